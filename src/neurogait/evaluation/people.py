"""Who is in the data, and how well each group of them is served."""

from collections import Counter
from collections.abc import Sequence
from typing import Any

import numpy as np

from neurogait.data.cohort import Subject, Walk
from neurogait.data.diagnoses import CLASS_LABELS
from neurogait.evaluation.predictions import OutOfFold
from neurogait.training.tasks.staging import UPDRS

AGE_BANDS = {"under 45": (0, 45), "45 to 64": (45, 65), "65 and over": (65, np.inf)}
SEVERITY_SCALES = {
    "als": "months since diagnosis",
    "huntington": "functional capacity (lower is worse)",
    "parkinson": "Hoehn & Yahr stage",
}


def demographics(subjects: Sequence[Subject]) -> list[dict[str, Any]]:
    rows = []
    for diagnosis in sorted({subject.diagnosis for subject in subjects}):
        group = [subject for subject in subjects if subject.diagnosis == diagnosis]
        ages = [subject.age for subject in group if subject.age is not None]
        age = {"mean": float(np.mean(ages)), "min": min(ages), "max": max(ages)} if ages else None
        sexes = [subject.sex for subject in group]
        counts = {"people": len(group), "female": sexes.count("f"), "male": sexes.count("m")}
        rows.append({"diagnosis": diagnosis, "age": age} | counts)
    return rows


def walks_per_person(subjects: Sequence[Subject], walks: Sequence[Walk]) -> dict[str, Any]:
    owned = Counter(walk.subject for walk in walks)
    counts, diagnosis = np.array([owned[s.id] for s in subjects]), np.array([s.diagnosis for s in subjects])
    means = {str(name): float(counts[diagnosis == name].mean()) for name in np.unique(diagnosis)}
    return {"total": int(counts.sum()), "most": int(counts.max()), "mean": means}


def subgroups(subjects: Sequence[Subject], scored: OutOfFold) -> list[dict[str, Any]]:
    """Plain accuracy, since most groups lack a class and so have no balanced one."""
    age = np.array([subject.age for subject in subjects], dtype=float)
    severity = np.array([subject.severity for subject in subjects], dtype=float)
    sex = np.array([subject.sex or "" for subject in subjects])
    diagnosis = np.array([subject.diagnosis for subject in subjects])
    dataset = np.array([subject.dataset for subject in subjects])
    study = np.array([subject.study or "" for subject in subjects])

    groups = [("sex", None, "female", sex == "f"), ("sex", None, "male", sex == "m")]
    groups += [("age", None, name, (age >= low) & (age < high)) for name, (low, high) in AGE_BANDS.items()]
    rated: list[tuple[str, str | None, str, np.ndarray]] = [*groups]
    for disease, scale in SEVERITY_SCALES.items():
        known = (diagnosis == disease) & np.isfinite(severity)
        if known.any():
            middle = np.median(severity[known])
            rated.append(("severity", disease, f"{scale} up to {middle:g}", known & (severity <= middle)))
            rated.append(("severity", disease, f"{scale} over {middle:g}", known & (severity > middle)))
    band = np.array([UPDRS.index(s.diagnosis, s.updrs) for s in subjects])
    for k, name in enumerate(UPDRS.classes):
        members = (diagnosis == UPDRS.disease) & (band == k)
        rated.append(("severity", UPDRS.disease, CLASS_LABELS[name], members))
    if len(set(study)) > 1:
        rated += [("study", None, str(name), study == name) for name in np.unique(study) if name]
    if len(set(dataset)) > 1:
        rated += [("data set", None, str(name), dataset == name) for name in np.unique(dataset)]
    return [
        {
            "by": by,
            "diagnosis": disease,
            "group": name,
            "people": int(members.sum()),
            "accuracy": float(scored.correct[members].mean()),
        }
        for by, disease, name, members in rated
        if members.any()
    ]
