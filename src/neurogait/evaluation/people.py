"""Who takes part, what their walks are like, and how well each group of them is served."""

from collections import Counter
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import pandas as pd
from sklearn.decomposition import PCA

from neurogait.data.cleaning import clean
from neurogait.data.cohort import Subject, Walk
from neurogait.data.diagnoses import CLASS_LABELS, CONTROL, DIAGNOSES
from neurogait.evaluation.predictions import Predictions
from neurogait.evaluation.schema.background import Ages, Demographics, PrincipalComponents, Radar, WalkCounts
from neurogait.evaluation.schema.scores import Subgroup
from neurogait.features.augmentation import Scaler
from neurogait.training.tasks import SCALES, UPDRS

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


def subgroups(subjects: Sequence[Subject], predictions: Predictions) -> list[Subgroup]:
    """Return the accuracy by sex, age, severity, study and data set, for each group that has anyone.

    It is the plain accuracy, since most groups lack a class and so have no balanced one.
    """
    correct = predictions.person_scores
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


def radar(subjects: Sequence[Subject], walks: Sequence[Walk], columns: Sequence[str]) -> Radar:
    """Return the level and the spread of each column in the median person of each diagnosis.

    They are relative to the controls' or, if there are none, to everyone's. Other people's walks are ignored.
    """
    diagnosis = {subject.id: subject.diagnosis for subject in subjects}
    walks = [walk for walk in walks if walk.subject in diagnosis]
    rows = []
    for walk in walks:
        table = clean(walk, columns).strides.drop(columns="elapsed_s")
        spread = table.filter(like="stride").std().add_prefix("spread_of_")
        rows.append(pd.concat([table.median(), spread]))
    people = pd.DataFrame(rows, index=[walk.subject for walk in walks]).groupby(level=0).mean()
    medians = people.groupby(diagnosis).median().sort_index(key=lambda names: names.str.casefold())
    has_controls = CONTROL in medians.index
    reference = medians.loc[CONTROL] if has_controls else people.median()
    relative = (medians / reference).replace(np.inf, np.nan).dropna(axis="columns")
    return Radar(
        axes=list(relative.columns),
        relative_to_control={str(name): row.tolist() for name, row in relative.iterrows()},
        relative_to="controls" if has_controls else "everyone",
    )


def principal_components(people: np.ndarray, labels: Sequence[str]) -> PrincipalComponents:
    """Return the principal components of a row of features for each person."""
    scaled = Scaler.fit(people)(people).astype(float)
    fitted = PCA(min(10, *scaled.shape), svd_solver="full").fit(scaled)
    return PrincipalComponents(
        explained=fitted.explained_variance_ratio_.tolist(),
        points=fitted.transform(scaled)[:, :3].round(4).tolist(),
        labels=list(labels),
    )
