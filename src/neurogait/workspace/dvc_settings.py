"""Read DVC's settings from their files, since opening a repository with DVC writes to it."""

import configparser
import os
import re
from dataclasses import dataclass
from pathlib import Path

from neurogait.core.errors import NeurogaitError
from neurogait.core.workspace import Workspace
from neurogait.workspace.data_record import Cache


@dataclass(frozen=True)
class DvcSettings:
    """The few settings that the doctor and the clean-up need."""

    cache: Cache  # at its real path, behind any link
    is_cache_shared: bool  # other workspaces may use it too
    hardlink_lock: bool
    remote: str | None  # the default one's name
    remote_url: str | None  # a folder's is absolute
    remote_endpoint: str | None


def read_settings(workspace: Workspace) -> DvcSettings:
    """Return the settings of the system, the user and the workspace, of which the later ones win."""
    users = Path(os.environ.get("XDG_CONFIG_HOME") or Path.home() / ".config", "dvc")
    values: dict[str, str] = {}
    for file in (
        Path(os.environ.get("DVC_SYSTEM_CONFIG_DIR") or "/etc/xdg/dvc", "config"),
        Path(os.environ.get("DVC_GLOBAL_CONFIG_DIR") or users, "config"),
        workspace.root / ".dvc" / "config",
        workspace.root / ".dvc" / "config.local",
    ):
        values |= _values(file)
    cache = Path(values.get("cache.dir") or workspace.root / ".dvc" / "cache").resolve()
    remote = values.get("core.remote")
    return DvcSettings(
        Cache(cache),
        is_cache_shared="cache.shared" in values or not cache.is_relative_to(workspace.root.resolve()),
        hardlink_lock=values.get("core.hardlink_lock", "").lower() == "true",
        remote=remote,
        remote_url=values.get(f"remote.{remote}.url"),
        remote_endpoint=values.get(f"remote.{remote}.endpointurl"),
    )


def _values(file: Path) -> dict[str, str]:
    """Return a file's settings under the names that `dvc config` gives them, with absolute paths."""
    values = {}
    for heading, section in _sections(file).items():
        prefix = re.sub(r' +"(.*)"', r".\1", heading.strip("'"))
        for key, value in section.items():
            values[name := f"{prefix}.{key}"] = value
            if key in ("dir", "url") and not re.match(r"\w+://", value):
                values[name] = os.path.normpath(file.parent / Path(value).expanduser())
    return values


def _sections(file: Path) -> dict[str, dict[str, str]]:
    try:
        text = file.read_text(encoding="utf-8", errors="replace")
    except OSError:
        return {}
    parser = configparser.ConfigParser(interpolation=None, strict=False, inline_comment_prefixes="#")
    try:
        parser.read_string("\n".join(line.strip() for line in text.splitlines()))
    except configparser.Error:  # its message quotes the line, which may hold a password
        raise NeurogaitError(
            "is not a valid file of DVC's settings", file=file, remedy="Correct it."
        ) from None
    return {name: {key: value.strip("\"'") for key, value in own.items()} for name, own in parser.items()}
