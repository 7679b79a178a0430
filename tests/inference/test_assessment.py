import os
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from formats.strides_samples import parse_recording
from neurogait.core.errors import DataError
from neurogait.data.cleaning import clean, is_steady
from neurogait.data.cohort import Walk
from neurogait.data.diagnoses import FOUR_CLASSES
from neurogait.data.events import DERIVED
from neurogait.data.schema import BASIC_COLUMNS
from neurogait.datasets.catalogue import releases
from neurogait.datasets.download.fetch import fetch
from neurogait.datasets.simulated.writer import simulate_force, simulate_strides
from neurogait.features.augmentation import Scaler
from neurogait.features.representation import representation
from neurogait.formats.reading import read_recording
from neurogait.inference.assessment import assess
from neurogait.inference.explanation import effects
from neurogait.inference.model import Reference, Spec, TrainedModel
from neurogait.inference.sets import PlausibleSets
from neurogait.serving.web.upload_handler import sample

FEATURES = {
    "rhythm": {"kind": "rhythm"},
    "stride": {"kind": "rhythm", "inputs": "stride"},
    "thesis": {"kind": "thesis"},
    "resampled": {"kind": "thesis", "reading": "resampled"},
}
INSOLES = {"kind": "cycle", "window": 120, "sensors": True}
BASIC = list(BASIC_COLUMNS)


def nearest_mean_model(features):
    """Return a model whose network is replaced by the distance to each class's mean."""
    labels = np.repeat(FOUR_CLASSES, 10)
    chosen = representation(features)
    walks = [
        Walk.from_force("", simulate_force(label, seed, 40, True))
        if chosen.reads_force
        else Walk("", simulate_strides(label, seed))
        for seed, label in enumerate(labels)
    ]
    people = np.array([chosen.samples(walk).mean(axis=0) for walk in walks])
    scaler = Scaler.fit(people)
    centres = np.array([scaler(people[labels == name]).mean(axis=0) for name in FOUR_CLASSES])

    def predict(x):
        closeness = np.exp(-((scaler(x)[:, None] - centres) ** 2).mean(axis=-1))
        return closeness / closeness.sum(axis=1, keepdims=True)

    reference = Reference.from_people(people, labels, labels == "control")
    spec = Spec("test", "four-class", list(FOUR_CLASSES), features, 1, "", {}, 0, 0.7, 0.2, False, reference)
    model = TrainedModel(spec, [])
    vars(model)["_predictors"] = [predict]
    return model


def with_spec(model, **changes):
    changed = TrainedModel(replace(model.spec, **changes), [])
    vars(changed)["_predictors"] = model._predictors
    return changed


@pytest.fixture(scope="module")
def models():
    return {name: nearest_mean_model(features) for name, features in (FEATURES | {"cycle": INSOLES}).items()}


@pytest.fixture(params=FEATURES)
def model(request, models):
    return models[request.param]


@pytest.fixture
def table():
    return simulate_strides("huntington", seed=101)


def warnings_of(model, table):
    return " ".join(assess(model, Walk("walk.csv", table)).warnings)


def test_the_probabilities_are_those_that_training_scored(model, table):
    walk = Walk("walk.csv", table)
    result = assess(model, walk)
    assert list(result.probabilities.values()) == model.probabilities([clean(walk)]).tolist()
    assert result.probabilities[result.label] == max(result.probabilities.values())
    assert assess(model, walk, explain=False) == replace(result, timeline=(), explanation=())


def test_the_timeline_has_each_window_calibrated(model, table):
    windows = model.representation.windows(clean(Walk("", table)))
    timeline = assess(model, Walk("", table)).timeline
    assert [(w.start_s, w.end_s) for w in timeline] == list(zip(windows.start_s, windows.end_s, strict=True))
    shares = np.array([list(window.probabilities.values()) for window in timeline])
    np.testing.assert_allclose(shares, model.calibrated(model.scores(windows.x)))
    assert [window.label for window in timeline] == [FOUR_CLASSES[i] for i in shares.argmax(axis=1)]


