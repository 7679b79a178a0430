"""Run every check. One that fails is a finding too, and hides no other."""

from collections.abc import Iterator
from dataclasses import replace

from neurogait.core.errors import NeurogaitError
from neurogait.core.secrets import without_secrets
from neurogait.core.workspace import Workspace
from neurogait.workspace.doctor.files import check_data, check_disk, check_locks, check_repository
from neurogait.workspace.doctor.finding import Finding, failure, problem
from neurogait.workspace.doctor.models import check_champions, check_registry
from neurogait.workspace.doctor.servers import check_servers

# Monitors know the checks by these names.
CHECKS = {
    "data": check_data,
    "locks": check_locks,
    "repository": check_repository,
    "registry": check_registry,
    "champions": check_champions,
    "disk": check_disk,
    "servers": check_servers,
}


def examine(workspace: Workspace) -> Iterator[tuple[str, Finding]]:
    """Yield each finding with the name of its check."""
    for name in CHECKS:
        for one in _findings(name, workspace):
            remedy = one.remedy and without_secrets(one.remedy)
            yield name, replace(one, message=without_secrets(one.message), remedy=remedy)


def _findings(name: str, workspace: Workspace) -> Iterator[Finding]:
    try:
        yield from CHECKS[name](workspace)
    except NeurogaitError as error:
        yield failure(error)
    except OSError as error:
        yield problem(f"The check stopped: {error}.", "Run it as a user who may read the whole workspace.")
    except Exception as error:  # a monitor still needs its report
        yield problem(f"The check stopped: {error!r}.", "Report this as a defect of neurogait.")
