"""Frozen networks that were pretrained on ImageNet, and how their weights are found and verified."""

import hashlib
import io
import os
import warnings
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from neurogait.core.environment import need
from neurogait.core.errors import NeurogaitError, UsageError
from neurogait.core.processes import usable_cores
from neurogait.core.workspace import Workspace

if TYPE_CHECKING:
    from torch import nn

IMAGENET_MEAN = np.array([0.485, 0.456, 0.406], dtype=np.float32)
IMAGENET_SPREAD = np.array([0.229, 0.224, 0.225], dtype=np.float32)


@dataclass(frozen=True)
class Backbone:
    """A pretrained network, with where its weights are and what input it takes."""

    side: int  # of its input, as in table 2 of Modaresnia et al. (2024)
    removed: tuple[str, ...]  # the last layer, and what else stands between the features and the output
    hub: str = ""


BACKBONES = {
    "alexnet": Backbone(227, ("classifier.5", "classifier.6")),
    "googlenet": Backbone(224, ("fc", "aux1", "aux2")),
    "vgg16": Backbone(224, ("classifier.4", "classifier.6")),
    "resnet18": Backbone(224, ("fc",), "timm/resnet18.a1_in1k"),
    "resnet50": Backbone(224, ("fc",), "timm/resnet50.a1_in1k"),
}
# Registered models rely on these, so other weights need another backbone's name.
HUB_SHA256 = {
    "resnet18": "80c49dee3da4822c009c5a7fe591e9223c5a2cfcf95a4067ca4dfb5a7b89c612",
    "resnet50": "773525d5821de224f8f30c33377b7a795d7863e08522698200d3217d3f2a41bb",
}


def architecture(name: str) -> Any:
    """Return the whole network, with untrained weights."""
    if BACKBONES[name].hub:
        return need("timm", "vision").create_model(name, pretrained=False)
    # GoogLeNet's published weights expect inputs on another scale, to which it then converts them.
    options = {"transform_input": True, "init_weights": False} if name == "googlenet" else {}
    return need("torchvision.models", "vision").get_model(name, weights=None, **options)


@lru_cache(maxsize=4)
def load_backbone(name: str, weights: str | None = None, sha256: str | None = None) -> "nn.Module":
    """Return a frozen network with its pinned weights. It never falls back on untrained ones."""
    import torch

    backbone = BACKBONES[name]
    need("timm" if backbone.hub else "torchvision.models", "vision")
    with torch.device("meta"):  # shapes without values, so no layer can be left with random ones
        network = architecture(name)
    for layer in backbone.removed:
        network.set_submodule(layer, torch.nn.Identity())

    path, state = _weights(name, weights, sha256)
    unused = tuple(f"{layer}." for layer in backbone.removed)
    state = {key: value for key, value in state.items() if not key.startswith(unused)}
    if misfit := _misfit(network.state_dict(), state):
        library = "timm" if backbone.hub else "torchvision"
        remedy = f"Give a state dict of {library}'s {name}, or name the backbone that this file is for."
        raise NeurogaitError(f"does not hold the weights of {name}: {misfit}", file=path, remedy=remedy)
    network.load_state_dict(state, assign=True)
    frozen: nn.Module = network.float().eval().requires_grad_(False).to(memory_format=torch.channels_last)
    return frozen


def first_block(resnet: "nn.Module", bands: int) -> "nn.Module":
    """Return a ResNet up to the end of its first block, whose maps are averaged in horizontal bands."""
    from torch import nn

    layers = [resnet.get_submodule(name) for name in ("conv1", "bn1", "act1", "maxpool", "layer1")]
    return nn.Sequential(*layers, nn.AdaptiveAvgPool2d((bands, 1)), nn.Flatten()).eval()


def embed(network: "nn.Module", draw: Callable[[np.ndarray], np.ndarray], rows: np.ndarray) -> np.ndarray:
    """Return the features of each row's picture, which `draw` gives as (side, side, 3) in bytes.

    The cores share out the pictures, and each picture is computed alone on one thread. Its features then
    depend neither on the number of cores nor on the rest of the walk.
    """
    import torch

    def one(row: np.ndarray) -> np.ndarray:
        pixels = (draw(row) / np.float32(255) - IMAGENET_MEAN) / IMAGENET_SPREAD
        return np.asarray(network(torch.from_numpy(pixels[None]).permute(0, 3, 1, 2))[0])

    threads = torch.get_num_threads()
    try:
        with ThreadPoolExecutor(usable_cores(), initializer=torch.set_num_threads, initargs=(1,)) as pool:
            return np.stack(list(pool.map(one, rows)))
    finally:
        torch.set_num_threads(threads)


def _weights(name: str, weights: str | None, sha256: str | None) -> tuple[Path, dict[str, Any]]:
    backbone = BACKBONES[name]
    if weights and sha256:
        path = local_file(weights)
        remedy = "Put the pinned file back. To train with this one, set its sha256 in params.yaml."
        return path, read_weights(path, sha256, remedy)
    if backbone.hub:
        path = hub_file(backbone.hub)
        remedy = f"Fetch it again: hf download {backbone.hub} {path.name} --force-download"
        return path, read_weights(path, HUB_SHA256[name], remedy)
    url = need("torchvision.models", "vision").get_model_weights(name).IMAGENET1K_V1.url
    file = f"weights/{url.rpartition('/')[2]}"
    raise NeurogaitError(
        f"the backbone {name} needs a file of pretrained weights",
        file="params.yaml",
        remedy=f"In the workspace, run: curl -fL --create-dirs -o {file} {url} && sha256sum {file}\n"
        f"Then add `weights: {file}` and its `sha256` beside `backbone: {name}`. "
        "Or use `backbone: resnet18`, which is downloaded for you.",
    )


def _misfit(wanted: dict[str, Any], found: dict[str, Any]) -> str | None:
    for key, tensor in wanted.items():
        if key not in found:
            if not key.endswith("num_batches_tracked"):  # older files lack this counter, which is not used
                return f"it lacks {key}"
        elif found[key].shape != tensor.shape:
            return f"its {key} has the shape {tuple(found[key].shape)}, not {tuple(tensor.shape)}"
        elif not found[key].isfinite().all():
            return f"its {key} is not finite"
    return next((f"it also has {key}" for key in found if key not in wanted), None)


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
