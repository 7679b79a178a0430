"""The strides of one foot, from its footfalls or its events, and the table of a walk from two such feet."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from neurogait.core.errors import DataError
from neurogait.data.cleaning import middle
from neurogait.data.events import SHORTEST_CONTACT_S, Contacts
from neurogait.data.passes import from_zero, join_strides
from neurogait.data.schema import SIDES, STRIDE_COLUMNS

LONGEST_QUIET = 1.5  # typical strides without a heel strike of either foot; a longer time is a seam
LONGEST_FIRST = 1.25  # typical strides; a pass's first stride that is longer began in the pass before
MOST_TIME_ERROR = 0.1  # of a stride, between its stated length and the time from footfall to footfall
MOST_DOUBLE_SUPPORT_ERROR = 0.07  # of a stride; one of its two phases alone would miss by twice that
SHORT_TRIAL = 10  # strides
ROUNDING_S = 0.002  # of a sum of times that are written to the millisecond
OTHER_DOUBLE_SUPPORT = (
    "The file's double support is not the time in a stride for which neither foot swings, so it is worked "
    "out from swing and stance."
)
IN_ORDER = "Give the rows in the order of their time, or number the passes in a column called pass."

PassKey = tuple[str, int]  # its label, and how many passes with that label came before it


class NoWholeStride(DataError):
    """The error for footfalls that make no stride of both feet. Among other passes, it is only left out."""

    @property
    def note(self) -> str:
        return f"{self.file} {self.cause}, and is left out."


@dataclass(frozen=True, eq=False)
class FootSteps:
    """The strides of one foot.

    Attributes:
        passes: A table for each pass, indexed by line and in the order of `time_s`.
            It has `stride_s`, and any of the phases in STRIDE_COLUMNS without their side.
        from_events: Whether the strides were measured between events.
        time_is_start: Whether `time_s` is the heel strike that begins a stride, and not the one that ends it.
            If nothing says so, the times between the footfalls do.
        overground: Whether its passes may be trials of a few strides, none of which can be spared.
    """

    passes: dict[PassKey, pd.DataFrame]
    from_events: bool
    time_is_start: bool | None = None
    overground: bool = False

    def misfit_s(self, time_is_start: bool) -> np.ndarray:
        """Return by how much each stride misses the time to the next footfall, or from the last one."""
        own = slice(None, -1) if time_is_start else slice(1, None)
        tables = self.passes.values()
        errors = np.concatenate([np.diff(t["time_s"]) - t["stride_s"].to_numpy()[own] for t in tables])
        return np.abs(errors[np.isfinite(errors)])


def contacts_of(strikes: np.ndarray, offs: np.ndarray) -> Contacts:
    """Return the strikes with the toe-off after each. It is NaN unless there is one before the next strike.

    Two toe-offs mean that a strike was missed. Cleaning then leaves out that stride, which is really two.
    """
    following = np.searchsorted(offs, strikes)
    is_knock = np.r_[offs, np.inf][following] - strikes < SHORTEST_CONTACT_S
    strikes, offs = strikes[~is_knock], np.delete(offs, following[is_knock])
    following = np.searchsorted(offs, strikes)
    is_single = np.diff(following, append=len(offs)) == 1
    return strikes, np.where(is_single, np.r_[offs, np.nan][following], np.nan)


def strides_between(strikes: pd.Series, offs: np.ndarray) -> tuple[pd.DataFrame, int]:
    """Return one pass of a FootSteps from its strikes by line, and the number of knocks that are left out.

    An event that is listed twice counts once.
    """
    times, first = np.unique(strikes.to_numpy(), return_index=True)
    kept, ends = contacts_of(times, np.unique(offs))
    lines = strikes.index[first[np.searchsorted(times, kept[1:])]]
    table = {"time_s": kept[1:], "stride_s": np.diff(kept), "swing_s": kept[1:] - ends[:-1]}
    return pd.DataFrame(table, index=lines).round(9), len(times) - len(kept)


def knock_notes(count: int, where: str = "here") -> list[str]:
    """Return the note on contacts that were too short to be steps, if there were any."""
    note = f"Contacts shorter than {SHORTEST_CONTACT_S} s are no steps, and are left out: {count} {where}."
    return [note] if count else []


def by_stride(footfalls: pd.DataFrame, begins: Mapping[str, bool]) -> pd.DataFrame:
    """Return a foot's footfalls with each phase in the row of its own stride.

    `begins` says which intervals begin at a row's time, and which end there. Rows in which swing and stance
    add up to the stride are of one stride already.
    """
    whole = footfalls.filter(["swing_s", "stance_s"]).sum(axis=1, min_count=2) - footfalls["stride_s"]
    if "stride" not in begins or whole.abs().quantile(0.9) < ROUNDING_S:
        return footfalls
    rows = -1 if begins["stride"] else 1
    error = footfalls["time_s"].diff(rows).abs() / footfalls["stride_s"] - 1
    moved = [
        name
        for name in footfalls
        if begins.get(name.rpartition("_")[0], begins["stride"]) != begins["stride"]
    ]
    return footfalls.assign(**footfalls[moved].shift(rows).where(error.abs() < MOST_TIME_ERROR, axis=0))


def paired_steps(left: FootSteps, right: FootSteps, source: str) -> tuple[pd.DataFrame, int, list[str]]:
    """Return each left stride beside the right one that ends in it, the number of passes, and notes."""
    if left.passes.keys() != right.passes.keys() and any(count for _, count in (*left.passes, *right.passes)):
        cause = f"has {len(left.passes)} passes of the left foot, and {len(right.passes)} of the right"
        raise DataError(cause, file=source, remedy=IN_ORDER)
    typical = middle(np.concatenate([t["stride_s"] for foot in (left, right) for t in foot.passes.values()]))
    time_is_start = _time_is_start(left, right, typical, source)
    tables = []
    for number, key in enumerate(key for key in left.passes if key in right.passes):
        own, other = (_ended(foot.passes[key], time_is_start, typical, number > 0) for foot in (left, right))
        tables += _side_by_side(own, other, typical, left.overground and len(own) < SHORT_TRIAL)
    if not (tables := [table for table in tables if len(table)]):
        remedy = "Give both feet of one recording, with their times on the same clock."
        raise NoWholeStride("has no left stride in which a right one ends", file=source, remedy=remedy)
    table, notes = _completed(join_strides(tables), left.from_events and right.from_events)
    given = sum(int((own["stride_s"] > 0).sum()) for own in left.passes.values())
    if lost := given - len(table):
        notes.append(f"Left strides across a seam, or without a right one, are left out: {lost} of {given}.")
    table, moved = from_zero(table)
    return table, len(tables), notes + moved


def _time_is_start(left: FootSteps, right: FootSteps, typical: float, source: str) -> bool:
    """Return whether a row's stride begins with its footfall. Other equipment has it end there."""
    ended, begun = (np.r_[left.misfit_s(way), right.misfit_s(way)] for way in (False, True))
    if min(middle(ended), middle(begun)) > MOST_TIME_ERROR * typical:
        cause = "its stride times are not the times from one footfall of a foot to its next"
        remedy = "Check that each column holds what its name says, and that every footfall has a row."
        raise DataError(cause, file=source, remedy=remedy)
    if left.time_is_start is not None or not (len(ended) and len(begun)):
        return bool(left.time_is_start)
    return bool(begun.clip(max=0.05).mean() < 0.7 * ended.clip(max=0.05).mean())