def test_the_first_reason_is_the_strongest_feature_in_its_own_unit(model, table):
    result = assess(model, Walk("", table))
    x = model.representation.windows(clean(Walk("", table))).x
    strongest = effects(model, x, result.label).argmax()
    feature, reason = model.representation.features()[strongest], result.explanation[0]
    assert len(result.explanation) <= 4
    assert (reason.feature, reason.unit) == (feature.name, feature.unit)
    assert reason.value == pytest.approx(feature.shown(x[:, strongest].mean()), rel=1e-4)
    assert reason.control_high == feature.shown(model.spec.reference.control_high[strongest])
    assert reason.sentence.startswith(feature.label)
    assert ("within" in reason.sentence) == (reason.control_low <= reason.value <= reason.control_high)


@pytest.mark.parametrize(
    ("classes", "whose"),
    [(FOUR_CLASSES, "the controls'"), (("als", "ataxia", "huntington", "MS"), "the training people's")],
)
def test_a_reason_speaks_of_controls_only_if_the_task_has_them(models, table, classes, whose):
    model = models["rhythm"]
    others = dict(zip(classes, model.spec.reference.others.values(), strict=True))
    reference = replace(model.spec.reference, others=others)
    model = with_spec(model, task="-vs-".join(classes), classes=list(classes), reference=reference)
    sentences = [reason.sentence for reason in assess(model, Walk("", table)).explanation]
    assert sentences
    assert all(f" {whose} range of " in sentence for sentence in sentences)


def test_a_close_call_is_uncertain(models, table):
    walk, model = Walk("", table), models["rhythm"]
    second, first = sorted(assess(model, walk).probabilities.values())[-2:]
    assert assess(with_spec(model, close_call=first - second + 0.01), walk).uncertain
    assert not assess(with_spec(model, close_call=first - second - 0.01), walk).uncertain


@pytest.mark.parametrize("side", ["left", "right"])
def test_a_broken_foot_is_a_warning_and_explains_nothing(model, table, side):
    table[f"{side}_stride_s"] = 42.9
    result = assess(model, Walk("", table))
    assert f"The {side} foot is left out" in " ".join(result.warnings)
    assert result.explanation
    for reason in result.explanation:
        assert np.isfinite(reason.value)
        assert not any(word in reason.feature for word in ("asymmetry", "double", side))


def test_warnings_carry_the_notes_of_the_reader_and_of_cleaning(models, table):
    table.iloc[50, 1] = 9.0
    warnings = assess(models["rhythm"], Walk("", table, notes=("Converted.",))).warnings
    assert warnings[0] == "Converted."
    assert "strides are left out" in warnings[1]


def test_a_simulated_model_says_so(models, table):
    assert "SIMULATED" not in warnings_of(models["rhythm"], table)
    assert "SIMULATED" in warnings_of(with_spec(models["rhythm"], simulated=True), table)


def test_a_walk_is_short_only_against_the_window_of_its_model(models, table):
    short = [name for name in FEATURES if "is short" in warnings_of(models[name], table[:70])]
    assert short == ["thesis"]
    assert "where the model reads 60" in warnings_of(models["rhythm"], table[:35])


def test_a_walk_unlike_the_training_data_is_named_in_gait_terms(models, table):
    assert "unlike" not in warnings_of(models["stride"], table)
    text = warnings_of(models["stride"], table[BASIC] * 2.2)
    assert "unlike those the model was trained on" in text
    assert "Typical stride time: 2." in text


def test_a_slow_healthy_walk_keeps_health_plausible_and_gets_a_warning():
    """This model goes by pace alone, as one of stride times nearly does."""
    model = replace(nearest_mean_model({"kind": "steady"}), sets=PlausibleSets(0.9, [0.3] * 4, []))
    vars(model)["_predictors"] = [lambda x: np.eye(4)[np.where(x[:, 0] > np.log(1.2), 0, 1)]]
    table = simulate_strides("control", 50)
    usual = assess(model, Walk("", table))
    assert (usual.label, usual.plausible, usual.unfamiliar) == ("control", ["control"], False)
    table[table.filter(regex="_s$").columns] *= 1.3
    slow = assess(model, Walk("", table))
    assert (slow.label, slow.plausible, slow.unfamiliar) == ("als", ["als", "control"], True)
    assert "treadmill" in " ".join(slow.warnings)


def test_feet_that_do_not_vary_together_get_a_warning(models):
    assert "rise and fall together" in warnings_of(models["stride"], random_feet(1.0, 1.1))


