"""Check the state of git and DVC, and the parameters."""

from collections.abc import Callable, Iterator

from neurogait.core.errors import NeurogaitError
from neurogait.core.workspace import Workspace
from neurogait.training.parameter_checks import checked_params
from neurogait.workspace.data_record import NO_FILES, recorded_hash, some_files
from neurogait.workspace.doctor.finding import Finding, failure, ok, problem, warning
from neurogait.workspace.dvc_settings import read_settings
from neurogait.workspace.git_repository import commit_command, has_commit, is_shallow, top_level, uncommitted
from neurogait.workspace.torn_files import CONFLICT_REMEDY, conflict_line, torn_files


def check(workspace: Workspace) -> Iterator[Finding]:
    parts: list[tuple[Callable[[Workspace], Iterator[Finding]], str]] = [
        (_pipeline_files, "params.yaml is valid, and DVC's files are whole."),
        (_git, "The workspace is committed to git."),
        (_storage, "DVC's cache has all the recorded data."),
    ]
    for part, all_is_well in parts:
        try:
            yield from list(part(workspace)) or [ok(all_is_well)]
        except NeurogaitError as error:
            yield failure(error)


def _pipeline_files(workspace: Workspace) -> Iterator[Finding]:
    remedies = dict.fromkeys(("params.yaml", "dvc.yaml"), "Edit it to keep one side, then `git add` it.")
    conflicts = set()
    for name, remedy in (remedies | {"data.dvc": CONFLICT_REMEDY}).items():
        if line := conflict_line(workspace.root / name):
            conflicts.add(name)
            yield problem(f"{name} has a merge conflict at line {line}.", remedy)
    for path in torn_files(workspace):
        if (name := path.relative_to(workspace.root).as_posix()) not in conflicts:
            fault = "has a merge conflict" if conflict_line(path) else "is damaged"
            yield warning(f"{name} {fault}.", "Run `neurogait run`, which makes it again.")
    if "params.yaml" not in conflicts:
        try:
            checked_params(workspace.params_file)
        except NeurogaitError as error:
            yield failure(error)


def _git(workspace: Workspace) -> Iterator[Finding]:
    if not top_level(workspace.root):
        message = "The workspace is in no git repository, so what it trains cannot be rebuilt."
        yield warning(message, "Restore .git, or run `git init` and make a commit.")
        return
    if names := uncommitted(workspace):
        command = commit_command(workspace, names, "Retrain")
        yield warning(f"Changes to {', '.join(names)} are not committed.", f"Run: {command}")
    if has_commit(workspace.root, "HEAD") and is_shallow(workspace.root):
        message = "This is a shallow clone, which cannot rebuild the versions of earlier commits."
        yield warning(message, "Run `git fetch --unshallow`.")


def _storage(workspace: Workspace) -> Iterator[Finding]:
    if not (workspace.root / ".dvc").is_dir():
        yield problem("The workspace has no .dvc folder.", "Restore it with `git checkout -- .dvc`.")
        return
    settings, record = read_settings(workspace), workspace.root / "data.dvc"
    if not record.exists() or record in torn_files(workspace) or recorded_hash(record) == NO_FILES:
        yield ok("DVC's cache needs no data yet.")
        return
    remedy = (
        "Run `dvc fetch`." if settings.remote else "Run `neurogait fetch`, which stores what is in data/."
    )
    if (recorded := settings.cache.listing(recorded_hash(record))) is None:
        yield warning("DVC's cache lacks the data that data.dvc records.", remedy)
    elif absent := [name for name, md5 in recorded.items() if not settings.cache.has(md5)]:
        yield warning(f"DVC's cache lacks {some_files(absent)}, which a rebuild may need.", remedy)
    if not settings.remote:
        message = "DVC has no default remote, so a clone cannot pull the data."
        yield warning(message, "Run `dvc remote add --default store ADDRESS`. The next run pushes to it.")
