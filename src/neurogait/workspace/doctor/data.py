"""Check the data against the checksums of its releases, and against `data.dvc`."""

from collections.abc import Iterator

from neurogait.core.errors import DataError, NeurogaitError
from neurogait.core.workspace import Workspace
from neurogait.datasets.catalogue import dataset_for, releases
from neurogait.datasets.releases import MANIFEST, verify
from neurogait.stages.data_folder import check_data_folder
from neurogait.training.experiments import cohorts_to_test, needed_datasets
from neurogait.training.parameter_checks import checked_params
from neurogait.workspace.data_record import PULL_OR_ADD, compare, recorded_hash, some_files
from neurogait.workspace.doctor.finding import Finding, failure, ok, problem, warning
from neurogait.workspace.dvc_settings import read_settings
from neurogait.workspace.torn_files import torn_files


def check(workspace: Workspace) -> Iterator[Finding]:
    needed = _needed(workspace)
    findings = [*_checksums(workspace), *(_unrecordable(workspace) or _record(workspace, needed))]
    for name in sorted(needed - releases().keys()):
        if not (workspace.data / name).is_dir():
            message = f"data/{name} is listed in params.yaml, but there is no such folder."
            findings.append(problem(message, "In a clone, get it with `dvc pull`. Otherwise create it."))
    yield from findings or [ok("No data is recorded yet. The first run fetches and records it.")]


def _needed(workspace: Workspace) -> set[str]:
    try:
        params = checked_params(workspace.params_file)
    except NeurogaitError:  # the check of the repository reports it
        return set()
    defaults = [params.experiments[name] for name in params.default_experiments]
    return {name for one in defaults for name in (*needed_datasets(one), *cohorts_to_test(one))}


def _unrecordable(workspace: Workspace) -> list[Finding]:
    try:
        check_data_folder(workspace)
    except DataError as error:
        return [failure(error)]
    except NeurogaitError:  # the check of the repository reports a fault in params.yaml
        pass
    return []


def _checksums(workspace: Workspace) -> Iterator[Finding]:
    intact = []
    for folder in sorted(path for path in workspace.data.glob("[!.]*") if any(path.glob("*"))):
        reader, release = dataset_for(folder) or (None, None)
        release = releases().get(folder.name, release)
        if not (release or (reader and reader.dataset.checks_manifest and (folder / MANIFEST).exists())):
            continue
        if errors := verify(folder, release):
            more = f" {len(errors) - 1} more files are damaged." if len(errors) > 1 else ""
            yield problem(
                f"data/{errors[0].file} {errors[0].cause}.{more}", errors[0].remedy or "Restore it."
            )
        else:
            intact.append(folder.name)
    if intact:
        yield ok(f"The checksums are right in {', '.join(intact)}.")


def _record(workspace: Workspace, needed: set[str]) -> Iterator[Finding]:
    record = workspace.root / "data.dvc"
    try:
        cache = read_settings(workspace).cache
    except NeurogaitError:  # the check of the repository reports this, and a torn file
        return
    if not record.exists() or record in torn_files(workspace):
        return
    if (recorded := cache.listing(recorded_hash(record))) is None:
        message = "data/ cannot be compared with data.dvc, whose list of files is not in DVC's cache."
        yield warning(message, "Run `dvc pull`, or without a remote `neurogait fetch`.")
    elif recorded:
        found = compare(workspace, recorded, cache)
        if found.missing or found.outdated:
            yield (problem if found.harm(needed) else warning)(f"{found.describe()}.", PULL_OR_ADD)
        elif changes := sorted([*found.changed, *found.removed]):
            yield ok(f"data/ has changes that the next run records in data.dvc: {some_files(changes)}.")
        else:
            yield ok(f"data/ has the {len(recorded)} files that data.dvc records.")
