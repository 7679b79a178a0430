"""How far new people lie from the champion's training people."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from neurogait.registry.candidate import Person, drift_features
from neurogait.registry.champion import Champion

SIGNIFICANCE = 0.05  # over all features together, by Bonferroni's correction
SMALLEST_SHIFT_SD = 0.5
FEWEST_PEOPLE = 5


def drift(champion: Champion, people: Sequence[Person]) -> dict[str, Any] | None:
    """Return how far the new people have drifted in the champion's features, or None if no one is new.

    Each person is compared with their own class, so a new mix is no drift.
    """
    from scipy.stats import mannwhitneyu

    places = champion.places(people)
    classes = champion.model.spec.classes
    new = [p for p, place in zip(people, places, strict=True) if place is None and p.label in classes]
    if drift_features(champion.model).reads_force:
        new = [person for person in new if champion.can_read(person)]
    if not new:
        return None
    roster = champion.roster
    old = pd.DataFrame([e["features"] for e in roster], index=[e["label"] for e in roster], dtype=float)
    fresh = pd.DataFrame([p.mean_features(champion.model) for p in new], index=[p.label for p in new])
    centres = old.groupby(level=0).mean()
    old, fresh = (table - centres.loc[table.index].to_numpy() for table in (old, fresh))

    features = drift_features(champion.model).features()
    rows: list[dict[str, Any]] = []
    for i, feature in enumerate(features):
        before, after = old[i].dropna(), fresh[i].dropna()
        if len(after) and before.std() > 0:
            shift, p_value = float(after.mean() / before.std()), float(mannwhitneyu(before, after).pvalue)
            drifted = p_value < SIGNIFICANCE / len(features) and abs(shift) > SMALLEST_SHIFT_SD
            rows.append({"label": feature.label, "shift_sd": shift, "p_value": p_value, "drifted": drifted})
    count = sum(row["drifted"] for row in rows)
    note = (
        f"{count} of {len(rows)} features have drifted in the {len(new)} new "
        f"{'person' if len(new) == 1 else 'people'}, against the training people of version "
        f"{champion.version.version}."
    )
    if not champion.model.representation.features():
        note += " They describe the stride times, since the model's own input has no named features."
    return {
        "against_version": champion.version.version,
        "new_people": len(new),
        "reference_people": len(roster),
        "features": [rows[i] for i in np.argsort([-abs(row["shift_sd"]) for row in rows])[:12]],
        "drifted": count,
        "note": note + (" So few people can show little." if len(new) < FEWEST_PEOPLE else ""),
    }
