"""Find, verify and read a file of pretrained weights."""

import hashlib
import io
import os
import warnings
from contextlib import suppress
from pathlib import Path
from typing import Any

from neurogait.core.errors import NeurogaitError, UsageError
from neurogait.core.extras import need
from neurogait.core.workspace import Workspace

FOLDER_VARIABLE = "NEUROGAIT_WEIGHTS"
HUB_FILE = "model.safetensors"


def local_file(name: str) -> Path:
    """Return the path of a weights file.

    A relative path starts at the workspace. A model that has left it looks in NEUROGAIT_WEIGHTS.
    """
    path = Path(name).expanduser()
    with suppress(UsageError):
        path = Workspace.find().root / path
    folder = os.environ.get(FOLDER_VARIABLE)
    for candidate in (Path(folder) / path.name, path) if folder else (path,):
        if candidate.is_file():
            return candidate
    raise NeurogaitError(
        "is missing, and should hold the backbone's pretrained weights",
        file=path,
        remedy=f"Put it there, or name the folder that has {path.name}: export {FOLDER_VARIABLE}=FOLDER",
    )


def hub_file(repository: str) -> Path:
    """Return the path of a file in Hugging Face's cache. Only a file that is not there is downloaded."""
    hub = need("huggingface_hub", "vision")
    if isinstance(cached := hub.try_to_load_from_cache(repository, HUB_FILE), str):
        return Path(cached)
    try:
        return Path(hub.hf_hub_download(repository, HUB_FILE, token=False))
    except Exception as error:  # the client passes on those of its HTTP library and of the file system
        raise NeurogaitError(
            f"the weights {repository} are not in the cache, and cannot be downloaded "
            f"({type(error).__name__})",
            remedy=f"With a connection, run: hf download {repository} {HUB_FILE}\n"
            "Or give a copy of that file as `weights`, with its `sha256`, in params.yaml.",
        ) from error


def read_weights(path: Path, sha256: str, remedy: str) -> dict[str, Any]:
    """Return the weights in safetensors or in a torch state dict.

    The bytes that were hashed are the bytes that are loaded.
    """
    import torch
    from safetensors.torch import load

    try:
        content = path.read_bytes()
    except OSError as error:
        raise NeurogaitError(f"cannot be read: {error.strerror}", file=path) from error
    if (found := hashlib.sha256(content).hexdigest()) != sha256.lower():
        raise NeurogaitError(f"has the sha256 {found}, not the pinned {sha256}", file=path, remedy=remedy)

    unreadable = NeurogaitError(
        "is neither a safetensors file nor a torch state dict of tensors alone",
        file=path,
        remedy="Save the weights with torch.save(network.state_dict(), FILE), and pin that file.",
    )
    try:
        if content[8:9] == b"{":  # safetensors: the length of a JSON header, then the header
            return load(content)
        with warnings.catch_warnings(action="ignore"):
            state = torch.load(io.BytesIO(content), map_location="cpu", weights_only=True)
    except Exception as error:  # both readers raise many kinds
        raise unreadable from error
    if not isinstance(state, dict) or not all(isinstance(value, torch.Tensor) for value in state.values()):
        raise unreadable
    return {str(key): value for key, value in state.items()}
