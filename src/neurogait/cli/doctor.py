"""The command `neurogait doctor`."""

import json
from argparse import Namespace
from collections import Counter
from dataclasses import asdict

from neurogait.cli.terminal import print_any_character
from neurogait.core.workspace import Workspace
from neurogait.reporting.wording import counted
from neurogait.serving.phrases import printable
from neurogait.workspace.doctor.examination import examine
from neurogait.workspace.doctor.finding import Finding

REPORT_FORMAT = 1


def doctor(arguments: Namespace) -> int:
    print_any_character()
    workspace, findings = Workspace.find(arguments.workspace), []
    for check, finding in examine(workspace):
        findings.append({"check": check} | asdict(finding))
        if not arguments.json:
            _print_finding(check, finding)
    counts = Counter(finding["status"] for finding in findings)
    if arguments.json:
        worst = next(status for status in ("problem", "warning", "ok") if counts[status])
        report = {"format": REPORT_FORMAT, "workspace": str(workspace.root), "status": worst}
        print(json.dumps(report | {"findings": findings}, indent=2))
    else:
        print(f"\nFound {counted(counts['problem'], 'problem')} and {counted(counts['warning'], 'warning')}.")
    return 1 if counts["problem"] else 0


def _print_finding(check: str, finding: Finding) -> None:
    status = "PROBLEM" if finding.status == "problem" else finding.status
    print(f"{status:9}{check:12}{printable(finding.message)}", flush=True)
    if finding.remedy:
        print(f"{'':21}{printable(finding.remedy)}", flush=True)
