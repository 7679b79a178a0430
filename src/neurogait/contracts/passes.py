"""The contract that no pass is in two walks. A pass is too short for the search for copies to find it."""

import hashlib
from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd

from neurogait.contracts.checks import Rule, Suite, empty
from neurogait.data.cohort import Walk

FEWEST_STRIDES = 4  # fewer can agree by chance

RULE = Rule(
    "duplicates.passes",
    "No pass appears twice",
    "Remove one of the two: a model that is tested on a walk it has seen scores too well.",
    [empty("copy_of", "holds the same pass as {value}")],
)


def passes_suite(passes: Sequence[Walk]) -> Suite:
    """Return the contract on the passes of a data set, before they are joined."""
    rows = [
        {
            "file": walk.source,
            "subject": walk.subject,
            "place": place,
            "hash": hashlib.sha256(content).hexdigest(),
        }
        for place, walk in enumerate(passes)
        for content in _contents(walk)
    ]
    return Suite(pd.DataFrame(rows), [RULE], _with_copies, before_strides=True)


def _contents(walk: Walk) -> Iterator[bytes]:
    """Yield what identifies a pass: the force under each foot, or else the strides without their clock."""
    if walk.force:
        feet = np.nan_to_num(walk.force.counts.T)
        yield from (foot.tobytes() for foot in feet if len(foot) and np.ptp(foot))
    elif len(walk.strides) >= FEWEST_STRIDES:
        yield np.nan_to_num(walk.strides.drop(columns="elapsed_s").to_numpy().round(6)).tobytes()


def _with_copies(table: pd.DataFrame) -> pd.DataFrame:
    first = table.groupby("hash")[["file", "place"]].transform("first")
    is_copy = (first["file"] != table["file"]) | (first["place"] != table["place"])
    return table.assign(copy_of=first["file"].where(is_copy)).drop_duplicates(["file", "place", "copy_of"])
