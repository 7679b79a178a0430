"""Read DVC's settings from their files, since opening a repository with DVC writes to it."""

import configparser
import os
from dataclasses import dataclass
from pathlib import Path

from neurogait.core.errors import NeurogaitError
from neurogait.core.workspace import Workspace
from neurogait_flows.data_record import Cache


@dataclass(frozen=True)
class DvcSettings:
    """The few settings that the checks need."""

    cache: Cache
    remote: str | None
    hardlink_lock: bool


def read_settings(workspace: Workspace) -> DvcSettings:
    """Return the settings of the system, the user and the workspace, of which the later ones win."""
    users = Path(os.environ.get("XDG_CONFIG_HOME") or os.path.expanduser("~/.config"), "dvc")  # noqa: PTH111
    files = (
        Path(os.environ.get("DVC_SYSTEM_CONFIG_DIR") or "/etc/xdg/dvc", "config"),
        Path(os.environ.get("DVC_GLOBAL_CONFIG_DIR") or users, "config"),
        workspace.root / ".dvc" / "config",
        workspace.root / ".dvc" / "config.local",
    )
    cache = workspace.root / ".dvc" / "cache"
    core: dict[str, str] = {}
    for file in files:
        sections = _sections(file)
        core |= sections.get("core", {})
        if folder := sections.get("cache", {}).get("dir"):
            cache = file.parent / os.path.expanduser(folder)  # noqa: PTH111 (pathlib fails without a home)
    return DvcSettings(Cache(cache), core.get("remote"), core.get("hardlink_lock", "").lower() == "true")


def _sections(file: Path) -> dict[str, dict[str, str]]:
    try:
        text = file.read_text(encoding="utf-8", errors="replace")
    except OSError:
        return {}
    parser = configparser.ConfigParser(interpolation=None, strict=False)
    try:
        parser.read_string("\n".join(line.strip() for line in text.splitlines()))
    except configparser.Error:  # its message quotes the line, which may hold a password
        raise NeurogaitError(
            "is not a valid file of DVC's settings", file=file, remedy="Correct it."
        ) from None
    return {name: {key: value.strip("\"'") for key, value in own.items()} for name, own in parser.items()}
