"""Excuse a data set's known defects, each in the files and to the extent that it is known."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

from neurogait.contracts.checks import Check, Finding


@dataclass(frozen=True)
class Waiver:
    """A known defect that does not fail the contracts. The report and the card list it.

    Attributes:
        name: A short name, such as "p07-short-walk".
        reason: What is wrong and what is done about it, in whole sentences.
        limits: For each check's name and each file's path within the folder, the most rows or samples that
            may break the check. A defect of a file as a whole counts as 1.
    """

    name: str
    reason: str
    limits: Mapping[str, Mapping[str, int]]


def waive(check: Check, waivers: Mapping[str, Sequence[Waiver]]) -> Check:
    """Return the check with its excused findings marked. `waivers` has those of each folder, by its name."""
    return replace(check, findings=tuple(_waive(check.name, finding, waivers) for finding in check.findings))


def _waive(check: str, finding: Finding, waivers: Mapping[str, Sequence[Waiver]]) -> Finding:
    folder, _, file = (finding.file or "").partition("/")
    for waiver in waivers.get(folder, ()):
        limit = waiver.limits.get(check, {}).get(file)
        if limit is not None and finding.rows <= limit:
            return replace(finding, status="waived", waiver=waiver.name, reason=waiver.reason)
    return finding
