"""The workspace's own MLflow store: `mlflow.db`, with its files in `mlartifacts/`.

MLflow looks for `mlflow.db` in the current folder, so there its own commands need no setting.
"""

import os
import shutil
import sqlite3
import tempfile
import warnings
from collections.abc import Mapping
from contextlib import closing
from itertools import product
from pathlib import Path

from neurogait.core.files import sqlite_url
from neurogait.core.workspace import Workspace

DATABASE = "mlflow.db"
ARTIFACTS = "mlartifacts"
MLFLOWS_DEFAULT = "mlruns"  # where the first release put its files if MLFLOW_TRACKING_URI named mlflow.db
_PATH_COLUMNS = (
    ("experiments", "artifact_location"),
    ("runs", "artifact_uri"),
    ("logged_models", "artifact_location"),
    ("model_versions", "source"),
    ("model_versions", "storage_location"),
)


def create(workspace: Workspace) -> None:
    """Create the database.

    MLflow builds its tables in many steps, so build them aside: a killed run then leaves no half.
    """
    import mlflow

    partial = workspace.state / "mlflow-new.db"
    with workspace.lock("store", wait_s=120), tempfile.TemporaryDirectory() as scratch:
        if (workspace.root / DATABASE).exists():
            return
        built = Path(scratch, DATABASE)
        with warnings.catch_warnings(action="ignore"):
            mlflow.MlflowClient(sqlite_url(built), sqlite_url(built)).search_experiments()
        shutil.copyfile(built, partial)
        with partial.open("rb+") as stream:
            os.fsync(stream.fileno())
        partial.replace(workspace.root / DATABASE)


def new_places(workspace: Workspace) -> dict[str, str]:
    """Return the folders that MLflow's absolute paths name elsewhere, each with its place in this workspace.

    There are some after the workspace was moved or copied.
    """
    with closing(_opened(workspace)) as database:
        locations = [row[0] or "" for row in database.execute("SELECT artifact_location FROM experiments")]
    places = {}
    for location in locations:
        parent, _, own = location.rpartition("/")
        if parent.startswith("file:") and parent.endswith(f"/{ARTIFACTS}"):
            places[f"{parent}/"] = (workspace.root / ARTIFACTS).as_uri() + "/"
        elif (
            parent.endswith(f"/{MLFLOWS_DEFAULT}")
            and (here := workspace.root / MLFLOWS_DEFAULT / own).is_dir()
        ):
            places[f"{location}/"] = f"{here.as_uri() if parent.startswith('file:') else here}/"
    return {old: new for old, new in places.items() if old != new}


def follow_move(workspace: Workspace, places: Mapping[str, str]) -> bool:
    """Write the new places into the database, and return whether we may."""
    if not all(os.access(path, os.W_OK) for path in (workspace.root, workspace.root / DATABASE)):
        return False
    with closing(_opened(workspace)) as database, database:
        for (old, new), (table, column) in product(places.items(), _PATH_COLUMNS):
            database.execute(
                f"UPDATE {table} SET {column} = rtrim(:new || substr({column}, length(:old) + 1), '/') "
                f"WHERE substr({column} || '/', 1, length(:old)) = :old",
                {"new": new, "old": old},
            )
    return True


def _opened(workspace: Workspace) -> sqlite3.Connection:
    return sqlite3.connect(workspace.root / DATABASE, timeout=30)
