"""What users have stored must keep its meaning. Never edit the files in `released/`: add new ones."""

import json
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from neurogait.data.cohort import Walk
from neurogait.data.force import Force
from neurogait.evaluation.schema import read_evaluation
from neurogait.features.representation import representation
from neurogait.reporting.card import render_card
from neurogait.training.parameter_checks import checked_params

RELEASED = Path(__file__).parent / "released"
FEATURES = json.loads((RELEASED / "features-1.json").read_text())
SIGNALS = json.loads((RELEASED / "signals-1.json").read_text())
# `cycle` reads contacts, and their detector has no versions. Its values are those of the later file.
INSOLES = [
    *(
        one
        for one in json.loads((RELEASED / "insoles-1.json").read_text())
        if one["entry"]["kind"] != "cycle"
    ),
    *json.loads((RELEASED / "insoles-2.json").read_text()),
]


def made_up_walk():
    """From formulas, so that no random generator or simulator can change it. It has rows to clean."""
    i = np.arange(130)
    table = {}
    for side, shift in (("left", 0.0), ("right", 0.7)):
        stride = 1.1 + 0.03 * np.sin(0.31 * i + shift) + 0.02 * np.sin(i * i + shift)
        stride[[20, 50, 80, 110]] = 3.01, 2.99, 0.39, 0.41
        share = 36 + 1.5 * np.cos(1.3 * i * i + shift)
        table |= {f"{side}_stride_s": stride, f"{side}_swing_pct": share}
        table |= {f"{side}_swing_s": stride * share / 100, f"{side}_stance_s": stride * (1 - share / 100)}
    table["double_support_pct"] = 100 - table["left_swing_pct"] - table["right_swing_pct"]
    return Walk("", pd.DataFrame({"elapsed_s": np.cumsum(table["left_stride_s"])} | table))


@pytest.mark.parametrize("pinned", FEATURES, ids=lambda pinned: str(pinned["entry"]))
def test_stored_models_get_the_features_that_they_were_trained_on(pinned):
    samples = representation(pinned["entry"]).samples(made_up_walk())
    assert len(samples) == pinned["windows"]
    np.testing.assert_allclose(samples.mean(axis=0), pinned["mean"], rtol=1e-4, atol=1e-5)


def summary(entry):
    """Of samples that are too large to pin whole. The second sum notices a change of order."""
    time = np.arange(65 * 300)[:, None] / 300
    counts = np.maximum(np.sin(5.7 * time + [0, 3]), 0) * 900 + 20 * np.sin(90 * time * time)
    walk = replace(made_up_walk(), force=Force(counts.round().astype(np.float32), 300.0))
    samples = representation(entry).samples(walk)
    values = np.nan_to_num(samples.astype(float)).ravel()
    return list(samples.shape), [values.mean(), (values * np.cos(np.arange(len(values)))).sum()]


@pytest.mark.parametrize("pinned", SIGNALS, ids=lambda pinned: str(pinned["entry"]))
def test_stored_models_get_the_signals_that_they_were_trained_on(pinned):
    shape, sums = summary(pinned["entry"])
    assert shape == pinned["shape"]
    np.testing.assert_allclose(sums, pinned["sums"], rtol=1e-4, atol=1e-3)


def insole_means(entry):
    """Each feature's mean, or each channel's. The load rolls from the first sensor of a foot to its last."""
    time = np.arange(80 * 100)[:, None, None] / 100
    phase = 5.7 * time + 0.2 * np.sin(1.3 * time) + np.array([[0], [3]]) - np.arange(8) / 10
    sensors = np.maximum(np.sin(phase) + 0.2, 0) * (80 + np.arange(16).reshape(2, 8) * (3 + np.sin(time)))
    force = Force(sensors.sum(axis=2).astype(np.float32), 100.0, sensors.reshape(-1, 16).astype(np.float32))
    samples = representation(entry).samples(replace(made_up_walk(), force=force))
    values = np.asarray(samples, dtype=float)
    return list(values.shape), values.reshape(-1, values.shape[-1]).mean(axis=0)


@pytest.mark.parametrize("pinned", INSOLES, ids=lambda pinned: str(pinned["entry"]))
def test_stored_models_get_the_insole_features_that_they_were_trained_on(pinned):
    shape, means = insole_means(pinned["entry"])
    assert shape == pinned["shape"]
    np.testing.assert_allclose(means, pinned["mean"], rtol=1e-3, atol=1e-4)


def test_released_parameters_still_load():
    params = checked_params(RELEASED / "params-1.yaml")
    assert params.budget_of("neurogaitnet-stride").trials == 2


@pytest.mark.parametrize("name", ["classification", "severity", "staging", "external"])
def test_a_released_evaluation_is_read_whole_and_gives_a_card(name):
    """Commit a2e2f16 wrote these, for simulated people."""
    path = RELEASED / f"evaluation-1-{name}.json"
    evaluation, stored = read_evaluation(path), json.loads(path.read_text())
    assert evaluation.kind == name.replace("external", "classification")
    assert {key: evaluation.as_json()[key] for key in stored} == stored
    assert "SIMULATED" in render_card(evaluation, {}, None).markdown
