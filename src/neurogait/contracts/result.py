"""The outcome of a validation, and what can be said about it without any library."""

from collections import Counter
from dataclasses import dataclass, field
from typing import Any

from neurogait.contracts.checks import STATUSES, Check, Finding, Status, SuiteRun
from neurogait.contracts.identical import Identical
from neurogait.contracts.user_waivers import is_waivable
from neurogait.contracts.waiver_file import WAIVERS_FILE
from neurogait.core.errors import DataError
from neurogait.data.cohort import Cohort

MOST_SHOWN = 3


@dataclass(frozen=True)
class Validation:
    """The outcome of all contracts.

    `checks` run from causes to consequences, so mend a file's first failure.
    """

    passed: bool
    checks: tuple[Check, ...]
    cohort: Cohort | None  # the people and their cleaned walks, if passed
    datasets: tuple[dict[str, Any], ...] = ()
    cleaning: tuple[tuple[str, str], ...] = ()  # file, note
    identical: tuple[Identical, ...] = ()
    left_out: int = 0  # the people whose diagnosis is not in the task
    suites: tuple[SuiteRun, ...] = field(default=(), compare=False)

    @property
    def simulated(self) -> bool:
        return any(dataset["kind"] == "simulated" for dataset in self.datasets)

    def findings(self, status: Status) -> list[Finding]:
        return [finding for check in self.checks for finding in check.findings if finding.status == status]

    def error(self) -> DataError:
        """Return one message: the first failure of each of the first files, and how many more there are."""
        failures = self.findings("failed")
        if not failures:
            raise ValueError("The validation passed, so it has no error.")
        first_of_file: dict[str | None, Finding] = {}
        for finding in failures:
            first_of_file.setdefault(finding.file, finding)
        shown = list(first_of_file.values())[:MOST_SHOWN]

        lines = []
        for finding, following in zip(shown, [*shown[1:], None], strict=True):
            if finding is not shown[0]:
                lines.append(str(finding))
            if finding.remedy and (following is None or following.remedy != finding.remedy):
                lines.append(finding.remedy)
        if rest := len(failures) - len(shown):
            lines.append(
                f"{plural(rest, 'more failure')} not shown. `neurogait validate --html FILE` lists them all."
            )
        first = shown[0]
        lines += self._how_to_waive(first.file)
        return DataError(first.cause, file=first.file, line=first.line, remedy="\n".join(lines) or None)

    def _how_to_waive(self, file: str | None) -> list[str]:
        """Return a sentence that names the checks which a file fails, if its owner can waive them all."""
        failed = [
            (c.name, f) for c in self.checks for f in c.findings if (f.file, f.status) == (file, "failed")
        ]
        own = {dataset["name"] for dataset in self.datasets if dataset["kind"] in ("own", "simulated")}
        if not all(finding.folder in own and is_waivable(name, finding) for name, finding in failed):
            return []
        names = ", ".join(dict.fromkeys(name for name, _ in failed))
        return [
            f"If the first file is right as it is, the data set's {WAIVERS_FILE} can accept it for: {names}."
        ]

    def summary(self) -> dict[str, Any]:
        """Return the outcome as plain JSON values.

        `counts` counts checks, and a data set's `strides` are those before cleaning.
        """
        counts = Counter(check.status for check in self.checks)
        identical = [group.describe() for group in self.identical]
        return {
            "passed": self.passed,
            "counts": {status: counts[status] for status in STATUSES},
            "datasets": [dict(dataset) for dataset in self.datasets],
            "waivers": self._waivers(),
            "warnings": [str(finding) for finding in self.findings("warned")],
            "failures": [str(finding) for finding in self.findings("failed")],
            "cleaning": [{"file": file, "note": note} for file, note in self.cleaning],
        } | ({"identical": identical} if identical else {})

    def _waivers(self) -> list[dict[str, Any]]:
        rows: dict[tuple[str | None, ...], dict[str, int]] = {}
        for finding in self.findings("waived"):
            files = rows.setdefault((finding.waiver, finding.reason, finding.waived_in), {})
            file = str(finding.file)
            files[file] = max(files.get(file, 0), finding.rows)  # the same rows can break several checks
        return [
            {"name": name, "reason": reason, "files": sorted(files), "rows": sum(files.values())}
            | ({"stated_in": stated_in} if stated_in else {})
            for (name, reason, stated_in), files in rows.items()
        ]


def plural(count: int, one: str, many: str | None = None) -> str:
    return f"{count:,} {one if count == 1 else many or one + 's'}"
