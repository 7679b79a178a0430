"""Random weights for a backbone, so that tests need no download."""

import torch
from safetensors.torch import save_file

from neurogait.core.files import sha256_file
from neurogait.papers.modaresnia.backbones import architecture


def random_network(backbone, seed=0):
    """He's initialisation throughout: with a library's own, some networks lose their input on the way."""
    with torch.random.fork_rng(devices=[]):
        torch.manual_seed(seed)
        network = architecture(backbone)
        for layer in network.modules():
            if isinstance(layer, torch.nn.Conv2d):
                torch.nn.init.kaiming_normal_(layer.weight)
            elif isinstance(layer, torch.nn.BatchNorm2d):
                torch.nn.init.ones_(layer.weight)
    return network.eval()


def write_weights(path, backbone, state):
    """As safetensors or as a torch file, by the suffix. Returns the settings of a `spectrogram` entry."""
    path.parent.mkdir(parents=True, exist_ok=True)
    (save_file if path.suffix == ".safetensors" else torch.save)(state, path)
    return {"backbone": backbone, "weights": str(path), "sha256": sha256_file(path)}


def random_weights(folder, backbone="resnet18", seed=0):
    """Write a file into `folder`, and return the settings of a `spectrogram` entry that uses it."""
    state = random_network(backbone, seed).state_dict()
    return write_weights(folder / f"{backbone}.safetensors", backbone, state)
