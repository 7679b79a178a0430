"""The content of an `evaluation.json` for made-up people, scored by neurogait's own functions.

It is a dictionary, so that a test can change it, and then goes through `parse_evaluation` as a file would.
"""

from copy import deepcopy
from functools import cache

import numpy as np
from pydantic_core import to_jsonable_python

from neurogait.data.diagnoses import FOUR_CLASSES, UPDRS_CLASSES
from neurogait.data.schema import BASIC_COLUMNS, FORCE_COLUMNS, SENSOR_COLUMNS
from neurogait.evaluation import metrics, ordinal
from neurogait.evaluation.intervals import estimate
from neurogait.evaluation.predictions import Predictions
from neurogait.evaluation.severity import headline

PER_CLASS = 10
AUDIT = [
    ("noise-then-split", "Noisy copies first, then a random split", "paper", 0.971),
    ("window-split", "Windows split at random", "paper", 0.782),
    ("person-split", "Split by person", "subject", 0.471),
]

TEN_CLASSES = (
    "control",
    "Dementia with Lewy bodies",
    "Friedreich's ataxia",
    "hereditary spastic paraplegia with a thin corpus callosum",
    "iNPH",
    "MSA/PSP",
    "Ménière's disease",
    "Spinocerebellar ataxia of the autosomal dominant type 2",
    "Spinocerebellar ataxia of the autosomal dominant type 3",
    "脳卒中",
)


def as_json(value):
    """Return what a part of an evaluation is in the file."""
    return to_jsonable_python(value, by_alias=True)


def interval(value, low, high):
    return {"value": value, "low": low, "high": high}


def make_facts(classes=FOUR_CLASSES):
    """Return the facts of a tuned model on stride tables."""
    return as_json(_facts(classes))


@cache
def _scored(classes, sizes):
    rng, size = np.random.default_rng(1), len(classes)
    y = np.repeat(np.arange(size), sizes)
    odds = np.exp(rng.normal(size=(2, len(y), size)) + 1.6 * np.eye(size)[y])
    probabilities = odds / odds.sum(axis=-1, keepdims=True)
    scored = Predictions([f"p{i}" for i in range(len(y))], classes, y, np.zeros((2, len(y))), probabilities)
    return scored, rng


@cache
def _facts(classes, sizes=PER_CLASS):
    scored, rng = deepcopy(_scored(classes, sizes))
    y, size = scored.y, len(classes)
    baselines = {"no_gait": "No gait: age, data set", "extra_trees": "Extra trees on rhythm-60"}
    right = {name: (rng.random(len(y)) < 0.6).astype(float) for name in baselines}
    return {
        "experiment": "trial",
        "model_name": "trial",
        "task": "four-class" if classes == FOUR_CLASSES else "-vs-".join(classes),
        "classes": list(classes),
        "people": len(y),
        "protocol": "subject",
        "simulated": False,
        "shuffled": False,
        "chance": 1 / size,
        "subject": metrics.headline(scored),
        "per_repeat": metrics.per_repeat(scored),
        "per_class": metrics.per_class(scored),
        "confusion": metrics.confusion(scored),
        "roc": metrics.roc(scored),
        "precision_recall": metrics.precision_recall(scored),
        "over_folds": metrics.over_folds(scored),
        "calibration": metrics.calibration(scored),
        "close_call": metrics.coverage(scored, 0.2),
        "coverage": [metrics.coverage(scored, lead) for lead in (0, 0.2, 0.5, 1)],
        "error_histogram": metrics.error_histogram(scored),
        "baselines": [
            {
                "name": name,
                "label": label,
                "balanced_accuracy": estimate(right[name], y),
                "model_minus_baseline": estimate(scored.person_scores - right[name], y),
            }
            for name, label in baselines.items()
        ],
        "walks": {"total": len(y), "most": 1, "mean": {}},
        "paper": None,
        "cut": [],
        "severity": None,
        "pca": {
            "explained": [0.6, 0.3, 0.1],
            "points": rng.normal(size=(len(y), 3)).tolist(),
            "labels": [classes[k] for k in y],
        },
        "audit": [
            {
                "name": name,
                "label": label,
                "protocol": protocol,
                "window_accuracy": accuracy,
                "windows": 1200,
                "share_from_training_people": float(protocol == "paper"),
                "confusion": dict.fromkeys(
                    ("train", "validation", "test"), (1 + 20 * np.eye(size, dtype=int)).tolist()
                ),
            }
            for name, label, protocol, accuracy in AUDIT
        ],
        **_people(["als" if name == "patient" else name for name in classes]),
        **_building(),
    }


