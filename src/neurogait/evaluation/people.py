"""Who takes part, and how well each group of them is served."""

from collections import Counter
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from neurogait.data.cohort import Subject, Walk
from neurogait.data.diagnoses import CLASS_LABELS, CONTROL, DIAGNOSES
from neurogait.evaluation.predictions import OutOfFold
from neurogait.evaluation.schema.people import Ages, Demographics, WalkCounts
from neurogait.evaluation.schema.performance import Subgroup
from neurogait.training.tasks.severity import SCALES
from neurogait.training.tasks.staging import UPDRS

AGE_BANDS = {"under 45": (0, 45), "45 to 64": (45, 65), "65 and over": (65, np.inf)}

_Group = tuple[Any, str | None, str, np.ndarray]  # the first three fields of a Subgroup, and its members


def by_diagnosis(subjects: Sequence[Subject]) -> dict[str, list[Subject]]:
    """Return the people of each diagnosis, in the order of a task's classes."""
    names = sorted({subject.diagnosis for subject in subjects}, key=str.casefold)
    return {name: [subject for subject in subjects if subject.diagnosis == name] for name in names}


def demographics(subjects: Sequence[Subject]) -> list[Demographics]:
    rows = []
    for diagnosis, group in by_diagnosis(subjects).items():
        ages = [subject.age for subject in group if subject.age is not None]
        sexes = [subject.sex for subject in group]
        rows.append(
            Demographics(
                diagnosis=diagnosis,
                age=Ages(mean=float(np.mean(ages)), min=min(ages), max=max(ages)) if ages else None,
                people=len(group),
                female=sexes.count("f"),
                male=sexes.count("m"),
            )
        )
    return rows


def walk_counts(subjects: Sequence[Subject], walks: Sequence[Walk]) -> WalkCounts:
    owned = Counter(walk.subject for walk in walks)
    counts = {name: [owned[s.id] for s in group] for name, group in by_diagnosis(subjects).items()}
    return WalkCounts(
        total=sum(map(sum, counts.values())),
        most=max(map(max, counts.values())),
        mean={name: float(np.mean(own)) for name, own in counts.items()},
    )


def subgroups(subjects: Sequence[Subject], predictions: OutOfFold) -> list[Subgroup]:
    """Return the accuracy by sex, age, severity, study and data set, for each group that has anyone.

    It is the plain accuracy, since most groups lack a class and so have no balanced one.
    """
    correct = predictions.correct
    return [
        Subgroup(
            by=by, diagnosis=disease, group=name, people=int(members.sum()), accuracy=correct[members].mean()
        )
        for groups in (_by_sex_and_age, _by_severity, _by_origin)
        for by, disease, name, members in groups(subjects)
        if members.any()
    ]


def _by_sex_and_age(subjects: Sequence[Subject]) -> Iterator[_Group]:
    for code, name in (("f", "female"), ("m", "male")):
        yield "sex", None, name, np.array([subject.sex == code for subject in subjects])
    age = np.array([subject.age for subject in subjects], dtype=float)
    for name, (low, high) in AGE_BANDS.items():
        yield "age", None, name, (age >= low) & (age < high)


def _by_severity(subjects: Sequence[Subject]) -> Iterator[_Group]:
    """Yield the two halves of each disease's rated people, and then the bands of the UPDRS."""
    severity = np.array([subject.severity for subject in subjects], dtype=float)
    diagnosis = np.array([subject.diagnosis for subject in subjects])
    for disease in by_diagnosis(subjects):
        rated = (diagnosis == disease) & np.isfinite(severity)
        if disease != CONTROL and rated.any():
            scale, middle = _scale_label(disease), np.median(severity[rated])
            yield "severity", disease, f"{scale} up to {middle:g}", rated & (severity <= middle)
            yield "severity", disease, f"{scale} over {middle:g}", rated & (severity > middle)
    band = np.array([UPDRS.index(subject.diagnosis, subject.updrs) for subject in subjects])
    for k, name in enumerate(UPDRS.classes):
        yield "severity", UPDRS.disease, CLASS_LABELS[name], (diagnosis == UPDRS.disease) & (band == k)


def _by_origin(subjects: Sequence[Subject]) -> Iterator[_Group]:
    origins = {"study": [s.study or "" for s in subjects], "data set": [s.dataset for s in subjects]}
    for by, names in origins.items():
        if len(set(names)) > 1:
            yield from ((by, None, name, np.array(names) == name) for name in sorted(set(names) - {""}))


def _scale_label(disease: str) -> str:
    """Return the name of a disease's scale. We do not know the scale of a user's own diagnosis."""
    scale = DIAGNOSES[disease].scale if disease in DIAGNOSES else None
    if scale is None:
        return "severity"
    falls = disease in SCALES and SCALES[disease].unit < 0
    return f"{scale.name} (lower is worse)" if falls else scale.name
