"""Stand in for the home folder of a service account, which may have none or be unable to write to it.

No result is kept there. Our libraries look in it for settings, and keep their caches in it.
"""

import getpass
import os
import stat
import tempfile
from contextlib import suppress
from pathlib import Path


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

    A home that can be read stays, since it may hold credentials and downloaded weights.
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
