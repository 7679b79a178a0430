"""Windows of the force under one foot or both, and the two kinds of sample made of their spectra."""

from dataclasses import replace
from fractions import Fraction
from typing import TYPE_CHECKING, ClassVar, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from neurogait.core.errors import DataError
from neurogait.data.schema import FORCE_COLUMNS
from neurogait.features.representation import Representation, Windows
from neurogait.features.windows import ratio, slide
from neurogait.papers.modaresnia.backbones import BACKBONES, embed, first_block, load_backbone

if TYPE_CHECKING:
    from neurogait.data.cohort import Walk

RATE_HZ = 300
FEET = {"left": [0], "right": [1], "sum": [0, 1]}
LEAST_SPAN = 0.05  # of a foot's range; a window with less is a dead sensor, or someone who stands still
MOST_INVALID = 0.5

# The paper names a Kaiser window, and none of its sizes. A frame of 0.47 s is about one swing, so heel
# strike and toe-off stay apart. Frames overlap by three quarters, which gives 254 of them in 30 s.
FRAME = 141
HOP = 35
KAISER_BETA = 20.0
FFT_LENGTH = 512


class ForceWindows(Representation):
    """The base class of representations of force.

    As in the paper, a remainder after the last window is left.
    """

    foot: Literal["left", "right", "sum"] = "right"
    window_s: int = Field(30, ge=2, le=300)
    overlap: float = Field(0.0, ge=0, le=0.9)
    keep_mean: bool = False
    # These two give the paper's number of samples: see `papers.readings`.
    skip_s: int = Field(0, ge=0)  # at the start of a walk that is long enough
    keep_bad_windows: bool = False

    def columns(self) -> tuple[str, ...]:
        return FORCE_COLUMNS

    def signals(self, walk: "Walk") -> Windows:
        """Return rows of force at 300 Hz, each less its mean unless `keep_mean` is set.

        Unlike the paper, windows in which a foot is flat or mostly invalid are left out, and yet every walk
        gets a sample: one with no good window keeps its best, and one shorter than a window is repeated.
        """
        if walk.force is None or not len(walk.force.counts):
            remedy = "Give a WFDB record, or a table of time, left force and right force."
            raise DataError(f"has no force signal, which {self.kind} needs", file=walk.source, remedy=remedy)
        counts, rate_hz = walk.force.counts[:, FEET[self.foot]].T, walk.force.sampling_rate_hz
        feet = np.stack([resampled(scaled(foot), rate_hz) for foot in counts])
        nearest = (np.arange(feet.shape[1]) * rate_hz / RATE_HZ).astype(int).clip(max=counts.shape[1] - 1)

        length = self.window_s * RATE_HZ
        skipped = self.skip_s * RATE_HZ if feet.shape[1] >= self.skip_s * RATE_HZ + length else 0
        feet, nearest = feet[:, skipped:], nearest[skipped:]
        step = round(length * (1 - self.overlap))
        cut = slide(feet, length, step)
        invalid = slide(~np.isfinite(counts)[:, nearest], length, step).mean(axis=-1).max(axis=0)
        moving = np.ptp(cut, axis=-1).min(axis=0) >= LEAST_SPAN
        kept = np.flatnonzero((moving & (invalid <= MOST_INVALID)) | self.keep_bad_windows)
        if not len(kept):
            kept = np.lexsort((invalid, ~moving))[:1]
        kept = kept[walk.force.unbroken((skipped + kept * step) / RATE_HZ, self.window_s)]

        x = cut[:, kept].sum(axis=0)[:, np.arange(length) % cut.shape[-1]]
        if not self.keep_mean:
            x = x - x.mean(axis=1, keepdims=True)
        start_s = (skipped + kept * step) / RATE_HZ
        return Windows(x, start_s, start_s + cut.shape[-1] / RATE_HZ)


def scaled(counts: np.ndarray) -> np.ndarray:
    """Return the signal scaled from 0 to 1 over the walk, with a straight line across invalid samples.

    The paper does not scale, but in gaitndd the header's gain follows the diagnosis. Its invalid samples are
    runs of at most 17 at the bottom of the converter's range, so a line restores them to within a few counts.
    """
    valid = np.flatnonzero(np.isfinite(counts))
    known = counts[valid].astype(float)
    if not len(valid) or not np.ptp(known):
        return np.zeros(len(counts))
    return np.interp(np.arange(len(counts)), valid, (known - known.min()) / np.ptp(known))


def resampled(signal: np.ndarray, rate_hz: float) -> np.ndarray:
    """Return the signal at 300 Hz.

    What a slower recording never held stays missing: its upper frequencies are empty.
    """
    ratio = Fraction(RATE_HZ / rate_hz).limit_denominator(1000)
    if ratio == 1:
        return signal
    from scipy.signal import resample_poly

    # The default window ripples by a thousandth, which would show as lines in a spectrogram.
    return resample_poly(signal, ratio.numerator, ratio.denominator, window=("kaiser", 10.0), padtype="edge")


def frequencies_hz() -> np.ndarray:
    return np.fft.rfftfreq(FFT_LENGTH, 1 / RATE_HZ)


def power_spectra(signal: np.ndarray) -> np.ndarray:
    """Return one window's one-sided power, as (frames, frequencies). It is the paper's equation 3."""
    taper = np.kaiser(FRAME, KAISER_BETA)
    power = np.abs(np.fft.rfft(slide(signal, FRAME, HOP) * taper / taper.sum(), FFT_LENGTH)) ** 2
    power[:, 1:-1] *= 2
    return power


class SpectralMoments(ForceWindows):
    """A sample is (frames, 2): the frequency in Hz, and the entropy in bits."""

    def windows(self, walk: "Walk") -> Windows:
        signals = self.signals(walk)
        return replace(signals, x=np.array([moments(signal) for signal in signals.x], dtype=np.float32))


def moments(signal: np.ndarray) -> np.ndarray:
    """Return each frame's frequency and entropy, by the paper's equations 1 and 2.

    A frame without any power has 0 for both.
    Equation 1 is printed upside down: the frequency is the mean of the frequencies, weighted by power. The
    text averages the spectra before equation 2, which would leave one number; its network reads a series.
    """
    power = power_spectra(signal)
    shares = ratio(power, power.sum(axis=1, keepdims=True))
    bits = np.log2(shares, out=np.zeros_like(shares), where=shares > 0)
    return np.column_stack([(shares * frequencies_hz()).sum(axis=1), -(shares * bits).sum(axis=1)])


# The paper gives no colour scale. This one is fixed, so a colour means the same power in every picture.
# It reaches from a foot's whole range down to below the rounding noise of a 12-bit converter.
RANGE_DB = (-100.0, 0.0)
COLOURS = "viridis"


class SpectrogramFeatures(ForceWindows):
    """What a frozen, pretrained network sees in a spectrogram of the force: Modaresnia et al. (2024).

    The network learns nothing here, so its features are computed once, and learners train on those. The paper
    has AlexNet, GoogLeNet and VGG16. The two ResNets are added because they need no weights file.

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