def sparse_facts():
    """Return the facts of two classes, with the least of everything else."""
    facts = make_facts(("control", "patient"))
    for row in facts["demographics"]:
        row.update(age=None, female=0, male=0)
    facts["search"]["trials"] = facts["search"]["trials"][:1]
    facts["close_call"] = facts["coverage"][-1]
    del facts["lineage"]["parameters"]["search"]
    curve = {name: values[:1] for name, values in facts["learning_curve"].items()}
    facts["model"]["epochs"] = 1
    return facts | {"subgroups": [], "importance": [], "learning_curve": curve}


def as_published(facts, *values, published=0.894):
    """Return the same run as a paper's system: on force signals, with nothing tuned, and cut."""
    metric = "r" if facts["severity"] else "accuracy"
    splits = {
        "windows": "Samples split at random",
        "noisy-windows": "Noisy copies first, then a random split",
    }
    run = {"unit": "windows", "tested": 3000, "folds": 2, "of_folds": 10, "share_from_training_people": 1.0}
    run |= {key: facts[key] for key in ("over_folds", "precision_recall") if key in facts}
    runs = [
        run | {"name": name, "label": label, "scores": {metric: value}}
        for (name, label), value in zip(splits.items(), values, strict=False)
    ]
    facts["model"].update(columns=list(FORCE_COLUMNS), temperature=1.0)
    facts["search"]["trials"] = [_trial(0, None)]
    facts["lineage"]["budget"]["trials"] = 0
    paper = {"source": "Someone (2021)", "metric": metric, "published": published, "note": "", "runs": runs}
    absent = {"audit": [], "pca": None, "importance": [], "learning_curve": {}}
    return facts | absent | {"paper": paper, "cut": ["2 of 30 epochs", "2 of the paper's 10 folds"]}


def staging_facts():
    """Return the facts of UPDRS from sensors, with several walks each, three studies and a class of two."""
    classes, sizes = tuple(UPDRS_CLASSES), (20, 2, 8, 9, 11)
    facts, (scored, _) = as_json(_facts(classes, sizes)), _scored(classes, sizes)
    facts["subject"] |= as_json(ordinal.scores(scored, scored.y > 0))
    common = ordinal.without_classes(scored, [1])
    facts["subject"] |= common.as_scores("balanced_accuracy_without_rare")
    facts["model"]["columns"] = [*FORCE_COLUMNS, *SENSOR_COLUMNS]
    facts["lineage"]["parameters"]["datasets"] = ["gaitpdb"]
    facts["baselines"][0]["label"] = "No gait: age, number of walks, study"
    staging = {"scale": "UPDRS score", "disease": "parkinson", "patients": 30, "unrated": 2}
    staging |= {"patients_in_first_class": 0, "rare": {classes[1]: 2}}
    walks = {"total": 95, "most": 7, "mean": {"control": 1.3, "parkinson": 2.3}}
    own = {"task": "updrs", "staging": staging, "walks": walks, "studies": ["Ga", "Ju", "Si"]}
    return facts | _people(["control", "parkinson"]) | own


def make_estimates(noise=0.5, repeats=2):
    rng = np.random.default_rng(2)
    true = np.concatenate([np.zeros(PER_CLASS), rng.choice([1, 2, 2.5, 3, 4], PER_CLASS)])
    predicted = np.clip(true + noise * rng.normal(size=(repeats, len(true))), 0, 5)
    ids, y = [f"p{i}" for i in range(len(true))], np.repeat([0, 1], PER_CLASS)
    return Predictions(
        ids, ["control", "parkinson"], y, 0 * predicted.astype(int), predicted[..., None], true
    )


def severity_facts(scored=None):
    facts, scored = make_facts(("control", "parkinson")), scored or make_estimates()
    of_classes = ("chance", "per_repeat", "per_class", "confusion", "roc", "calibration", "close_call")
    for key in (
        *of_classes,
        "precision_recall",
        "over_folds",
        "coverage",
        "error_histogram",
        "baselines",
        "subgroups",
    ):
        del facts[key]
    del facts["learning_curve"]["validation_accuracy"]
    alike, error = np.zeros(len(scored.ratings), dtype=int), np.abs(scored.ratings - scored.ratings.mean())
    baseline = {
        "mae": estimate(error, alike),
        "model_minus_baseline": estimate(scored.person_scores - error, alike),
    }
    points = zip(
        scored.labels.tolist(),
        scored.ratings.tolist(),
        scored.answers[..., 0].mean(axis=0).tolist(),
        strict=True,
    )
    severity = {"scale": "Hoehn & Yahr stage", "disease": "parkinson", "healthy": 0.0, "unrated": 1}
    severity["points"] = [{"diagnosis": d, "true": t, "predicted": p} for d, t, p in points]
    severity["baselines"] = [baseline | {"name": "mean", "label": "The training people's mean"}]
    own = {"task": "parkinson-severity", "subject": headline(scored), "severity": severity}
    return as_json(facts | own | {"audit": [], "importance": []})


