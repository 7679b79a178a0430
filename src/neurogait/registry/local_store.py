"""The workspace's own MLflow store: `mlflow.db`, with its files in `mlartifacts/`.

MLflow looks for `mlflow.db` in the current folder, so there its own commands need no setting.
"""

import os
import shutil
import sqlite3
import tempfile
import warnings
from contextlib import closing
from pathlib import Path

from neurogait.core.sqlite import sqlite_url
from neurogait.core.workspace import Workspace

DATABASE = "mlflow.db"
ARTIFACTS = "mlartifacts"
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


def follow_move(workspace: Workspace) -> None:
    """Point MLflow's absolute paths here again, if the workspace was moved or copied."""
    here = (workspace.root / ARTIFACTS).as_uri() + "/"
    with closing(sqlite3.connect(workspace.root / DATABASE, timeout=30)) as database, database:
        locations = [row[0] or "" for row in database.execute("SELECT artifact_location FROM experiments")]
        folders = {location.rpartition("/")[0] + "/" for location in locations}
        for old in folders - {here}:
            if old.startswith("file:") and old.endswith(f"/{ARTIFACTS}/"):
                for table, column in _PATH_COLUMNS:
                    database.execute(
                        f"UPDATE {table} SET {column} = :new || substr({column}, length(:old) + 1) "
                        f"WHERE substr({column}, 1, length(:old)) = :old",
                        {"new": here, "old": old},
                    )
