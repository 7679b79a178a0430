"""Send a shared registry's files where every machine can reach them, and explain that store's failures.

MLflow fixes the place when it creates an experiment, and each client then writes there by itself. A path
therefore means another folder on each machine, unless someone has said that it is shared.
"""

import os
import shlex
from pathlib import Path
from typing import Any
from urllib.parse import urlparse
from urllib.request import url2pathname

from neurogait.core.errors import NeurogaitError, UsageError

STORE_VARIABLE = "NEUROGAIT_ARTIFACT_STORE"
ASK = f"Set {STORE_VARIABLE} to s3://BUCKET/FOLDER, or to a folder that has one path on every machine."
# MLflow imports a store's library when it first uses the store. These are its modules, and what to install.
_LIBRARIES = {
    "boto3": "'.[s3]' in neurogait's source folder",
    "botocore": "'.[s3]' in neurogait's source folder",
    "google.api_core": "google-cloud-storage",
    "google.auth": "google-cloud-storage",
    "google.cloud": "google-cloud-storage",
    "azure": "azure-identity azure-storage-blob azure-storage-file-datalake",
    "paramiko": "paramiko pysftp",
    "pysftp": "paramiko pysftp",
}


def named_store() -> str | None:
    """Return the address of the store that the user has named, if any."""
    if not (store := os.environ.get(STORE_VARIABLE, "").strip()):
        return None
    if not (folder := local_folder(store)):
        return store.rstrip("/")
    if not (folder.is_absolute() and os.path.isdir(folder) and os.access(folder, os.W_OK)):  # noqa: PTH112
        raise UsageError(
            f"{folder} is not the whole path of a folder that you can write to",
            file=STORE_VARIABLE,
            remedy="Mount or create the shared folder, and give its path from the root.",
        )
    return folder.as_uri()


def local_folder(location: str) -> Path | None:
    """Return the folder that a location names, or None for a store on the network."""
    address = urlparse(location)
    if address.scheme == "file":
        return Path(url2pathname(address.path))
    return None if address.scheme else Path(location)


def require_shared(experiment: Any, store: str | None, registry: str) -> None:
    """Refuse an experiment that keeps its files outside the named store, or in a folder if none is named."""
    location = str(experiment.artifact_location)
    folder = local_folder(location)
    if _is_inside(location, store) if store else not folder:
        return
    rename = (
        f"mlflow experiments rename --experiment-id {experiment.experiment_id} "
        f"--new-name {shlex.quote(f'{experiment.name}-earlier')}"
    )
    why = f"is outside {STORE_VARIABLE}" if store else "other machines may not have"
    raise UsageError(
        f"the experiment {experiment.name} keeps its files in {folder or location}, which {why}",
        file=registry,
        remedy=f"If every machine reaches that place, set {STORE_VARIABLE} to "
        f"{shlex.quote(str(folder.parent) if folder else location.rpartition('/')[0])}.\n"
        f"Otherwise name a store that they do reach, and let a new experiment start there: {rename}",
    )


def store_failure(error: Exception) -> tuple[str, str] | None:
    """Return the cause and the remedy, if a store's library is missing or has raised this error."""
    if isinstance(error, NeurogaitError):
        return None
    for one in (error, error.__context__):  # MLflow wraps some, and passes on others
        module = one.name if isinstance(one, ImportError) else type(one).__module__
        for library, install in _LIBRARIES.items():
            if not f"{module}.".startswith(f"{library}."):
                continue
            if isinstance(one, ImportError):
                cause = f"its artifact store needs `{module}`, which is not installed"
                return cause, f"Run pip install {install}."
            remedy = "Check the store's address and credentials. S3 takes AWS_* and MLFLOW_S3_ENDPOINT_URL."
            return f"its artifact store failed: {one}", remedy
    return None


def _is_inside(location: str, store: str) -> bool:
    if (folder := local_folder(location)) and (root := local_folder(store)):
        return folder.is_relative_to(root)
    return f"{location}/".startswith(f"{store}/")
