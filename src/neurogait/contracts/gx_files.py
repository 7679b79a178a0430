"""Write the suites that were run in Great Expectations' own forms: JSON files, and Data Docs."""

import json
import re
import shutil
import tempfile
from collections import Counter
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from neurogait.contracts.checks import SuiteRun
from neurogait.contracts.suite import quietly
from neurogait.core.errors import UsageError
from neurogait.core.files import write_json

SITE_FOLDERS = ("expectations", "validations", "static")


def write_suites(runs: Sequence[SuiteRun], folder: Path) -> None:
    """Write each suite as `<name>.json`, in place of those that the folder has."""
    shutil.rmtree(folder, ignore_errors=True)
    folder.mkdir(parents=True)
    for name, run in _by_name(runs).items():
        write_json(folder / f"{name}.json", _stored(name, run))


def write_data_docs(runs: Sequence[SuiteRun], folder: Path) -> Path:
    """Validate each suite again in a context that keeps results, and return the first page of its site."""
    import great_expectations as gx

    is_site = all((folder / name).is_dir() for name in SITE_FOLDERS)
    if folder.exists() and not (folder.is_dir() and (is_site or not any(folder.iterdir()))):
        raise UsageError("holds something other than Data Docs", file=folder, remedy="Name a new folder.")
    with quietly(), tempfile.TemporaryDirectory() as scratch:
        context = gx.get_context(mode="file", project_root_dir=scratch)
        context.variables.progress_bars = {"globally": False}
        source = context.data_sources.add_pandas("neurogait")
        for name, run in _by_name(runs).items():
            suite = context.suites.add(gx.ExpectationSuite(**_stored(name, run)))
            whole = source.add_dataframe_asset(name).add_batch_definition_whole_dataframe("whole")
            definition = context.validation_definitions.add(
                gx.ValidationDefinition(name=name, data=whole, suite=suite)
            )
            definition.run(batch_parameters={"dataframe": run.table}, run_id=gx.RunIdentifier("contracts"))
        context.build_data_docs()
        for name in SITE_FOLDERS:
            shutil.rmtree(folder / name, ignore_errors=True)
        site = Path(context.root_directory, "uncommitted", "data_docs", "local_site")
        shutil.copytree(site, folder, dirs_exist_ok=True)
    return folder / "index.html"


def _by_name(runs: Sequence[SuiteRun]) -> dict[str, SuiteRun]:
    """Return the runs by names that can be files'. A contract with two tables has two suites."""
    seen: Counter[str] = Counter()
    named = {}
    for run in runs:
        name = re.sub(r"[^\w-]", "-", run.suite.name, flags=re.ASCII)
        seen[name.lower()] += 1
        named[name if seen[name.lower()] == 1 else f"{name}-{seen[name.lower()]}"] = run
    return named


def _stored(name: str, run: SuiteRun) -> dict[str, Any]:
    """Return a suite as JSON. It has no ids, which a context draws at random."""
    suite = json.loads(json.dumps(run.suite.to_json_dict()))
    for part in (suite, *suite["expectations"]):
        part.pop("id", None)
        part.get("meta", {}).pop("position", None)
    return dict(suite) | {"name": name}
