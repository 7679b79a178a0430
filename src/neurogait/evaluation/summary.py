"""Everything that is measured about an experiment's out-of-fold predictions."""

from typing import Any

import numpy as np

from neurogait.data.cohort import Cohort
from neurogait.evaluation import baselines, description, metrics, people
from neurogait.evaluation.intervals import ROUNDING, estimate
from neurogait.evaluation.predictions import OutOfFold
from neurogait.features.representation import representation
from neurogait.training.model import CLOSE_CALL
from neurogait.training.plan import Plan


def summarise(cohort: Cohort, plan: Plan, scored: OutOfFold) -> dict[str, Any]:
    taking_part = np.flatnonzero(plan.y >= 0)
    subjects = [cohort.subjects[i] for i in taking_part]
    first_view = next(iter(plan.views))
    samples = plan.views[first_view].samples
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
            compare("no_gait", "No gait: age, header gain, number of walks, data set", no_gait),
            compare("extra_trees", f"Extra trees on {first_view}", baselines.extra_trees(samples, plan)),
        ],
        "source": _source_alone(cohort, plan),
        "demographics": people.demographics(subjects),
        "subgroups": people.subgroups(subjects, scored),
        "radar": description.radar(cohort, representation(plan.experiment.features[first_view]).columns()),
        "pca": description.principal_components(
            samples.per_person()[taking_part], [plan.classes[k] for k in scored.y]
        ),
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