def test_strides_of_a_stuck_sensor_never_count(models, table):
    table = table[BASIC].copy()
    table.iloc[40:70, 2] = 1.1111
    found, cut = (assess(models["stride"], Walk("", one)) for one in (table, table.drop(table.index[40:70])))
    assert found.probabilities == cut.probabilities
    assert "30 strides are left out: a sensor stuck" in " ".join(found.warnings)


def test_one_frame_of_a_camera_is_no_turn_and_no_stuck_sensor(models):
    frames = 33 + np.random.default_rng(0).choice([-1, 0, 1], (120, 2), p=[0.1, 0.8, 0.1])
    frames[40:60] = 33
    feet = frames / 30 * 0.9
    table = pd.DataFrame(dict(zip(BASIC, [feet[:, 0].cumsum(), *feet.T], strict=True)))
    assert is_steady(feet).all()
    assert "stuck" not in warnings_of(models["stride"], table)


def test_a_rounded_clock_and_removed_rows_are_still_gait(models):
    table = simulate_strides("als", seed=4)[BASIC]
    for changed in (table.assign(elapsed_s=table.elapsed_s.round()), table.drop(table.index[::5])):
        assert assess(models["stride"], Walk("", changed)).label in FOUR_CLASSES


def test_two_walks_in_one_table_are_refused_only_where_time_is_resampled(models, table):
    walk = Walk("", pd.concat([table, table], ignore_index=True))
    assert assess(models["rhythm"], walk).label == assess(models["rhythm"], Walk("", table)).label
    with pytest.raises(DataError, match="goes back in time"):
        assess(models["resampled"], walk)


def random_feet(low, high):
    left, right = np.random.default_rng(0).uniform(low, high, (2, 250))
    return pd.DataFrame(dict(zip(BASIC, [left.cumsum(), left, right], strict=True)))


def swapped(table, *pairs):
    return table.rename(columns=dict([*pairs, *(pair[::-1] for pair in pairs)]))[table.columns]


def with_pauses(table):
    table = table[:40].copy()
    table.iloc[:15, 1] = 9.0
    return table


def with_turns(_):
    """36 strides, of which every sixth is a turn."""
    stride = np.tile([1.0, 1.02, 1.01, 0.99, 1.0, 1.5], 6)
    return pd.DataFrame(dict(zip(BASIC, [stride.cumsum(), stride, stride + 0.004], strict=True)))


REFUSED = {
    "too few steady strides: 19 are .* needs 1 more": with_turns,
    "a copy of the other": lambda t: t[BASIC].assign(right_stride_s=t.left_stride_s),
    "too short: at least 30 strides are needed, and it has 29": lambda t: t[:29],
    "too short.* of its 40 are left": with_pauses,
    "constant: nearly every right stride": lambda t: t[BASIC].assign(right_stride_s=1.1),
    "values of left_stride_s are missing or impossible": lambda t: t[BASIC] * 10,
    "elapsed time is mostly missing, zero or negative": lambda t: t.assign(elapsed_s=0.0),
    "does not advance by one": lambda t: t[::-1],
    "does not advance by one stride": lambda t: t.assign(elapsed_s=t.elapsed_s * 2),
    "does not advance by one stride a row": lambda t: swapped(t[BASIC], ("elapsed_s", "left_stride_s")),
    "feet disagree": lambda t: t.assign(right_stride_s=t.right_stride_s * 1.5),
    "left swing and stance do not add up": lambda t: t.assign(left_stance_s=t.left_stance_s + 0.2),
    "Swing and stance may be swapped": lambda t: swapped(
        t, ("left_swing_s", "left_stance_s"), ("left_swing_pct", "left_stance_pct")
    ),
    "right swing percentage": lambda t: swapped(t, ("right_swing_pct", "right_stance_pct")),
    "double support is not": lambda t: t.assign(double_support_pct=t.left_stance_pct),
    "scattered like random numbers": lambda _: random_feet(0.5, 2.5),
    "as unrelated as random numbers": lambda _: random_feet(0.8, 1.4),
    "lacks columns that this model needs: right_stride_s": lambda t: t.assign(right_stride_s=np.nan),
}


