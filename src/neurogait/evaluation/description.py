"""The numbers behind the figures that describe the data. They hold no one out, and no score uses them."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from sklearn.decomposition import PCA

from neurogait.data.cleaning import clean
from neurogait.data.cohort import Subject, Walk
from neurogait.data.diagnoses import CONTROL
from neurogait.evaluation.schema.people import PrincipalComponents, Radar
from neurogait.features.augmentation import Scaler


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
