"""Excuse a data set's known defects, each in the files and to the extent that it is known."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace

from neurogait.contracts.checks import Check, Finding
from neurogait.core.errors import suggestion


@dataclass(frozen=True)
class Waiver:
    """A known defect that does not fail the contracts. The report lists it, and the card the first few.

    Attributes:
        name: A short name, such as "p07-short-walk".
        reason: What is wrong and what is done about it, in whole sentences.
        limits: For each check's name and each file's path within the folder, the most rows or samples that
            may break the check. A defect of a file as a whole counts as 1.
    """

    name: str
    reason: str
    limits: Mapping[str, Mapping[str, int]]

    def within(self, files: Collection[str]) -> "Waiver":
        """Return the waiver with its entries for these files alone."""
        limits = {
            check: {file: limit for file, limit in own.items() if file in files}
            for check, own in self.limits.items()
        }
        return replace(self, limits=limits)


def waive(check: Check, waivers: Mapping[str, Sequence[Waiver]]) -> Check:
    """Return the check with its excused findings marked. `waivers` has those of each folder, by its name."""
    return replace(check, findings=tuple(_waive(check.name, finding, waivers) for finding in check.findings))


def _waive(check: str, finding: Finding, waivers: Mapping[str, Sequence[Waiver]]) -> Finding:
    file = (finding.file or "").partition("/")[2]
    for waiver in waivers.get(finding.folder, ()):
        limit = waiver.limits.get(check, {}).get(file)
        if limit is not None and finding.rows <= limit:
            return replace(finding, status="waived", waiver=waiver.name, reason=waiver.reason)
    return finding


def unused_waivers(checks: Sequence[Check], waivers: Mapping[str, Sequence[Waiver]]) -> list[Finding]:
    """Return a warning for each entry of a waiver that excuses nothing."""
    return [
        Finding(folder, None, f"the waiver {waiver.name} {cause}", "Correct or remove it.", status="warned")
        for folder, own in waivers.items()
        for waiver in own
        for name, files in waiver.limits.items()
        for file, limit in files.items()
        if (cause := _why_unused(checks, name, folder, file, limit))
    ]


def _why_unused(checks: Sequence[Check], name: str, folder: str, file: str, limit: int) -> str | None:
    check = next((check for check in checks if check.name == name), None)
    if check is None:
        return f"names the check {name}, which was not run. {suggestion(name, (c.name for c in checks))}"
    inside = [f for f in check.findings if f.file and f.file.startswith(f"{folder}/")]
    rows = [finding.rows for finding in inside if finding.file == f"{folder}/{file}"]
    if rows:
        return f"allows {limit} of {file} for {name}, and {max(rows)} break it" if max(rows) > limit else None
    failing = {str(f.file).removeprefix(f"{folder}/") for f in inside if f.status == "failed"}
    return (
        f"names {file}, which does not break {name}. {suggestion(file, failing) if failing else ''}".strip()
    )