def make_registration():
    return {
        "content_hash": "c0ffee",
        "name": "trial",
        "version": 7,
        "promoted": False,
        "status": "Version 6 stays the champion.",
        "checks": [
            {"name": "contracts", "passed": True, "detail": "The data passed."},
            {"name": "no worse", "passed": False, "detail": "It trails by 9 points."},
        ],
        "commit": "1234abcd" * 5,
        "dirty": False,
        "data_hash": "feedbeef.dir",
        "drift": None,
    }


def make_drift():
    feature = {"label": "Typical swing time", "shift_sd": -1.25, "p_value": 0.0002, "drifted": True}
    counts = {"against_version": 6, "new_people": 12, "reference_people": 28, "drifted": 1}
    return counts | {"features": [feature], "note": "The new people swing faster."}


def _people(diagnoses):
    ages = [{"mean": 40.0 + 9 * k, "min": 21.0, "max": 83.0} for k in range(len(diagnoses))]
    people = PER_CLASS * len(diagnoses)
    return {
        "demographics": [
            {"diagnosis": name, "age": age, "people": PER_CLASS, "female": 4, "male": 6}
            for name, age in zip(diagnoses, ages, strict=True)
        ],
        "subgroups": [{"by": "sex", "diagnosis": None, "group": "female", "people": 16, "accuracy": 0.81}],
        "radar": {
            "axes": [*BASIC_COLUMNS[1:], *(f"spread_of_{name}" for name in BASIC_COLUMNS[1:])],
            "relative_to_control": {
                name: [1, 1, 1, 1] if name == "control" else [1.05 + k / 20, 1.1, 1.2 + k, 1.3 + k % 3]
                for k, name in enumerate(diagnoses)
            },
        },
        "contracts": {
            "passed": True,
            "counts": {"passed": 20, "waived": 0, "warned": 0, "failed": 0},
            "datasets": [
                {"name": "clinic", "kind": "own", "title": "clinic", "licence": None, "url": None}
                | {"citations": [], "people": people, "walks": people, "strides": 8000}
            ],
            **{key: [] for key in ("waivers", "warnings", "failures", "cleaning")},
        },
    }


def _trial(number, loss):
    chosen = {"settings": {}, "epoch": 2, "temperature": 1.3}
    return {"number": number, "features": f"rhythm-{60 + 30 * number}", "loss": loss} | chosen


def _building():
    budget = {"level": "default", "repeats": 2, "folds": 5, "inner_folds": 3, "trials": 2}
    budget |= {"members": 3, "epochs": 3}
    return {
        "model": {
            "description": "A small network.",
            "features": "rhythm-60",
            "representation": {"kind": "rhythm", "window": 60},
            "columns": list(BASIC_COLUMNS),
            "settings": {"noise": 0.7, "batch_size": 128},
            "epochs": 2,
            "temperature": 1.3,
            "members": 3,
        },
        "importance": [{"name": "stride_median", "label": "Typical stride time", "effect": 0.4}],
        "learning_curve": {
            "train_loss": [1.0, 0.6, 0.4],
            "validation_loss": [1.2, 0.9, 1.0],
            "validation_accuracy": [0.4, 0.6, 0.55],
        },
        "search": {
            "chosen_trial": 0,
            "trials": [_trial(k, 0.9 + k) for k in (0, 1)],
            "features_chosen_by_outer_folds": {"rhythm-60": 7, "rhythm-90": 3},
        },
        "lineage": {
            "content_hash": "c0ffee",
            "cohort_hash": "ab01",
            "training_code": "cd02",
            "seed": 11,
            "budget": budget,
            "parameters": {
                "datasets": ["clinic"],
                "task": "any",
                "features": {"rhythm-60": {"kind": "rhythm"}},
                "learner": "blend",
                "search": {"noise": {"low": 0.2, "high": 1.5}},
            },
            "libraries": {"torch": "2.14.1"},
        },
    }