def _ended(table: pd.DataFrame, time_is_start: bool, typical: float, follows: bool) -> pd.DataFrame:
    """Return the rows that have a stride, with the time at which it ends."""
    table = table[(table["stride_s"] > 0) & np.isfinite(table["stride_s"])]
    if time_is_start:
        table = table.assign(time_s=(table["time_s"] + table["stride_s"]).round(9))
    elif follows and len(table) and table["stride_s"].iloc[0] > LONGEST_FIRST * typical:
        table = table.iloc[1:]
    return table.sort_values("time_s", kind="stable")


def _side_by_side(
    left: pd.DataFrame, right: pd.DataFrame, typical: float, is_short: bool
) -> list[pd.DataFrame]:
    """Return the paired strides of one pass, in a table for each stretch between its pauses."""
    if left.empty or right.empty:
        return []
    ends = [foot["time_s"].to_numpy() for foot in (left, right)]
    starts = [foot["time_s"].to_numpy() - foot["stride_s"].to_numpy() for foot in (left, right)]
    strikes = np.sort(np.concatenate([*ends, *starts]))
    quiet = np.flatnonzero(np.diff(strikes) > LONGEST_QUIET * typical)
    seams = (strikes[quiet] + strikes[quiet + 1]) / 2
    first, last = ([np.searchsorted(seams, times) for times in feet] for feet in (starts, ends))
    # The slack is for feet that share one time in each pair of rows.
    partner = np.searchsorted(ends[1], starts[0] + 0.05 * typical).clip(max=len(right) - 1)
    kept = (ends[1][partner] > starts[0]) & (ends[1][partner] <= ends[0] + 0.25 * typical)
    if is_short and len(left) == len(right) and not kept[0]:  # the left foot leads, and the right one trails
        partner = np.searchsorted(starts[1], starts[0]).clip(max=len(right) - 1)
        kept = (starts[1][partner] > starts[0]) & (starts[1][partner] < ends[0])
    kept &= (first[0] == last[0]) & (first[1][partner] == last[0]) & (last[1][partner] == last[0])
    columns = {"elapsed_s": ends[0]}
    for side, foot, rows in ("right", right, partner), ("left", left, slice(None)):
        for name in foot.columns.drop("time_s"):
            if side == "left" or not name.startswith("double"):
                columns[name if name.startswith("double") else f"{side}_{name}"] = foot[name].to_numpy()[rows]
    table = pd.DataFrame(columns, index=left.index)[kept]
    return [part for _, part in table.groupby(last[0][kept])]


