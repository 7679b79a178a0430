"""What a frozen, pretrained network sees in a spectrogram of the force: Modaresnia et al. (2024).

The network learns nothing here, so its features are computed once, and learners train on those. The paper
has AlexNet, GoogLeNet and VGG16. The two ResNets are added because they need no weights file.
"""

from dataclasses import replace
from typing import TYPE_CHECKING, ClassVar, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from neurogait.features.backbones import BACKBONES, embed, first_block, load_backbone
from neurogait.features.force_windows import ForceWindows, power_spectra
from neurogait.features.representation import Windows

if TYPE_CHECKING:
    from neurogait.data.cohort import Walk

# The paper gives no colour scale. This one is fixed, so a colour means the same power in every picture.
# It reaches from a foot's whole range down to below the rounding noise of a 12-bit converter.
RANGE_DB = (-100.0, 0.0)
COLOURS = "viridis"


class SpectrogramFeatures(ForceWindows):
    """A sample is the input of the backbone's last layer, or with `bands` the output of its first block.

    `sha256` pins the `weights` file. It is stored with a model, and is part of every cache's key.
    """

    requirements: ClassVar[tuple[str, ...]] = ("matplotlib", "pillow", "timm", "torchvision")
    backbone: Literal["alexnet", "googlenet", "vgg16", "resnet18", "resnet50"] = "resnet18"
    weights: str | None = Field(None, min_length=1)
    sha256: str | None = Field(None, pattern=r"^[0-9a-fA-F]{64}$")
    # False takes AlexNet's and VGG16's features before their ReLU: the "36th layer" of the paper's PCA.
    rectified: bool = True
    # Above 0, a sample is the maps of a ResNet's first block, each averaged over time in so many bands of
    # frequency. The last layer's input is averaged over the whole picture, and so has no frequency axis.
    bands: int = Field(0, ge=0, le=56)

    @model_validator(mode="after")
    def _pinned(self) -> Self:
        if self.weights and not self.sha256:
            raise ValueError(f"give the sha256 of the weights too; `sha256sum {self.weights}` prints it")
        if self.sha256 and not self.weights:
            raise ValueError("give the weights file that has this sha256")
        if self.bands and not self.backbone.startswith("resnet"):
            raise ValueError(f"bands needs a ResNet, and not {self.backbone}: remove it")
        return self

    def windows(self, walk: "Walk") -> Windows:
        signals = self.signals(walk)
        network = load_backbone(self.backbone, self.weights, self.sha256)
        if self.bands:
            network = first_block(network, self.bands)
        side = BACKBONES[self.backbone].side
        x = embed(network, lambda signal: image(signal, side), signals.x)
        return replace(signals, x=np.maximum(x, 0) if self.rectified else x)


def image(signal: np.ndarray, side: int) -> np.ndarray:
    """Return a spectrogram in colour, as (side, side, 3) bytes, without axes."""
    from matplotlib import colormaps

    return colormaps[COLOURS](levels(signal, side), bytes=True)[..., :3]


def levels(signal: np.ndarray, side: int) -> np.ndarray:
    """Return a spectrogram's values, from 0 to 1. Time runs to the right, and 0 to 150 Hz upwards."""
    from PIL import Image

    low, high = RANGE_DB
    decibels = 10 * np.log10(power_spectra(signal).T[::-1].clip(10 ** (low / 10), 10 ** (high / 10)))
    picture = Image.fromarray(((decibels - low) / (high - low)).astype(np.float32))
    return np.asarray(picture.resize((side, side), Image.Resampling.BILINEAR))
