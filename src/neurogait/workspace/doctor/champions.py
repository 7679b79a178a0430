"""Check that each champion loads, and still gives the answer that it gave when it was registered."""

from collections.abc import Iterator

from neurogait.core.errors import NeurogaitError
from neurogait.core.workspace import Workspace
from neurogait.registry import integrity
from neurogait.registry.connection import RegistryError
from neurogait.registry.store import Registry
from neurogait.registry.versions import Version
from neurogait.workspace.doctor.finding import Finding, failure, ok, problem


def check(workspace: Workspace) -> Iterator[Finding]:
    registry = Registry(workspace, read_only=True)
    try:
        models = registry.models()
    except RegistryError:  # the check of the registry reports this, and a champion that cannot be read
        return
    for model in models:
        if model.champion and isinstance(champion := model.read(model.champion), Version):
            yield _finding(registry, champion)


def _finding(registry: Registry, champion: Version) -> Finding:
    if champion.barred:
        message = f"{champion} has the champion alias, and should never have been promoted. {champion.barred}"
        before = champion.events[-1]["replaced"] or "VERSION"
        command = f"neurogait promote {before} --model {champion.name} --reason TEXT"
        return problem(message, f"Give the alias back with `{command}`.")
    try:
        is_compared = integrity.verify(registry, champion)
    except NeurogaitError as error:
        return failure(error)
    if is_compared:
        return ok(f"{champion} loads, has the files that it was registered with, and gives the same answer.")
    return ok(f"{champion} loads and answers. The release that registered it stored no answer to compare.")
