"""Everything that is measured about an experiment's out-of-fold predictions."""

from typing import Any

import numpy as np

from neurogait.data.cohort import Cohort
from neurogait.data.schema import STRIDE_COLUMNS
from neurogait.evaluation import baselines, description, metrics, ordinal, people
from neurogait.evaluation.intervals import ROUNDING, estimate, flat
from neurogait.evaluation.predictions import OutOfFold
from neurogait.evaluation.severity import Estimates
from neurogait.features.representation import representation
from neurogait.features.samples import Samples
from neurogait.inference.model import CLOSE_CALL
from neurogait.training.plan import Plan


def summarise(cohort: Cohort, plan: Plan, scored: OutOfFold | Estimates) -> dict[str, Any]:
    taking_part = np.flatnonzero(plan.y >= 0)
    subjects = [cohort.subjects[i] for i in taking_part]
    view = next(iter(plan.views))
    kind, samples = representation(plan.experiment.features[view]), plan.views[view].samples
    labels = [plan.classes[k] for k in plan.y[taking_part]]
    pca = None
    if kind.features():
        pca = description.principal_components(samples.per_person()[taking_part], labels)
    described: dict[str, Any] = {
        "demographics": people.demographics(subjects),
        "walks": people.walks_per_person(subjects, cohort.walks),
        "studies": sorted({subject.study for subject in subjects if subject.study}),
        "radar": description.radar(cohort, STRIDE_COLUMNS if kind.reads_force else kind.columns()),
        "pca": pca,
    }
    if isinstance(scored, Estimates):
        return _of_severity(cohort, plan, scored) | described
    if not kind.features():  # trees can make nothing of a signal or an image
        view, samples = "rhythm features", Samples.of(cohort, representation({"kind": "rhythm"}))
    by_group = {"subgroups": people.subgroups(subjects, scored)}
    found: dict[str, Any] = _of_classes(cohort, plan, scored, view, samples) | by_group | described
    if plan.task.stages:
        scores, found["staging"] = _of_stages(cohort, plan, scored)
        found["subject"] |= scores
    return found


def _of_stages(cohort: Cohort, plan: Plan, scored: OutOfFold) -> tuple[dict[str, float], dict[str, Any]]:
    """The further scores of ordered classes, and what a reader needs to know to weigh them."""
    stages = plan.task.stages
    assert stages
    ill = np.array([subject.diagnosis == stages.disease for subject in cohort.subjects])
    # By the labels, and not the diagnoses, if those were shuffled: the scores must be of the same labels.
    patients = scored.y > 0 if plan.experiment.shuffle_labels else ill[plan.y >= 0]
    scores = ordinal.scores(scored, patients)
    if plan.rare:
        scores |= flat("balanced_accuracy_without_rare", ordinal.without_classes(scored, plan.rare))
    return scores, {
        "scale": stages.name,
        "disease": stages.disease,
        "patients": int(patients.sum()),
        "patients_in_first_class": int((patients & (scored.y == 0)).sum()),
        "unrated": int((ill & (plan.y < 0)).sum()),
        "rare": {plan.classes[k]: int((scored.y == k).sum()) for k in plan.rare},
    }


def _of_severity(cohort: Cohort, plan: Plan, scored: Estimates) -> dict[str, Any]:
    scale, severity, outer = plan.task.scale, plan.severity, plan.splits[:-1]
    assert scale and severity is not None
    alike = np.zeros(len(scored.true), dtype=int)

    def compare(name: str, label: str, facts: np.ndarray) -> dict[str, Any]:
        found = baselines.ridge(facts, scale.target(severity), outer)
        held_out = {split: scale.severity(targets) for split, targets in found.items()}
        error = Estimates.gather([subject.id for subject in cohort.subjects], plan, held_out).error
        paired = estimate(scored.error - error, alike)
        return {"name": name, "label": label, "mae": estimate(error, alike), "model_minus_baseline": paired}

    points = zip(scored.diagnoses, scored.true.tolist(), scored.predicted.mean(axis=0).tolist(), strict=True)
    return {
        "subject": scored.headline(),
        "source": None,
        "severity": {
            "scale": scale.name,
            "disease": scale.disease,
            "healthy": scale.healthy,
            "unrated": sum(s.diagnosis == scale.disease and s.severity is None for s in cohort.subjects),
            "points": [dict(zip(("diagnosis", "true", "predicted"), point, strict=True)) for point in points],
            "baselines": [
                compare("mean", "The training people's mean", np.zeros((len(severity), 1))),
                compare(
                    "no_gait", baselines.no_gait_label(cohort, plan.y), baselines.facts_without_gait(cohort)
                ),
            ],
        },
    }


def _of_classes(cohort: Cohort, plan: Plan, scored: OutOfFold, view: str, samples: Samples) -> dict[str, Any]:
    facts, outer = baselines.facts_without_gait(cohort), plan.splits[:-1]

    def compare(name: str, label: str, held_out: dict[str, np.ndarray]) -> dict[str, Any]:
        ids = [subject.id for subject in cohort.subjects]
        correct = OutOfFold.gather(ids, plan.classes, plan.y, outer, held_out).correct
        return {
            "name": name,
            "label": label,
            "balanced_accuracy": estimate(correct, scored.y),
            "model_minus_baseline": estimate(scored.correct - correct, scored.y),
        }

    no_gait = baselines.logistic(facts, plan.y, outer)
    return {
        "chance": 1 / len(plan.classes),
        "subject": metrics.headline(scored),
        "per_repeat": metrics.per_repeat(scored),
        "per_class": metrics.per_class(scored),
        "confusion": metrics.confusion(scored),
        "roc": metrics.roc(scored),
        "calibration": metrics.calibration(scored),
        "close_call": metrics.coverage(scored, CLOSE_CALL),
        "coverage": [metrics.coverage(scored, step / 10) for step in range(9)],
        "error_histogram": metrics.error_histogram(scored),
        "baselines": [
            compare("no_gait", baselines.no_gait_label(cohort, plan.y), no_gait),
            compare("extra_trees", f"Extra trees on {view}", baselines.extra_trees(samples, plan)),
        ],
        "source": _source_alone(cohort, plan),
        "severity": None,
    }


def _source_alone(cohort: Cohort, plan: Plan) -> dict[str, Any] | None:
    """If a person's data set gives their class away, a model can learn the equipment and not the disease."""
    names, source = np.unique([subject.dataset for subject in cohort.subjects], return_inverse=True)
    if len(names) < 2:
        return None
    held_out = baselines.logistic(np.eye(len(names))[source], plan.y, plan.splits[:-1])
    ids = [subject.id for subject in cohort.subjects]
    scored = OutOfFold.gather(ids, plan.classes, plan.y, plan.splits, held_out)
    accuracy = estimate(scored.correct, scored.y)
    counts = {
        str(name): np.bincount(plan.y[(source == i) & (plan.y >= 0)], minlength=len(plan.classes)).tolist()
        for i, name in enumerate(names)
    }
    confounded = accuracy["low"] > 1 / len(plan.classes) + ROUNDING
    return {"balanced_accuracy": accuracy, "people_per_class": counts, "confounded": confounded}
