"""Describe what a published system reads, for the first walk of each class."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from neurogait.data.cohort import Walk
from neurogait.evaluation.schema.background import InputPanel, InputPicture
from neurogait.features.augmentation import Scaler
from neurogait.features.representation import Representation
from neurogait.papers.erdas.features import images
from neurogait.papers.mariathangam.features import POINTS
from neurogait.papers.modaresnia.features import levels
from neurogait.papers.zeeshan.features import LENGTH, RATE_HZ

Walks = Mapping[str, Walk]  # by class
MOST_NAMED_ROWS = 13
MOST_COLUMNS = 120
SPECTROGRAM_SIDE = 112  # half of what a backbone gets
RANGE_SD = 2.5


def input_picture(chosen: Representation, walks: Walks) -> InputPicture | None:
    """Return the picture of a representation's samples, or None if they are of an unknown kind."""
    describe = _named_features if chosen.features() else _BY_KIND.get(chosen.kind)
    return describe(chosen, walks) if describe else None


def _named_features(chosen: Representation, walks: Walks) -> InputPicture:
    samples = {name: chosen.samples(walk)[:MOST_COLUMNS] for name, walk in walks.items()}
    scaler, names = Scaler.fit(np.concatenate(list(samples.values()))), [f.name for f in chosen.features()]
    panel = InputPanel(
        x_label="Samples in turn",
        y_label="" if len(names) <= MOST_NAMED_ROWS else f"{len(names)} features",
        x_end=0,
        images={name: _pixels(scaler(x).T, -RANGE_SD, RANGE_SD) for name, x in samples.items()},
        y_ticks=names if len(names) <= MOST_NAMED_ROWS else [],
    )
    caption = "Each column is a sample, and each row a feature. Brighter is higher than in the other samples."
    return InputPicture(caption=caption, panels=[panel])


def _difference(chosen: Representation, walks: Walks) -> InputPicture:
    series = {name: chosen.samples(walk)[0] for name, walk in walks.items()}
    panel = _series(series, "Stride, swing, stance", "1 - |left - right|, in s", 3 * POINTS)
    caption = "A walk is one sample: how alike the feet are in stride, swing and stance time, in a row."
    return InputPicture(caption=caption, panels=[panel])


def _moments(chosen: Any, walks: Walks) -> InputPicture:
    middle = {name: _middle(chosen.samples(walk)) for name, walk in walks.items()}
    panels = [
        _series({name: x[:, k] for name, x in middle.items()}, "Time in s", label, chosen.window_s)
        for k, label in enumerate(("Frequency in Hz", "Entropy in bits"))
    ]
    caption = "A sample is the mean frequency and the spectral entropy of a window of force."
    return InputPicture(caption=caption, panels=panels)


def _spectrogram(chosen: Any, walks: Walks) -> InputPicture:
    images = {
        name: _pixels(levels(_middle(chosen.signals(walk).x), SPECTROGRAM_SIDE), 0, 1)
        for name, walk in walks.items()
    }
    ticks = ["150", "100", "50", "0"]
    panel = InputPanel(
        x_label="Time in s", y_label="Frequency in Hz", x_end=chosen.window_s, images=images, y_ticks=ticks
    )
    caption = "A frozen network reads the spectrogram of a window of force. Brighter is more power."
    return InputPicture(caption=caption, panels=[panel])


def _qr_code(chosen: Representation, walks: Walks) -> InputPicture:
    codes = {name: _pixels(images(chosen.samples(walk)[:1])[0], 1, 0) for name, walk in walks.items()}
    panel = InputPanel(x_label="", y_label="", x_end=0, images=codes, black_and_white=True)
    return InputPicture(caption="A sample is the QR code of one stride's twelve values.", panels=[panel])


def _sensors(chosen: Representation, walks: Walks) -> InputPicture:
    middle = {name: _middle(chosen.samples(walk)) for name, walk in walks.items()}
    single = [f"{side} {n}" for side in ("Left", "Right") for n in range(1, 9)]
    panel = InputPanel(
        x_label="Time in s",
        y_label="",
        x_end=LENGTH / RATE_HZ,
        images={name: _pixels(x.T, -1, 4) for name, x in middle.items()},
        y_ticks=[*single, "Left total", "Right total"],
    )
    caption = "A sample is one second of force on 16 sensors, and under each foot. Brighter is more load."
    return InputPicture(caption=caption, panels=[panel])


def _middle(samples: np.ndarray) -> np.ndarray:
    """Return the sample in the middle of a walk. A recording often starts while the person stands."""
    return np.asarray(np.asarray(samples[np.array([len(samples) // 2])], dtype=float)[0])


def _series(values: Mapping[str, np.ndarray], x_label: str, y_label: str, x_end: float) -> InputPanel:
    series = {name: own.astype(float).round(3).tolist() for name, own in values.items()}
    return InputPanel(x_label=x_label, y_label=y_label, x_end=x_end, series=series)


def _pixels(values: np.ndarray, darkest: float, brightest: float) -> list[str]:
    shades = ((values.astype(float) - darkest) / (brightest - darkest)).clip(0, 1)
    return [row.tobytes().hex() for row in (255 * shades).round().astype(np.uint8)]


_BY_KIND: dict[str, Callable[[Any, Walks], InputPicture]] = {
    "difference": _difference,
    "moments": _moments,
    "spectrogram": _spectrogram,
    "qr": _qr_code,
    "sensors": _sensors,
}