@pytest.mark.parametrize("name", ["stride", "thesis"])
@pytest.mark.parametrize("reason", REFUSED)
def test_what_is_not_a_walk_is_refused_with_the_reason(models, table, name, reason):
    if "swing" in reason.lower() or "double support" in reason:
        # A model ignores the columns that it does not use, so only the full one can object to these.
        assert assess(models[name], Walk("", REFUSED[reason](table))) == assess(models[name], Walk("", table))
        name = "rhythm"
    with pytest.raises(DataError, match=f"walk.csv: the walk of 'Ann' .*{reason}") as refusal:
        assess(models[name], Walk("walk.csv", REFUSED[reason](table), "Ann"))
    assert refusal.value.remedy


def test_missing_columns_are_never_made_up(models, table):
    with pytest.raises(DataError, match=r"lacks columns .* left_swing_s, .*double_support_pct"):
        assess(models["rhythm"], Walk("walk.csv", table[BASIC]))


def from_force(model, change=lambda counts: counts):
    force = simulate_force("huntington", seed=101, walk_s=120, sensors=True)
    counts = change(force.counts)
    changed = replace(force, counts=counts, sensors=force.sensors[: len(counts)])
    return assess(model, Walk.from_force("walk.hea", changed))


def test_force_gets_about_the_answer_of_its_strides(models):
    result = from_force(models["stride"])
    expected = assess(models["stride"], Walk("", simulate_strides("huntington", seed=101, walk_s=120)))
    assert DERIVED in result.warnings
    assert result.probabilities == pytest.approx(expected.probabilities, abs=0.1)


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (lambda counts: np.minimum(counts, np.roll(counts, 90, axis=0)), "both feet are longer in the air"),
        (lambda counts: np.column_stack([counts[30:, 0], counts[:-30, 0]]), "do not take turns"),
        (lambda counts: counts[:9100], r"(?s)at least 30 strides.*derived from its force. Record a longer"),
    ],
)
@pytest.mark.parametrize("name", ["stride", "cycle"])
def test_force_that_gives_no_sound_strides_is_refused(models, name, change, cause):
    with pytest.raises(DataError, match=cause):
        from_force(models[name], change)


def test_a_model_of_insoles_answers_the_apps_sample_as_in_training_and_doubts_a_short_walk(models):
    (walk,) = parse_recording(sample(True, True).content, "sample.csv")
    result = assess(models["cycle"], walk)
    assert list(result.probabilities.values()) == pytest.approx(models["cycle"].probabilities([walk]))
    assert DERIVED not in result.warnings
    short = Walk.from_force("walk.txt", simulate_force("control", 0, 50, sensors=True))
    assert "The walk is short" in " ".join(assess(models["cycle"], short).warnings)


def test_a_sensor_that_misses_half_the_stance_leaves_the_answer_to_the_other_foot(models):
    def forefoot_only(counts):
        return np.column_stack([counts[:, 0], np.minimum(counts[:, 1], np.roll(counts[:, 1], 90))])

    warnings = " ".join(from_force(models["rhythm"], forefoot_only).warnings)
    assert "The right sensor misses much of each stance" in warnings
    assert "rests on the left foot alone" in warnings


@pytest.mark.realdata
def test_every_real_walk_gets_an_answer(models, tmp_path):
    mirror = os.environ.get("NEUROGAIT_MIRROR") or pytest.skip("NEUROGAIT_MIRROR is not set")
    fetch(releases()["gaitndd"], tmp_path / "data", tmp_path / "scratch", mirror)
    walks = [read_recording(path)[0] for path in (tmp_path / "data" / "gaitndd").glob("*.ts")]
    assert len(walks) == 64
    for name in FEATURES:
        model = models[name]
        people = np.array([model.representation.windows(clean(walk)).x.mean(axis=0) for walk in walks])
        warned = 0
        for i, walk in enumerate(walks):
            others = Reference.from_people(
                np.delete(people, i, axis=0), np.resize(FOUR_CLASSES, 63), np.ones(63, bool)
            )
            warned += "unlike" in warnings_of(with_spec(model, reference=others), walk.strides)
            if name != "rhythm":
                assert assess(model, Walk("", walk.strides[BASIC])).label in FOUR_CLASSES
        assert warned <= 2
