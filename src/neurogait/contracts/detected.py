"""Reword the findings about strides that were detected in force, and so stand in no file."""

from collections.abc import Collection
from dataclasses import replace

from neurogait.contracts.checks import Check, Finding

SENSOR = "Check the sensors, or remove the walk."


def as_detected(check: Check, files: Collection[str]) -> Check:
    """Reword what a contract on stride tables found in `files`, whose strides were detected in force.

    Such a stride has no line that anyone could mend, so an odd one is only a warning. The contracts on
    whole walks still fail where there are many.
    """

    def reworded(finding: Finding) -> Finding:
        place = f"detected stride {finding.line}" if finding.line else "detected strides"
        cause = f"{place}: {finding.cause}".replace(" on line ", " in stride ").replace(" line ", " stride ")
        if check.suite == "strides" or finding.status == "warned":
            remedy = "Cleaning leaves out a stride with an impossible value."
            return replace(finding, line=None, cause=cause, remedy=remedy, status="warned")
        return replace(
            finding, line=None, cause=cause, remedy=SENSOR if check.suite == "walks" else finding.remedy
        )

    return replace(check, findings=tuple(reworded(f) if f.file in files else f for f in check.findings))
