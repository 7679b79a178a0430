"""Numbers for the figures that describe the data. They use everyone, and no score depends on them."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from sklearn.decomposition import PCA

from neurogait.data.cleaning import clean
from neurogait.data.cohort import Cohort
from neurogait.features.augmentation import Scaler


def radar(cohort: Cohort, columns: Sequence[str]) -> dict[str, Any]:
    """Per diagnosis: the median person's level and spread of each column, relative to the controls'."""
    diagnosis = {subject.id: subject.diagnosis for subject in cohort.subjects}
    rows = []
    for walk in cohort.walks:
        table = clean(walk, columns).strides.drop(columns="elapsed_s")
        spread = table.filter(like="stride").std().add_prefix("spread_of_")
        rows.append(pd.concat([table.median(), spread]))
    people = pd.DataFrame(rows, index=[walk.subject for walk in cohort.walks]).groupby(level=0).mean()
    medians = people.groupby(diagnosis).median()
    relative = (medians / medians.loc["control"]).replace(np.inf, np.nan).dropna(axis="columns")
    values = {name: row.tolist() for name, row in relative.iterrows()}
    return {"axes": list(relative.columns), "relative_to_control": values}


def principal_components(people: np.ndarray, labels: Sequence[str]) -> dict[str, Any]:
    """Of each person's mean features."""
    scaled = Scaler.fit(people)(people).astype(float)
    fitted = PCA(min(10, *scaled.shape), svd_solver="full").fit(scaled)
    return {
        "explained": fitted.explained_variance_ratio_.tolist(),
        "points": fitted.transform(scaled)[:, :2].round(4).tolist(),
        "labels": list(labels),
    }
