"""Accept the findings that a data set's class or its `waivers.yaml` waives, and report unused waivers."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

from neurogait.contracts.checks import Check, Finding, Waiver, check_if_any
from neurogait.contracts.records import Record, WalkNames
from neurogait.contracts.waiver_file import OWN_IDS, WAIVERS_FILE, WaiverEntry, read_waivers, why_never_waived
from neurogait.core.errors import DataError, suggestion
from neurogait.core.text import quoted
from neurogait.data.rules.strides import ENOUGH_STRIDES
from neurogait.data.schema import ROSTER

FEWEST_STRIDES = 10  # that every representation can make a sample of
MOST_SUGGESTED = 20
REMOVE_IT = "Correct or remove it."


def is_waivable(check: str, finding: Finding) -> bool:
    """Return whether a user's waiver can accept a finding of this check."""
    too_short = check == ENOUGH_STRIDES.name and (finding.measure or 0) < FEWEST_STRIDES
    return not (too_short or check == OWN_IDS or why_never_waived(check))  # `own_ids` forestalls that one


@dataclass(frozen=True)
class DeclaredWaivers:
    """The waivers in a data set's class, each for the files and to the extent that a defect is known."""

    folder: str
    waivers: Sequence[Waiver]

    def waive(self, check: str, finding: Finding) -> Finding:
        """Return a finding of this folder, marked as waived if it is."""
        for waiver in self.waivers:
            limit = waiver.limits.get(check, {}).get(str(finding.file).partition("/")[2])
            if limit is not None and finding.rows <= limit:
                return replace(finding, status="waived", waiver=waiver.name, reason=waiver.reason)
        return finding

    def unused(self, checks: Sequence[Check]) -> list[Finding]:
        """Return a warning for each check and file that a waiver names and does not accept."""
        return [
            Finding(
                self.folder, None, f"the waiver {waiver.name} {cause}".strip(), REMOVE_IT, status="warned"
            )
            for waiver in self.waivers
            for name, files in waiver.limits.items()
            for file, limit in files.items()
            if (cause := self._why_unused(checks, name, file, limit))
        ]

    def _why_unused(self, checks: Sequence[Check], name: str, file: str, limit: int) -> str | None:
        check = next((check for check in checks if check.name == name), None)
        if check is None:
            return f"names the check {name}, which was not run. {suggestion(name, (c.name for c in checks))}"
        inside = [f for f in check.findings if f.file and f.file.startswith(f"{self.folder}/")]
        if rows := max((f.rows for f in inside if f.file == f"{self.folder}/{file}"), default=0):
            return f"allows {limit} of {file} for {name}, and {rows} break it" if rows > limit else None
        failing = {str(f.file).partition("/")[2] for f in inside if f.status == "failed"}
        return f"names {file}, which does not break {name}. {suggestion(file, failing) if failing else ''}"


class UserWaivers:
    """The `waivers.yaml` in a data set's folder, with the records that its entries name.

    Attributes:
        exists: Whether the folder has such a file.
        problems: An error for each fault in it.
    """

    def __init__(self, path: Path, walks: Sequence[WalkNames]) -> None:
        names = [name for name in (WAIVERS_FILE, "waivers.yml") if (path / name).exists()]
        self.folder, self.exists, self.file = path.name, bool(names), "/".join([path.name, *names[:1]])
        entries, self.problems = read_waivers(path / names[0], self.file) if names else ([], [])
        for other in names[1:]:
            cause, remedy = f"stands beside a {WAIVERS_FILE}", "Keep all the waivers in that file."
            self.problems.append(DataError(cause, file=f"{self.folder}/{other}", remedy=remedy))
        self._walks, self._sources = walks, {walk.source for walk in walks}
        self._records = {entry: Record.named(entry.record, self.folder, walks) for entry in entries}

    def own_ids(self) -> set[str]:
        """Return the ids that mean other people in other data sets."""
        return {
            walk.person
            for entry, record in self._records.items()
            if OWN_IDS in entry.checks
            for walk in (self._walks if entry.record == ROSTER else record.walks)
        }

    def waive(self, check: str, finding: Finding) -> Finding:
        """Return a finding of this folder, marked as waived if it is."""
        for entry in self._records if finding.status != "waived" and is_waivable(check, finding) else ():
            if check in entry.checks and self._is_about(entry, finding):
                name = f"{', '.join(entry.checks)} for {entry.record}"
                return replace(
                    finding, status="waived", waiver=name, reason=entry.reason, waived_in=self.file
                )
        return finding

    def unused(self, checks: Sequence[Check]) -> list[Finding]:
        """Return a warning for each check and record that an entry names and does not accept."""
        return [
            Finding(self.file, entry.line, f"the waiver {cause}".strip(), REMOVE_IT, status="warned")
            for entry in self._records
            for name in entry.checks
            if (cause := self._why_unused(entry, name, checks))
        ]

    def _is_about(self, entry: WaiverEntry, finding: Finding) -> bool:
        return finding.folder == self.folder and self._records[entry].has(finding, self._sources)

    def _why_unused(self, entry: WaiverEntry, name: str, checks: Sequence[Check]) -> str | None:
        broken = [(c.name, f) for c in checks for f in c.findings if self._is_about(entry, f)]
        if found := [finding for check, finding in broken if check == name]:
            if all(is_waivable(name, finding) for finding in found):
                return None
            return f"cannot accept a walk of fewer than {FEWEST_STRIDES} usable strides"
        if not (broken or self._records[entry].walks or entry.record == ROSTER):
            names = {one.removeprefix(f"{self.folder}/") for w in self._walks for one in (w.person, *w.files)}
            nearest = suggestion(entry.record, names)
            hint = nearest if len(names) <= MOST_SUGGESTED or nearest.endswith("?") else ""
            return f"names {quoted(entry.record)}, which is not one file or person here. {hint}"
        if name == OWN_IDS:  # it holds whichever data sets stand beside this one
            return None
        others = dict.fromkeys(check for check, finding in broken if finding.status != "waived")
        hint = f"It breaks {', '.join(others)}." if others else ""
        if all(check.name != name for check in checks):
            return f"names the check {quoted(name)}, which was not run. {hint}"
        return f"names {quoted(entry.record)}, which does not break {name}. {hint}"


Waivers = Sequence[DeclaredWaivers | UserWaivers]


def waived(checks: Sequence[Check], waivers: Waivers) -> list[Check]:
    """Return the checks with their accepted findings marked."""

    def judged(check: str, finding: Finding) -> Finding:
        for own in (own for own in waivers if own.folder == finding.folder):
            finding = own.waive(check, finding)
        return finding

    return [check.mapped(partial(judged, check.name)) for check in checks]


def check_used(checks: Sequence[Check], waivers: Waivers) -> list[Check]:
    """Return a warning for each waiver that accepts nothing, or no check if there is none."""
    findings = (finding for own in waivers for finding in own.unused(checks))
    return check_if_any("waivers.used", "Every waiver excuses a defect", findings)
