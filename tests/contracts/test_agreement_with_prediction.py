"""Training and prediction judge the same sound and damaged walks, and must agree on each."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from neurogait.contracts.gx import run_suite
from neurogait.contracts.walks import check_cleaned, check_rows, check_walks, force_suite
from neurogait.core.errors import DataError
from neurogait.data.cleaning import clean
from neurogait.data.cohort import Walk
from neurogait.data.diagnoses import FOUR_CLASSES
from neurogait.data.events import stride_table, with_strides
from neurogait.data.rules.force import VALID_SAMPLES
from neurogait.data.rules.measures import gait_measures, walk_measures
from neurogait.data.schema import BASIC_COLUMNS
from neurogait.data.screening import refusal_in_prediction
from neurogait.datasets.simulated.writer import simulate_force, simulate_strides
from neurogait.features.representation import representation
from neurogait.inference.screening import lacking, screened

BASIC = list(BASIC_COLUMNS)
WARNING = "cleaned.answerable"
REPRESENTATIONS = [representation({"kind": "rhythm", "inputs": inputs}) for inputs in ("stride", "all")]


def swapped(table, *pairs):
    return table.rename(columns=dict([*pairs, *(pair[::-1] for pair in pairs)]))


def random_feet(table, rng, low, high):
    left, right = rng.uniform(low, high, (2, len(table)))
    return table[BASIC].assign(elapsed_s=left.cumsum(), left_stride_s=left, right_stride_s=right)


def with_swing(table, percent):
    swing = table["left_stride_s"] * percent / 100
    stance = table["left_stride_s"] - swing
    return table.assign(
        left_swing_s=swing, left_swing_pct=percent, left_stance_s=stance, left_stance_pct=100 - percent
    )


SOUND = {
    "whole": lambda t, _: t,
    "stride times": lambda t, _: t[BASIC],
    "rounded": lambda t, _: t.round(2).round(dict.fromkeys(t.filter(like="pct"), 0)),
    "rounded clock": lambda t, _: t.round({"elapsed_s": 0}).drop_duplicates("elapsed_s"),
    "turns cut out": lambda t, rng: t[rng.random(len(t)) > 0.1],
}
# name: (the edit, the check that objects in training, words of prediction's refusal)
DAMAGED = {
    "short": (lambda t, _: t[:29], "cleaned.enough_strides", "too short"),
    "no foot": (lambda t, _: t[BASIC] * 10, "cleaned.has_a_foot", "impossible"),
    "constant": (lambda t, _: t.assign(right_stride_s=1.1), "cleaned.varies", "constant"),
    "fast clock": (lambda t, _: t.assign(elapsed_s=t.elapsed_s * 2), "walks.elapsed_matches", "advance"),
    "swapped": (
        lambda t, _: swapped(t, ("left_swing_s", "left_stance_s"), ("left_swing_pct", "left_stance_pct")),
        "walks.swing_or_stance",
        "in the air",
    ),
    "sum": (lambda t, _: t.assign(left_stance_s=t.left_stance_s + 0.1), "strides.phases_add_up", "add up"),
    "percent": (
        lambda t, _: swapped(t, ("left_swing_pct", "left_stance_pct")),
        "strides.percent_agrees",
        "percentage",
    ),
    "nearly constant": (
        lambda t, _: t[BASIC].assign(right_stride_s=t.right_stride_s.median() + 0.1 * (t.index % 50 == 0)),
        WARNING,
        "constant",
    ),
    "slightly fast clock": (lambda t, _: t.assign(elapsed_s=t.elapsed_s * 1.2), WARNING, "advance"),
    "swing at training's limit": (lambda t, _: with_swing(t, 55), WARNING, "in the air"),
    "feet disagree": (lambda t, _: t[BASIC].assign(right_stride_s=t.right_stride_s * 1.2), WARNING, "feet"),
    "scattered": (lambda t, rng: random_feet(t, rng, 0.5, 2.5), WARNING, "random numbers|feet disagree"),
    "unrelated": (lambda t, rng: random_feet(t, rng, 0.8, 1.4), WARNING, "unrelated"),
    "double support": (
        lambda t, _: t.assign(double_support_s=t.left_stance_s, double_support_pct=t.left_stance_pct),
        WARNING,
        "double support is not",
    ),
}


@pytest.fixture(scope="module")
def walks():
    """Give each edit of a walk from each class, by the edit's name."""
    rng = np.random.default_rng(0)
    tables = {label: simulate_strides(label, seed) for seed, label in enumerate(FOUR_CLASSES)}
    edits = SOUND | {name: damage[0] for name, damage in DAMAGED.items()}
    return {
        name: [Walk.from_strides(f"{name}/{label}", edit(table, rng)) for label, table in tables.items()]
        for name, edit in edits.items()
    }


