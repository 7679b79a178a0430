"""Accept the findings that a user's `waivers.yaml` names, and report the waivers that accept nothing."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path

from neurogait.contracts.checks import Check, Finding
from neurogait.contracts.records import Record, WalkNames
from neurogait.contracts.waiver_file import OWN_IDS, WAIVERS_FILE, WaiverEntry, read_waivers, why_never_waived
from neurogait.core.errors import DataError, suggestion
from neurogait.core.text import quoted
from neurogait.data.rules.strides import ENOUGH_STRIDES
from neurogait.data.schema import ROSTER

FEWEST_STRIDES = 10  # that every representation can make a sample of
MOST_SUGGESTED = 20


def is_waivable(check: str, finding: Finding) -> bool:
    """Return whether a user's waiver can accept a finding of this check."""
    too_short = check == ENOUGH_STRIDES.name and (finding.measure or 0) < FEWEST_STRIDES
    return not (too_short or check == OWN_IDS or why_never_waived(check))  # `own_ids` forestalls that one


class UserWaivers:
    """The `waivers.yaml` of one data set, with the records that its entries name."""

    def __init__(self, path: Path, folder: str, walks: Sequence[WalkNames]) -> None:
        self.folder, self.file = folder, f"{folder}/{path.name}"
        entries, self.problems = read_waivers(path, self.file)
        self._walks, self._sources = walks, {walk.source for walk in walks}
        self._records = {entry: Record.named(entry.record, folder, walks) for entry in entries}

    @classmethod
    def find(cls, path: Path, folder: str, walks: Sequence[WalkNames]) -> "UserWaivers | None":
        """Return the waivers in the data set at `path`, whose name is `folder`, or None if it has no file."""
        files = [file for file in (path / WAIVERS_FILE, path / "waivers.yml") if file.exists()]
        found = cls(files[0], folder, walks) if files else None
        if found and len(files) > 1:
            cause, remedy = f"stands beside a {WAIVERS_FILE}", "Keep all the waivers in that file."
            found.problems.append(DataError(cause, file=f"{folder}/{files[1].name}", remedy=remedy))
        return found

    def own_ids(self) -> set[str]:
        """Return the ids that mean other people in other data sets."""
        return {
            walk.person
            for entry, record in self._records.items()
            if OWN_IDS in entry.checks
            for walk in (self._walks if entry.record == ROSTER else record.walks)
        }

    def waive(self, check: Check) -> Check:
        """Return the check with its accepted findings marked."""
        entries = [entry for entry in self._records if check.name in entry.checks]

        def waived(finding: Finding) -> Finding:
            entry = next((entry for entry in entries if self._is_about(entry, finding)), None)
            if entry is None or finding.status == "waived" or not is_waivable(check.name, finding):
                return finding
            name = f"{', '.join(entry.checks)} for {entry.record}"
            return replace(finding, status="waived", waiver=name, reason=entry.reason, waived_in=self.file)

        return replace(check, findings=tuple(map(waived, check.findings)))

    def unused(self, checks: Sequence[Check]) -> Iterator[Finding]:
        """Yield a warning for each check and record that an entry names and does not accept."""
        for entry in self._records:
            for name in entry.checks:
                if cause := self._why_unused(entry, name, checks):
                    remedy = "Correct or remove it."
                    yield Finding(
                        self.file, entry.line, f"the waiver {cause}".strip(), remedy, status="warned"
                    )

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
