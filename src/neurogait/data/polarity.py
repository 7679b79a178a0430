"""Tell from its shape whether force rises or falls with the load. Neither its offset nor its unit tells.

Force rests in the swing, so its floor is stiller than its top. A sensor that saturates is still at both, but
a walking foot is loaded for over half of each stride, and mostly lands more abruptly than it lifts. And the
feet take turns, so each vouches for the other.
"""

from dataclasses import replace
from itertools import compress, pairwise

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from neurogait.data.force import Force
from neurogait.data.levels import averaged
from neurogait.data.schema import SIDES

COARSE_HZ = 50
STRETCH_S = (1.0, 4.0)  # the shortest that is judged, and the usual length, which holds a whole stride
MOST_STRETCHES = (5, 40)  # the second number only if the first leaves a doubt
REST_S = 0.24  # fits into a swing
STILL = 0.03  # of the range: less motion is as good as none
NEAR, LEAST_REST = 0.15, 0.25  # in a walk, force is so near one end of its range for this share of the time
LOADED_WEIGHT = 8.0  # so that a foot which is loaded for 62.5% of its stride has the full evidence of 1
ABRUPT_WEIGHT = 0.5
LEAST_EVIDENCE = 0.8  # from one stretch. It falls with the square root of their number

Stretch = tuple[np.ndarray, np.ndarray]  # both feet's force, and under which of them it changes much


def upright(force: Force) -> tuple[Force, list[str]]:
    """Return the force so that it rises with the load, and a note if a foot's sign had to be reversed.

    Force whose sign cannot be told is left as it is.
    """
    reverse = _upside_down(force)
    if not reverse.any():
        return force, []
    signs, sensors = np.where(reverse, -1, 1).astype(np.float32), force.sensors
    if sensors is not None:
        sensors = sensors * np.repeat(signs, sensors.shape[1] // 2)
    feet = "both feet" if reverse.all() else f"the {next(compress(SIDES, reverse))} foot"
    note = f"The force under {feet} falls with the load, so its sign is reversed."
    return replace(force, counts=force.counts * signs, sensors=sensors), [note]


def _upside_down(force: Force) -> np.ndarray:
    busy = _busy_stretches(force) if force.sampling_rate_hz >= COARSE_HZ / 2 else []
    for most in MOST_STRETCHES:
        chosen = busy[:: len(busy) // most + 1]
        own, stretches, correlation = _judged(chosen, force.sampling_rate_hz)
        evidence = own - correlation * own[::-1].clip(-1, 1)
        if (np.abs(evidence) > LEAST_EVIDENCE).all() and (stretches > len(chosen) / 2).all():
            break
    # Feet that have nothing to do with each other may be no walk, so they need as much as a single stretch.
    needed = LEAST_EVIDENCE * np.maximum(stretches.clip(1) ** -0.5, 1 - correlation**2)
    # Nor may feet that move together, so one of the two must look upside down by itself.
    return np.asarray((stretches > len(chosen) / 4) & (evidence < -needed) & (own.min() < 0))


def _judged(chosen: list[Stretch], rate_hz: float) -> tuple[np.ndarray, np.ndarray, float]:
    """Return each foot's median evidence, how many stretches give any, and the correlation of the feet."""
    block = max(round(rate_hz / COARSE_HZ), 1)
    found: tuple[list[float], list[float]] = ([], [])
    alike = []
    for stretch, busy in chosen:
        feet = [averaged(signal, block) for signal in stretch.T]
        for foot in np.flatnonzero(busy):
            if (evidence := _evidence(feet[foot], rate_hz / block)) is not None:
                found[foot].append(evidence)
        if busy.all() and all(len(values) and np.ptp(values) for values in feet):
            alike.append(np.corrcoef(feet)[0, 1])
    own, stretches = np.array([(np.median(each or [0]), len(each)) for each in found]).T
    return own, stretches, float(np.median(alike or [0]))


def _busy_stretches(force: Force) -> list[Stretch]:
    """Return the stretches in which force changes much. None holds a seam."""
    shortest, usual = (seconds * force.sampling_rate_hz for seconds in STRETCH_S)
    stretches, ranges = [], []
    for start, end in pairwise((0, *force.seams, len(force.counts))):
        if end - start >= shortest:
            cuts = np.linspace(start, end, max(int((end - start) / usual), 1) + 1).astype(int)
            stretches += [force.counts[a:b] for a, b in pairwise(cuts)]
            high, low = (f.reduceat(force.counts[:end], cuts[:-1]) for f in (np.fmax, np.fmin))
            ranges.append(np.nan_to_num(high - low, posinf=0))
    if not stretches:
        return []
    spans = np.concatenate(ranges)
    busy = spans > np.percentile(spans, 90, axis=0) / 2
    return [(stretches[i], busy[i]) for i in np.flatnonzero(busy.any(axis=1))]


def _evidence(values: np.ndarray, rate_hz: float) -> float | None:
    """Return a positive number if a stretch looks upright, a negative one if not, and None without a step."""
    if not len(values):
        return None
    smooth = np.convolve(values, np.ones(3) / 3, "valid")
    if not (span := np.ptp(smooth)):
        return None
    level = (smooth - smooth.min()) / span
    sure = np.flatnonzero(np.abs(level - 0.5) > 0.15)
    turns = sure[1:][np.diff(level[sure] > 0.5)]
    if len(turns) < 2 or max(np.mean(level < NEAR), np.mean(level > 1 - NEAR)) < LEAST_REST:
        return None
    windows = sliding_window_view(level, round(REST_S * rate_hz)).T.copy()
    motion, high = np.ptp(windows, axis=0), windows.mean(axis=0) > 0.5
    if high.all() or not high.any():  # spikes
        return None
    top, floor = motion[high].min(), motion[~high].min()
    strides = turns[::2]
    loaded = np.mean(level[strides[0] : strides[-1]] > 0.5) - 0.5 if len(strides) > 1 else 0.0
    # A switch that feels only the heel is loaded briefly, too. It is believed if it rests at zero.
    least = 0 if abs(smooth.min()) < span / 100 and floor < STILL else -1
    cubes = np.diff(level) * np.diff(level) ** 2
    abrupt = ABRUPT_WEIGHT * cubes.sum() / np.abs(cubes).sum()
    return float(np.log((top + STILL) / (floor + STILL)) + np.clip(LOADED_WEIGHT * loaded, least, 1) + abrupt)
