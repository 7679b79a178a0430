"""Only warn of a user's few bad rows and invalid samples, and of odd strides that were detected in force."""

from bisect import bisect_left
from collections.abc import Collection, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from neurogait.contracts.checks import Check, Finding
from neurogait.data.cohort import Walk
from neurogait.data.rules.force import TOLERATED_INVALID, VALID_SAMPLES
from neurogait.data.rules.strides import TIME_ORDER

# A walk may have the larger of the two. The worst sound walk of gaitndd has 4 bad rows in 278.
MOST_BAD_ROWS = 3
MOST_BAD_SHARE = 0.05
MOST_LINES_NAMED = 15

LEFT_OUT = "Cleaning leaves out a stride with an impossible value."


def tolerated_rows(rows: int) -> int:
    """Return the most bad rows that a walk of this many rows may have."""
    return max(MOST_BAD_ROWS, int(MOST_BAD_SHARE * rows))


def tolerate_rows(
    checks: Sequence[Check], walks: Sequence[Walk], own: Collection[str]
) -> tuple[list[Check], list[Walk]]:
    """Return the `strides` checks with warnings for the rows that are dropped, and the walks without them.

    Only the walks whose source is in `own` are tolerated. A waived row is accepted, and so does not count.
    """
    failures: dict[str | None, list[tuple[str, Finding]]] = {}
    for check in checks:
        for finding in check.findings:
            if finding.status == "failed" and finding.file in own:
                failures.setdefault(finding.file, []).append((check.name, finding))
    judged: dict[Finding, Finding] = {}
    kept = []
    for walk in walks:
        lines = _bad_lines(walk, failures.get(walk.source, []))
        bad, rows = set().union(*lines.values()), len(walk.strides)
        few = len(bad) <= tolerated_rows(rows)
        judged |= {f: _dropped(f, lines[f]) if few else _too_many(f, len(bad), rows) for f in lines}
        kept.append(_without(walk, bad) if bad and few else walk)
    return [check.mapped(lambda f: judged.get(f, f)) for check in checks], kept


def _without(walk: Walk, lines: Collection[int]) -> Walk:
    """Return the walk with no elapsed time on these lines, so that cleaning removes them for every model.

    Their stride times stay in the raw walk. They identify the recording: its fingerprint must still be that
    of its file, or a copy would pass for a new walk.
    """
    elapsed = walk.strides["elapsed_s"].mask(walk.strides.index.isin(lines))
    return replace(walk, strides=walk.strides.assign(elapsed_s=elapsed))


def tolerate_samples(check: Check, own: Collection[str]) -> Check:
    """Return the check with a warning for each signal in the folders `own` that has few invalid samples."""
    if check.name != VALID_SAMPLES.name:
        return check

    def judged(finding: Finding) -> Finding:
        few = (finding.measure or 0) <= TOLERATED_INVALID
        if finding.status != "failed" or finding.folder not in own or not few:
            return finding
        remedy = f"They are bridged. Up to {TOLERATED_INVALID:.0%} are tolerated."
        return replace(finding, status="warned", remedy=remedy)

    return check.mapped(judged)


def _bad_lines(walk: Walk, failures: Sequence[tuple[str, Finding]]) -> dict[Finding, set[int]]:
    """Return the lines that must go for each failure to be mended."""
    lines = {finding: set(finding.lines) for name, finding in failures if name != TIME_ORDER.name}
    if disorder := [finding for name, finding in failures if name == TIME_ORDER.name]:
        rest = walk.strides[~walk.strides.index.isin(set().union(*lines.values()))]
        lines |= dict.fromkeys(disorder, _out_of_order(rest))
    return lines


def _out_of_order(strides: pd.DataFrame) -> set[int]:
    """Return the fewest lines without which the elapsed time increases.

    Those need not be the lines at which it falls: after a time that is too high it falls on a sound row,
    and a clock that starts again falls once but spoils every row from there on.
    """
    strides = strides[np.isfinite(strides["elapsed_s"]) & (strides["elapsed_s"] != 0)]
    elapsed, stride = strides["elapsed_s"].tolist(), strides["left_stride_s"].fillna(0).tolist()
    starts: list[list[int]] = []  # the rows at which the longest rising run has 1, 2, ... rows
    for row in reversed(range(len(elapsed))):
        length = bisect_left(starts, -elapsed[row], key=lambda rows: -elapsed[rows[-1]])
        if length == len(starts):
            starts.append([])
        starts[length].append(row)
    run = [min(starts.pop())] if starts else []
    for rows in reversed(starts):
        last = run[-1]
        following = (row for row in rows if row > last and elapsed[row] > elapsed[last])
        run.append(min((abs(elapsed[row] - elapsed[last] - stride[row]), row) for row in following)[1])
    return set(strides.index.delete(run))


def _dropped(finding: Finding, lines: set[int]) -> Finding:
    named = ", ".join(map(str, sorted(lines)[:MOST_LINES_NAMED]))
    more = f" and {len(lines) - MOST_LINES_NAMED} more" if len(lines) > MOST_LINES_NAMED else ""
    if lines == {finding.line}:
        done = "The row is dropped"
    elif len(lines) > 1:
        done = f"Lines {named}{more} are dropped"
    else:
        done = f"Line {named} is dropped" if lines else "A row that is dropped causes it"
    remedy = "Nothing needs to change. Correct the values if the rows should be used."
    return replace(finding, status="warned", cause=f"{finding.cause}. {done}", remedy=remedy)


def _too_many(finding: Finding, bad: int, rows: int) -> Finding:
    count = (
        f"{bad:,} of this walk's {rows:,} rows are bad, and at most {tolerated_rows(rows)} may be dropped."
    )
    return replace(finding, remedy=f"{count} {finding.remedy}")


def as_detected(check: Check, files: Collection[str]) -> Check:
    """Reword what a contract on stride tables found in `files`, whose strides were detected in force.

    Such a stride has no line that anyone could mend, so an odd one is only a warning. The contracts on
    whole walks still fail where there are many.
    """

    def reworded(finding: Finding) -> Finding:
        place = f"detected stride {finding.line}" if finding.line else "detected strides"
        cause = f"{place}: {finding.cause}".replace(" on line ", " in stride ").replace(" line ", " stride ")
        if check.suite == "strides" or finding.status == "warned":
            return replace(finding, line=None, cause=cause, remedy=LEFT_OUT, status="warned")
        remedy = "Check the sensors, or remove the walk." if check.suite == "walks" else finding.remedy
        return replace(finding, line=None, cause=cause, remedy=remedy)

    return check.mapped(lambda finding: reworded(finding) if finding.file in files else finding)
