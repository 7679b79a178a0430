"""Time stamps as wireless insoles write them, against the signal that was sampled."""

import numpy as np
import pytest

from neurogait.core.errors import DataError
from neurogait.data.feet.clock import even_clock
from neurogait.data.feet.force import UNLOADED, with_blanks_read

COUNT = 3000


def wave(time):
    return np.sin(2 * np.pi * time / 1.1)[:, None]


def clock_of(stamps):
    return even_clock(stamps, np.array([], int), lambda cause, row: DataError(cause, line=row))


def mended(stamps, true_time):
    clock = clock_of(stamps)
    (stretch,) = clock.stretches
    return clock, stretch.sampled(wave(true_time))


@pytest.mark.parametrize("rate", [50, 100, 128, 200, 2000])
@pytest.mark.parametrize("seed", range(4))
def test_lost_doubled_and_misstamped_samples_give_the_signal_back(rate, seed):
    rng, time = np.random.default_rng(seed), np.arange(COUNT) / rate
    spots = rng.permutation(np.arange(20, COUNT - 20, 12))
    lost, doubled, late = np.r_[spots[:30], spots[:10] + 1], spots[30:50], spots[50:150]
    stamps = time + np.isin(np.arange(COUNT), late) / rate + rng.uniform(-0.2, 0.2, COUNT) / rate * (seed % 2)
    rows = np.sort(np.r_[np.delete(np.arange(COUNT), lost), doubled])
    clock, signal = mended(1.7e9 * (seed > 1) + stamps[rows].round(5), time[rows])
    assert clock.rate_hz == rate
    np.testing.assert_allclose(signal, wave(time), atol=0.02)
    assert "bridged by a straight line: 40 of 3,000" in clock.notes[0] and "left out: 20" in clock.notes[1]


TIME = np.arange(COUNT) / 100
NOISE = np.random.default_rng(0).uniform(-1, 1, COUNT)
WANDERING = np.cumsum(0.01 + 0.006 * NOISE)
ROUGH = {
    "five samples to a stamp": (TIME // 0.05 * 0.05, TIME),
    "twenty samples to a stamp": (np.arange(COUNT) // 20 / 5, TIME),
    "stamped on arrival": (np.sort(TIME + 0.015 * NOISE), TIME),
    "stamped out of order": (TIME + 0.015 * NOISE, TIME),
    "sampled unevenly": (WANDERING, WANDERING),
    "two rows to a millisecond": ((TIME / 20).round(3), TIME / 20),
}


@pytest.mark.parametrize("case", ROUGH)
def test_rough_stamps_move_no_sample_far(case):
    stamps, true_time = ROUGH[case]
    clock = clock_of(stamps)
    found = clock.stretches[0].sampled(true_time[:, None])[:, 0]
    error = found - np.arange(len(found)) / clock.rate_hz
    assert np.abs(error - np.median(error))[20:-20].max() < 0.02 and clock.notes
    assert abs(len(found) - COUNT) < 10


def test_a_long_gap_and_a_new_start_each_begin_a_stretch():
    clock = clock_of(np.r_[TIME[:500], TIME[511:900], TIME[:400]])
    assert [(s.lap, s.start_s, len(s.rows)) for s in clock.stretches] == [
        (0, 0, 500),
        (0, 5.11, 389),
        (1, 0, 400),
    ]
    assert len(clock_of(np.r_[TIME[:500], TIME[510:900]]).stretches) == 1


@pytest.mark.parametrize(
    ("stamps", "cause", "row"),
    [
        (TIME[::-1], "goes backward", 1),
        (0 * TIME, "stands still", 1),
        (np.r_[TIME[:700], 0.1, TIME[701:]], "from 6.99 s to 0.1 s", 700),
        (np.r_[TIME[:700], 99, TIME[701:]], "from 99 s to 7.01 s", 701),
        (np.r_[TIME[:1000], 10 + TIME[:1000] / 2], "100 Hz at first, and 200 Hz", 1000),
        (TIME[TIME % 1 < 0.595], "never runs for 2 s", 60),
        (TIME[np.arange(COUNT) % 10 < 6], "too uneven", 6),
    ],
)
def test_what_cannot_be_mended_is_refused(stamps, cause, row):
    with pytest.raises(DataError, match=cause) as caught:
        clock_of(stamps)
    assert caught.value.line == row


@pytest.mark.parametrize("sign", [1, -1])
def test_only_blanks_in_the_swing_are_no_load(sign):
    force = sign * (700 * wave(TIME)[:, 0]).clip(0)
    force[125:145] = np.nan  # the sensor fails under full load
    found, notes = with_blanks_read(np.where(force == 0, np.nan, force), 100)
    np.testing.assert_array_equal(found, force.astype(np.float32))
    assert notes == [UNLOADED]


def test_blanks_at_random_or_under_an_offset_stay_invalid():
    force = (700 * wave(TIME)[:, 0]).clip(0)
    for signal in np.where(NOISE > 0.5, np.nan, force), np.where(force == 0, np.nan, force - 300):
        found, notes = with_blanks_read(signal, 100)
        assert (np.isnan(found) == np.isnan(signal)).all() and not notes