def _completed(table: pd.DataFrame, from_events: bool) -> tuple[pd.DataFrame, list[str]]:
    """Return the table in the order of STRIDE_COLUMNS. With toe-offs or double support, it gets them all."""
    table, notes = table.dropna(axis=1, how="all"), []
    worked_out = _worked_out(table)
    if worked_out is not None and (from_events or len(table.filter(like="double").columns)):
        given = table.filter(like="double")
        errors = (given - worked_out[given.columns]).abs().median()
        scale = [100 if name.endswith("pct") else middle(table["left_stride_s"].to_numpy()) for name in given]
        if (errors > MOST_DOUBLE_SUPPORT_ERROR * np.array(scale)).any():
            table, notes = table.drop(columns=given.columns), [OTHER_DOUBLE_SUPPORT]
        elif "double_support_s" in given:
            worked_out["double_support_pct"] = 100 * given["double_support_s"] / table["left_stride_s"]
        elif "double_support_pct" in given:
            worked_out["double_support_s"] = given["double_support_pct"] * table["left_stride_s"] / 100
        table = worked_out.assign(**{str(name): values for name, values in table.items()})
    return table[[column for column in STRIDE_COLUMNS if column in table]], notes


def _worked_out(table: pd.DataFrame) -> pd.DataFrame | None:
    """Return every phase as it follows from each foot's swing or stance, or None if a foot has neither."""
    found: dict[str, pd.Series] = {}
    for side in SIDES:
        stride = table[f"{side}_stride_s"]
        known = [
            name for name in ("swing_s", "stance_s", "swing_pct", "stance_pct") if f"{side}_{name}" in table
        ]
        if not known:
            return None
        time = table[f"{side}_{known[0]}"] * (stride / 100 if known[0].endswith("pct") else 1)
        swing = time if known[0].startswith("swing") else stride - time
        for phase, values in ("swing", swing), ("stance", stride - swing):
            found |= {f"{side}_{phase}_s": values, f"{side}_{phase}_pct": 100 * values / stride}
    found["double_support_s"] = found["left_stance_s"] - found["right_swing_s"]
    found["double_support_pct"] = 100 * found["double_support_s"] / table["left_stride_s"]
    return pd.DataFrame(found)
