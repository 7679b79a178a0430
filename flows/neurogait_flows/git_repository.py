"""Ask git about the repository that holds a workspace."""

import os
import subprocess

from neurogait.core.errors import NeurogaitError


def git(folder: os.PathLike[str], *arguments: str) -> str:
    try:
        done = subprocess.run(["git", *arguments], cwd=folder, capture_output=True, text=True, check=False)
    except FileNotFoundError:
        raise NeurogaitError("git is not installed", remedy="Install it: DVC needs it.") from None
    if done.returncode:
        raise NeurogaitError(f"git failed: {done.stderr.strip()}", file=folder)
    return done.stdout.strip()
