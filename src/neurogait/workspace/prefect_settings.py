"""Find out which Prefect server the user has configured, without importing Prefect.

Prefect fixes its settings on import, when the address of a server of our own is not yet known. So where a
file may hold settings, another process reads them with Prefect: `python -m THIS_MODULE` prints them.
"""

import json
import os
import subprocess
import sys
import tempfile
import warnings
from contextlib import suppress
from pathlib import Path

from neurogait.core.errors import UsageError, suggestion
from neurogait.core.workspace import Workspace

_CLIENT_SETTINGS = ("PREFECT_API_", "PREFECT_CLIENT_")
# The files that Prefect reads in the current folder, and a word without which they hold nothing for it.
_PROJECT_FILES = {"prefect.toml": b"", ".env": b"prefect_", "pyproject.toml": b"tool.prefect"}


def client_settings(workspace: Workspace) -> dict[str, str]:
    """Return the address, the credentials and the other settings of Prefect's client, as variables.

    Prefect's files count in the current folder, or else in the workspace.
    """
    folder = next((one for one in (Path(), workspace.root) if _has_project_files(one)), None)
    home = users_prefect_home()
    has_profiles = home and os.access(home / "profiles.toml", os.F_OK)
    if not (
        folder or has_profiles or os.environ.get("PREFECT_PROFILE") or "PREFECT_PROFILES_PATH" in os.environ
    ):
        return _of_the_client(dict(os.environ))
    with tempfile.TemporaryDirectory() as scratch:  # Prefect would make a home that is missing
        done = subprocess.run(
            [sys.executable, "-P", "-m", __name__],
            cwd=folder,
            env=os.environ | {"PREFECT_HOME": str(home or scratch)},
            stdin=subprocess.DEVNULL,
            capture_output=True,
            text=True,
            check=False,
        )
    try:
        answer = json.loads(done.stdout.rpartition("\n")[2])
    except ValueError:
        answer = {"problem": done.stderr.strip().rpartition("\n")[2]}
    if "problem" in answer:
        remedy = "Mend profiles.toml, prefect.toml or .env, until `prefect config view` works."
        raise UsageError(f"Prefect cannot read its settings: {answer['problem']}", remedy=remedy)
    if (profile := os.environ.get("PREFECT_PROFILE")) and profile not in answer["profiles"]:
        remedy = suggestion(profile, answer["profiles"])
        raise UsageError(f"Prefect has no profile {profile!r}", file="PREFECT_PROFILE", remedy=remedy)
    return _of_the_client(answer["settings"])


def users_prefect_home() -> Path | None:
    """Return the folder of the user's Prefect profiles, if there is one that we may enter."""
    with suppress(RuntimeError):  # there is no telling where the home folder is
        home = Path(os.environ.get("PREFECT_HOME") or "~/.prefect").expanduser()
        if os.access(home, os.X_OK):
            return home.absolute()
    return None


def _has_project_files(folder: Path) -> bool:
    for name, word in _PROJECT_FILES.items():
        with suppress(OSError):
            if (folder / name).is_file() and word in (folder / name).read_bytes().lower():
                return True
    return False


def _of_the_client(settings: dict[str, str]) -> dict[str, str]:
    return {name: value for name, value in settings.items() if value and name.startswith(_CLIENT_SETTINGS)}


def _read_with_prefect() -> dict[str, object]:
    try:
        warnings.filterwarnings("error", "Failed to load profiles")  # it would go on without them
        from prefect.settings import get_current_settings, load_profiles

        settings = get_current_settings().to_environment_variables(exclude_unset=True)
        return {"settings": settings, "profiles": sorted(load_profiles().names)}
    except Exception as error:  # those of TOML, pydantic and the file system; later lines quote the values
        return {"problem": " ".join(str(error).splitlines()[:2])}


if __name__ == "__main__":
    print(json.dumps(_read_with_prefect()), end="")