@pytest.fixture(scope="module")
def checks(walks):
    raw = [walk for group in walks.values() for walk in group]
    cleaned = [clean(walk) for walk in raw]
    return [*check_walks(raw, BASIC), *check_rows(raw), *check_cleaned(raw, cleaned)]


def objections(checks, walk):
    return {check.name: found for check in checks for found in check.findings if found.file == walk.source}


def screen_for_every_model(walk):
    for features in REPRESENTATIONS:
        if not lacking(walk, features.columns()):
            screened(features, walk)


@pytest.mark.parametrize("name", SOUND)
def test_a_sound_walk_passes_both(walks, checks, name):
    for walk in walks[name]:
        screen_for_every_model(walk)
        assert objections(checks, walk) == {}


@pytest.mark.parametrize("name", DAMAGED)
def test_training_objects_to_a_walk_that_prediction_refuses(walks, checks, name):
    _, check, words = DAMAGED[name]
    for walk in walks[name]:
        with pytest.raises(DataError, match=words) as refusal:
            screen_for_every_model(walk)
        found = objections(checks, walk)
        if check == WARNING:
            assert list(found) == [WARNING]
            assert found[WARNING].status == "warned"
            assert found[WARNING].cause.endswith(refusal.value.cause)
        else:
            assert found[check].status == "failed"


def test_training_warns_of_force_only_if_prediction_refuses_it():
    force = simulate_force("control", 0, 60)
    left, right = force.counts.T
    signals = {
        "sound": force.counts,
        "forefoot only": np.column_stack([left, np.minimum(right, np.roll(right, 90))]),
        "both forefoot only": np.minimum(force.counts, np.roll(force.counts, 90, axis=0)),
        "one foot twice": force.counts[:, [0, 0]],
    }
    raw, refused = [], []
    for name, counts in signals.items():
        walk = Walk.from_force(name, replace(force, counts=counts))
        raw.append(replace(walk, strides=stride_table(walk.force), force_fingerprint=walk.fingerprint()))
        try:
            screened(representation({"kind": "cycle"}), walk)
        except DataError:
            refused.append(name)
    checks = check_cleaned(raw, [clean(walk, BASIC) for walk in raw])
    assert refused == ["both forefoot only", "one foot twice"]
    assert [walk.source for walk in raw if WARNING in objections(checks, walk)] == refused


def test_training_and_inspect_both_blame_the_force_in_which_strides_were_detected():
    walk = Walk.from_force("a", simulate_force("control", 0, 25))
    trained_on = replace(walk, strides=stride_table(walk.force), force_fingerprint=walk.fingerprint())
    assert refusal_in_prediction(trained_on) == refusal_in_prediction(with_strides(walk))
    assert refusal_in_prediction(trained_on).startswith(
        "no model would give an answer, because the walk is too"
    )


@pytest.mark.parametrize(
    ("value", "count", "fails"), [(np.nan, 9, False), (np.nan, 10, True), (np.inf, 10, True)]
)
def test_invalid_samples_are_counted_as_in_prediction(value, count, fails):
    force = simulate_force("control", 0, 30)  # of 9,000 samples, of which one in a thousand may be invalid
    force.counts[:count, 1] = value
    suite = force_suite([Walk.from_force("a", force)])
    (check,) = run_suite(suite.table, [VALID_SAMPLES])
    assert (check.status == "failed") == fails


def test_the_share_in_the_air_is_the_typical_rows_as_in_prediction():
    stride, swing = np.tile([[0.8, 1.2, 2.0], [0.5, 0.4, 1.3]], 20)  # the medians alone would give 42%
    table = pd.DataFrame({"elapsed_s": stride.cumsum(), "left_stride_s": stride, "right_stride_s": stride})
    walk = Walk.from_strides("a", table.assign(left_swing_s=swing))
    assert walk_measures(walk, BASIC)["left_in_air_pct"] == gait_measures(walk)["left_in_air_pct"] == 62.5
