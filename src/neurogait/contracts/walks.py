"""The contracts on walks, which run the rules of `data.rules` on the measures of strides and of force."""

import hashlib
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from neurogait.contracts.checks import Check, Suite
from neurogait.contracts.gx import run_suite, where_known
from neurogait.data.cleaning import MIN_STRIDES
from neurogait.data.cohort import Walk
from neurogait.data.rules.force import FORCE_RULES, bridged, foot_measures, phase_measures
from neurogait.data.rules.measures import cleaned_measures, row_measures, walk_measures
from neurogait.data.rules.strides import CLEANED_ROW_RULES, CLEANED_RULES, MOST_BLANK, ROW_RULES, WALK_RULES
from neurogait.data.schema import BASIC_COLUMNS, STRIDE_COLUMNS
from neurogait.data.screening import refusal_in_prediction


def stack(walks: Sequence[Walk]) -> pd.DataFrame:
    """Return the rows of all the walks as one table.

    It has every stride column, `walk` (the position of the row's walk), `file` and `line`.
    """
    sizes = [len(walk.strides) for walk in walks]
    table = pd.concat([walk.strides for walk in walks]).reindex(columns=list(STRIDE_COLUMNS))
    return table.assign(
        walk=np.repeat(np.arange(len(walks)), sizes),
        file=np.repeat(np.array([walk.source for walk in walks], dtype=object), sizes),
        line=table.index,
    ).reset_index(drop=True)


def check_walks(walks: Sequence[Walk], columns: Sequence[str]) -> list[Check]:
    """Check each raw walk as a whole. Every walk must have `columns`."""
    needed = list(dict.fromkeys([*BASIC_COLUMNS, *columns]))
    table = pd.DataFrame([{"file": walk.source} | walk_measures(walk, needed) for walk in walks])
    table["few_blank"] = table["blank_rows"].where(table["blank_share"] <= MOST_BLANK, 0)
    return run_suite(table, where_known(table, WALK_RULES))


def check_rows(walks: Sequence[Walk]) -> list[Check]:
    """Check each row of the raw walks."""
    table = row_measures(stack(walks))
    return run_suite(table, where_known(table, ROW_RULES))


def check_cleaned(raw: Sequence[Walk], cleaned: Sequence[Walk]) -> list[Check]:
    """Check what cleaning left of each raw walk, and warn of a walk that prediction would refuse."""
    summaries = []
    for before, after in zip(raw, cleaned, strict=True):
        found = cleaned_measures(before, after)
        usable = found["feet"] and found["kept"] >= MIN_STRIDES  # if not, a rule of its own says so
        summaries.append(
            found | {"file": before.source, "refusal": refusal_in_prediction(before) if usable else None}
        )
    rows = stack(cleaned)
    # Counted walk by walk: in the stacked table a column that a walk lacks is empty too.
    rows["not_finite"] = np.concatenate([(~np.isfinite(w.strides.to_numpy())).sum(axis=1) for w in cleaned])
    on_walks = run_suite(pd.DataFrame(summaries), CLEANED_RULES)
    return on_walks + run_suite(rows, where_known(rows, CLEANED_ROW_RULES))


def force_suite(walks: Sequence[Walk], suffixes: Sequence[str] = ()) -> Suite:
    """Return the contract on the force of those walks that have any. The suite never sees the samples.

    `suffixes` are those of each foot's own file, in a record of raw counts. Without them the unit is
    unknown, so only a constant signal counts as flat.
    """
    rows = [row for walk in walks if walk.force for row in _feet_of(walk, suffixes)]
    return Suite(pd.DataFrame(rows), FORCE_RULES, _with_copies)


def _feet_of(walk: Walk, suffixes: Sequence[str]) -> list[dict[str, Any]]:
    """Return a row for each foot, with its measures and the names by which a finding calls it."""
    assert walk.force
    counts = walk.force.counts
    left, right = feet = foot_measures(walk.force)
    for i, foot in enumerate(feet):
        signal, side = counts[:, i], foot["side"]
        foot |= {"subject": walk.subject, "hash": hashlib.sha256(signal[np.isfinite(signal)]).hexdigest()}
        if suffixes:
            file = f"{walk.source.rpartition('.')[0]}.{suffixes[i]}"
            foot |= {"file": file, "foot": "", "signal": file}
        else:
            foot |= {
                "file": walk.source,
                "foot": f"{side} foot: ",
                "signal": f"the {side} foot of {walk.source}",
            }
            foot["span"] = np.nan if foot["span"] else 0.0
    elapsed = walk.strides.filter(["elapsed_s"]).to_numpy()
    left["short_by_s"] = elapsed.max(initial=0, where=np.isfinite(elapsed)) - left["duration_s"]
    if not suffixes and (
        left["invalid"] or right["invalid"]
    ):  # a few tolerated gaps would spoil every stretch
        counts = np.column_stack([bridged(signal) for signal in counts.T])
    right |= phase_measures(counts, walk.force.sampling_rate_hz)
    return feet


def _with_copies(table: pd.DataFrame) -> pd.DataFrame:
    original = table.groupby("hash")["signal"].transform("first")
    return table.assign(
        copy_of=original.where(original != table["signal"]), in_phase=table["in_phase"].fillna(0).astype(int)
    )
