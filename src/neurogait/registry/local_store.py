"""Mend the paths in the workspace's own MLflow database after the workspace was moved or copied.

MLflow stores absolute paths and has no call that changes them. So this module, and no other, reads and writes
MLflow's tables directly. Check it after an upgrade of MLflow.
"""

import os
import sqlite3
from contextlib import closing
from itertools import product
from pathlib import Path

DATABASE = "mlflow.db"  # MLflow looks for this in the current folder, so there its commands need no setting
ARTIFACTS = "mlartifacts"
_MLFLOWS_DEFAULT = "mlruns"  # of an experiment that was created without a place for its files
_PATH_COLUMNS = (
    ("experiments", "artifact_location"),
    ("runs", "artifact_uri"),
    ("logged_models", "artifact_location"),
    ("model_versions", "source"),
    ("model_versions", "storage_location"),
)


def mend_paths(root: Path, read_only: bool) -> dict[str, str]:
    """Point the database at the files in `root`. If it is read-only, return each old path's new one."""
    with closing(sqlite3.connect(root / DATABASE, timeout=30)) as database, database:
        moved = {}
        for (location,) in database.execute("SELECT artifact_location FROM experiments").fetchall():
            parent, _, own = (location or "").rpartition("/")
            if parent.startswith("file:") and parent.endswith(f"/{ARTIFACTS}"):
                moved[f"{parent}/"] = f"{(root / ARTIFACTS).as_uri()}/"
            elif parent.endswith(f"/{_MLFLOWS_DEFAULT}") and (here := root / _MLFLOWS_DEFAULT / own).is_dir():
                moved[f"{location}/"] = f"{here.as_uri() if parent.startswith('file:') else here}/"
        moved = {old: new for old, new in moved.items() if old != new}
        if read_only or not all(os.access(path, os.W_OK) for path in (root, root / DATABASE)):
            return moved
        for (old, new), (table, column) in product(moved.items(), _PATH_COLUMNS):
            database.execute(
                f"UPDATE {table} SET {column} = rtrim(:new || substr({column}, length(:old) + 1), '/') "
                f"WHERE substr({column} || '/', 1, length(:old)) = :old",
                {"new": new, "old": old},
            )
    return {}
