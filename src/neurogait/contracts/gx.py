"""Run rules as suites of Great Expectations, and write those as JSON files and as Data Docs."""

import json
import re
import shutil
import tempfile
import warnings
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd

from neurogait.contracts.checks import Check, Finding, SuiteRun
from neurogait.core.environment import silence
from neurogait.core.errors import UsageError, suggestion
from neurogait.core.files import write_json
from neurogait.data.rules.rule import Expect, Rule

RESULT_FORMAT = {
    "result_format": "COMPLETE",
    "partial_unexpected_count": 0,
    "exclude_unexpected_values": True,
    "return_unexpected_index_query": False,
}


def run_suite(table: pd.DataFrame, rules: Sequence[Rule], each_row: bool = False) -> list[Check]:
    """Check a table that has the columns `file` and, if its rows are lines, `line`.

    A rule with nothing to look at is left out, not passed: Great Expectations would pass it. A file gets
    one finding for each expectation, or with `each_row` one for each row that breaks it.
    """
    rules = [rule for rule in rules if rule.expectations]
    if table.empty or not rules:
        return []
    for column in ("file", *(expectation.column for rule in rules for expectation in rule.expectations)):
        if column not in table:
            raise ValueError(f"the table has no column {column!r}. {suggestion(column, map(str, table))}")
    table = table.reset_index(drop=True)
    stated = [(rule, expectation) for rule in rules for expectation in rule.expectations]
    with quietly():
        run = SuiteRun(_as_gx_suite(stated), table[list(dict.fromkeys(e.column for _, e in stated))])
        results = results_of(run)
    found: dict[int, list[Finding]] = {id(rule): [] for rule in rules}
    for (rule, expectation), result in zip(stated, results, strict=True):
        rows = sorted(result.result.get("unexpected_index_list") or [])
        if not (result.success or rows):
            raise RuntimeError(f"{expectation} could not be checked: {result.exception_info}")
        found[id(rule)] += _findings(table.loc[rows], rule, expectation, each_row)
    return [Check(rule.name, rule.title, tuple(found[id(rule)]), run) for rule in rules]


def where_known(table: pd.DataFrame, rules: Sequence[Rule]) -> list[Rule]:
    """Return the rules without their bounds on columns in which the table has no value. `empty` stays."""
    known = set(table.columns[table.notna().any()])
    return [
        replace(rule, expectations=[e for e in rule.expectations if e.column in known or not e.arguments])
        for rule in rules
    ]


def results_of(run: SuiteRun) -> list[Any]:
    """Run a suite, and return its results in the order of the `position` in each expectation's meta."""
    import great_expectations as gx
    from great_expectations.data_context.types import base

    config = base.DataContextConfig(
        store_backend_defaults=base.InMemoryStoreBackendDefaults(),
        progress_bars=base.ProgressBarsConfig(globally=False),
        analytics_enabled=False,
    )
    context = gx.get_context(mode="ephemeral", project_config=config)
    asset = context.data_sources.add_pandas("neurogait").add_dataframe_asset("table")
    batch = asset.add_batch_definition_whole_dataframe("whole").get_batch({"dataframe": run.table})
    parameters = run.suite.suite_parameters or None
    outcome = batch.validate(run.suite, result_format=RESULT_FORMAT, expectation_parameters=parameters)
    return sorted(outcome.results, key=lambda result: result.expectation_config.meta["position"])


def _as_gx_suite(stated: Sequence[tuple[Rule, Expect]]) -> Any:
    """Return a suite that is named after its first rule. Each expectation carries its check's name."""
    import great_expectations as gx

    expectations = [
        getattr(gx.expectations, e.kind)(
            column=e.column,
            meta={"check": rule.name, "position": position},
            notes=rule.title,
            severity="warning" if rule.warns else "critical",
            **e.arguments,
        )
        for position, (rule, e) in enumerate(stated)
    ]
    return gx.ExpectationSuite(name=stated[0][0].name.partition(".")[0], expectations=expectations)


def _findings(broken: pd.DataFrame, rule: Rule, expectation: Expect, each_row: bool) -> Iterator[Finding]:
    """Yield one finding for each file. Rows without a line, such as summaries, are each their own finding."""
    if broken.empty:
        return
    lines = {}
    if "line" in broken and not each_row:
        lines = {file: tuple(own) for file, own in broken.groupby("file")["line"]}
        counts = broken.groupby("file", sort=False)["file"].transform("size")
        broken = broken.assign(alike=counts).drop_duplicates("file")
    row: Any
    for row in broken.to_dict("records"):
        measure = row[expectation.column]
        cause = expectation.cause.format_map({**row, "column": expectation.column, "value": measure})
        alike, subject = row.get("alike", 1), row.get("subject")
        yield Finding(
            file=row["file"],
            line=int(row["line"]) if row.get("line") else None,
            cause=cause if alike == 1 else f"{cause} (the first of {alike} such rows)",
            remedy=rule.remedy,
            rows=int(row[rule.rows]) if rule.rows else alike,
            status="warned" if rule.warns else "failed",
            subject=subject if isinstance(subject, str) and alike == 1 else None,
            lines=lines.get(row["file"], ()),
            measure=measure if isinstance(measure, int | float) else None,
        )


@contextmanager
def quietly() -> Iterator[None]:
    """Hide the logs and warnings of Great Expectations, whose results we report ourselves."""
    silence("great_expectations")
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        yield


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
