"""Gather the waivers of several folders: those of each data set's class, and those of its `waivers.yaml`."""

from collections.abc import Sequence

from neurogait.contracts.checks import Check, Finding
from neurogait.contracts.user_waivers import UserWaivers
from neurogait.contracts.waivers import unused_waivers, waive
from neurogait.datasets.naming import walk_names
from neurogait.datasets.opening import OpenedFolder


class Waivers:
    """Every waiver of one validation."""

    def __init__(self, opened: Sequence[OpenedFolder]) -> None:
        self.declared = {one.name: one.waivers for one in opened if one.waivers}
        found = (UserWaivers.find(one.path, one.name, walk_names(one)) for one in opened if one.reader)
        self.files = [one for one in found if one]

    def apply(self, checks: Sequence[Check]) -> list[Check]:
        """Return the checks with their accepted findings marked."""
        checks = [waive(check, self.declared) for check in checks]
        for file in self.files:
            checks = [file.waive(check) for check in checks]
        return checks

    def check_readable(self) -> list[Check]:
        """Return the check on the files themselves, if there are any."""
        findings = tuple(Finding.from_error(error) for file in self.files for error in file.problems)
        return [Check("waivers.readable", "Every waiver is well formed", findings)] if self.files else []

    def check_used(self, checks: Sequence[Check]) -> list[Check]:
        """Return a warning for each waiver that accepts nothing, or no check if there is none."""
        findings = unused_waivers(checks, self.declared)
        findings += [finding for file in self.files for finding in file.unused(checks)]
        return [Check("waivers.used", "Every waiver excuses a defect", tuple(findings))] if findings else []
