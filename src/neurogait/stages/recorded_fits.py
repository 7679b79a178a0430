"""Free a stage's finished fits once DVC has recorded its outputs.

A stage cannot do that itself: DVC records it after it has ended, and that can still fail or be stopped.
So the next stage does it, or the flow.
"""

import shutil
from pathlib import Path
from typing import Any

from ruamel.yaml import YAML, YAMLError

from neurogait.core.files import md5_file
from neurogait.core.workspace import Workspace

LOCK_FILES = ("dvc.lock", "on-demand/dvc.lock")


def free_recorded_fits(workspace: Workspace) -> None:
    """Remove each folder of fits whose stage a lock file lists with the files that are now on disk.

    Fits that several experiments share are named after none of them, and so they stay.
    """
    stored = (workspace.state / "fits").glob("*@*")
    folders = [folder for folder in stored if workspace.build(folder.name.partition("@")[2]).is_dir()]
    for name in LOCK_FILES if folders else ():
        entries = _entries(workspace.root / name)
        for folder in folders:
            address = folder.name.replace("external@", "audit@")  # a part of that stage
            if _is_current(workspace, entries.get(address)):
                shutil.rmtree(folder, ignore_errors=True)


def _entries(lock_file: Path) -> dict[str, Any]:
    try:
        return dict(YAML(typ="safe").load(lock_file)["stages"])
    except (OSError, YAMLError, ValueError, TypeError, KeyError):  # it is absent or torn
        return {}


def _is_current(workspace: Workspace, entry: Any) -> bool:
    """Return whether a stage's files are as recorded. Its folders are not compared, as it also has files."""
    try:
        files = [one for one in (*entry["outs"], *entry["deps"]) if not one["md5"].endswith(".dir")]
        return all(md5_file(workspace.root / one["path"]) == one["md5"] for one in files)
    except (OSError, TypeError, KeyError):
        return False
