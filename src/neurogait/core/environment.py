"""Prepare a process for the libraries that it uses: no telemetry, a home folder, quiet logs, extras."""

import getpass
import importlib
import os
import stat
import tempfile
from contextlib import suppress
from pathlib import Path
from typing import Any

from neurogait.core.errors import NeurogaitError

NO_TELEMETRY = {
    "DO_NOT_TRACK": "true",
    "MLFLOW_DISABLE_TELEMETRY": "true",
    "MLFLOW_MODEL_CATALOG_URI": "",
    "MLFLOW_DISABLE_AGENT_HINT": "1",
    "DVC_NO_ANALYTICS": "1",
    "ITERATIVE_DO_NOT_TRACK": "1",
    "DVC_STUDIO_OFFLINE": "true",
    "GX_ANALYTICS_ENABLED": "false",
    "PREFECT_SERVER_ANALYTICS_ENABLED": "false",
    "PREFECT_CLOUD_ENABLE_ORCHESTRATION_TELEMETRY": "false",
    "HF_HUB_DISABLE_TELEMETRY": "1",
}


def keep_local() -> None:
    """Switch off telemetry, here and in child processes. A value that the user has set stays."""
    for name, value in NO_TELEMETRY.items():
        os.environ.setdefault(name, value)


def complete_account() -> None:
    """Give a name and a home to a user whom the system does not know, as in a container.

    MLflow and torch fail on import without them. For any other user, this changes nothing.
    """
    try:
        getpass.getuser()
    except (KeyError, OSError, ImportError):
        os.environ["LOGNAME"] = "unknown"
    try:
        Path.home()
    except RuntimeError:
        provide_home()


def provide_home() -> None:
    """Give this process, and all that it starts, a folder for what libraries write to the home folder.

    A service account may have no home, or be unable to write to it. A home that can be read stays, since it
    may hold credentials and downloaded weights.
    """
    home = _readable_home()
    if os.name != "posix" or (home and os.access(home, os.W_OK)):
        return
    with suppress(OSError):  # a command that needs a temporary folder reports that there is none
        stand_in = _private_folder()
        if home is None:
            os.environ["HOME"] = str(stand_in)
        elif not os.access(home / ".cache", os.X_OK):
            os.environ.setdefault("XDG_CACHE_HOME", str(stand_in / ".cache"))
        # Matplotlib's own stand-in is deleted by the first stage that ends, under all the others.
        os.environ.setdefault("MPLCONFIGDIR", str(stand_in / "matplotlib"))


def _readable_home() -> Path | None:
    with suppress(RuntimeError, OSError):  # the system does not know the user, or a parent folder is closed
        if (home := Path.home()).is_dir() and os.access(home, os.X_OK):
            return home
    return None


def _private_folder() -> Path:
    """Return the user's folder among the temporary files. It is kept, so that caches are reused."""
    folder = Path(tempfile.gettempdir(), f"neurogait-home-{os.geteuid()}")
    with suppress(FileExistsError):
        folder.mkdir(mode=0o700)
    found = folder.lstat()
    if stat.S_ISDIR(found.st_mode) and found.st_uid == os.geteuid() and stat.S_IMODE(found.st_mode) == 0o700:
        return folder
    # Others may have written to it, and git would obey a .gitconfig there.
    return Path(tempfile.mkdtemp(prefix=f"{folder.name}-"))


def silence(*libraries: str) -> None:
    """Let only critical messages of these loggers through. It is safe to call this often.

    Setting a level holds logging's global lock while it visits every logger. Ctrl-C in that time leaves the
    lock held, and the command then hangs as it stops. So a level that is right is not set again.
    """
    import logging  # `import neurogait` passes through this file

    for logger in map(logging.getLogger, libraries):
        if logger.level != logging.CRITICAL:
            logger.setLevel(logging.CRITICAL)


def need(module: str, extra: str) -> Any:
    """Import a library that the core install leaves out, or say how to install its extra."""
    try:
        return importlib.import_module(module)
    except ModuleNotFoundError as error:
        raise NeurogaitError(
            f"this needs `{error.name or module}`, which is not installed",
            remedy=f"Install the {extra} extra: pip install '.[{extra}]' in neurogait's source folder.",
        ) from None
