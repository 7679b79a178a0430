"""Run the suites that a user keeps in a data set's folder, as Great Expectations' own JSON.

A suite sees one table: a row for each raw stride, with the columns of its person beside it.
"""

import json
from collections.abc import Sequence
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any

import pandas as pd

from neurogait.contracts.checks import Check, Finding, Status, SuiteRun
from neurogait.contracts.gx import quietly, results_of
from neurogait.contracts.walks import stack
from neurogait.core.errors import DataError, suggestion
from neurogait.core.text import MAX_DEPTH, MAX_SIZE, SHORTEN, TOO_DEEP, TOO_LARGE, plain_name
from neurogait.data.cohort import Subject, Walk
from neurogait.formats.files import read_content

FOLDER = "expectations"
PERSON_COLUMNS = ("diagnosis", "age", "sex", "severity", "study", "updrs")
COLUMN_ARGUMENTS = ("column", "column_A", "column_B", "column_list")
FORMAT_REMEDY = "A suite is the JSON that Great Expectations saves: see docs/contracts.md."
LONGEST_VALUE = 200


def check_user_suites(
    folder: Path, subjects: Sequence[Subject], walks: Sequence[Walk], roster: pd.DataFrame | None = None
) -> list[Check]:
    """Return a check for each expectation of each suite in a data set's folder.

    `roster` has the `file` and `line` that describe each `subject`.
    """
    paths = sorted(path for path in (folder / FOLDER).glob("[!.]*") if path.suffix.lower() == ".json")
    if not (paths and walks and subjects):
        return []
    people = pd.DataFrame([asdict(subject) for subject in subjects]).set_index("id")[list(PERSON_COLUMNS)]
    table = stack(walks)
    table = table.assign(subject=[walks[i].subject for i in table.pop("walk")]).join(people, on="subject")
    checks = []
    for path in paths:
        file, name = f"{folder.name}/{FOLDER}/{path.name}", f"{folder.name}/{path.stem}"
        try:
            with quietly():
                results = _results(run := SuiteRun(_load(path, name, file), table), file)
        except DataError as error:
            checks.append(Check(f"{name}.readable", "The suite can be read", (Finding.from_error(error),)))
            continue
        checks += [replace(_check(result, table, roster, name, file), run=run) for result in results]
    return checks


def _results(run: SuiteRun, file: str) -> list[Any]:
    try:
        return results_of(run)
    except Exception as error:  # such as a parameter without a value
        raise DataError(f"cannot be run: {_short(error)}", file=file, remedy=FORMAT_REMEDY) from None


def _refuse_constant(name: str) -> None:
    raise ValueError(f"JSON has no {name}. For a bound that is open, write null")


def _parsed(path: Path, file: str) -> Any:
    """Return a file's JSON, within the limits that YAML has on size and nesting."""
    content = read_content(path, file)
    if len(content) > MAX_SIZE:
        raise DataError(TOO_LARGE, file=file, remedy=SHORTEN)
    try:
        stored = json.loads(content, parse_constant=_refuse_constant)
    except json.JSONDecodeError as error:
        raise DataError(
            f"is not JSON: {error.msg}", file=file, line=error.lineno, remedy=FORMAT_REMEDY
        ) from None
    except ValueError as error:
        raise DataError(f"cannot be read: {error}", file=file, remedy=FORMAT_REMEDY) from None
    except RecursionError:
        raise DataError(TOO_DEEP, file=file, remedy=SHORTEN) from None
    if not _is_within(stored, MAX_DEPTH):
        raise DataError(TOO_DEEP, file=file, remedy=SHORTEN)
    return stored


def _is_within(value: object, levels: int) -> bool:
    if not isinstance(value, dict | list):
        return True
    inner = value.values() if isinstance(value, dict) else value
    return levels > 0 and all(_is_within(one, levels - 1) for one in inner)


def _load(path: Path, name: str, file: str) -> Any:
    import great_expectations as gx
    from great_expectations.expectations.expectation_configuration import ExpectationConfiguration

    stored = _parsed(path, file)
    listed = stored.get("expectations") if isinstance(stored, dict) else None
    if not listed or not isinstance(listed, list):
        raise DataError("has no list of `expectations`", file=file, remedy=FORMAT_REMEDY)
    expectations = []
    for position, entry in enumerate(listed, 1):
        try:
            entry = {key: value for key, value in entry.items() if key != "id"}
            entry["meta"] = {**(entry.get("meta") or {}), "position": position}
            # A suite that is given the entry itself would drop an invalid one in silence.
            expectations.append(ExpectationConfiguration(**entry).to_domain_obj())
        except Exception as error:  # Great Expectations has a dozen kinds
            cause = f"expectation {position} is not valid: {_short(error)}"
            raise DataError(cause, file=file, remedy=FORMAT_REMEDY) from None
        if _is_pandas_query(entry.get("kwargs") or {}):
            cause = f"expectation {position} has a condition in pandas' own language, which can run any code"
            raise DataError(cause, file=file, remedy="Build the condition with Great Expectations' `Column`.")
    return gx.ExpectationSuite(name, expectations, stored.get("suite_parameters"))


def _is_pandas_query(arguments: dict[str, Any]) -> bool:
    condition = arguments.get("row_condition")
    if isinstance(condition, str):
        return not str(arguments.get("condition_parser")).startswith("great_expectations")
    return "pass_through" in json.dumps(condition)


def _check(result: Any, table: pd.DataFrame, roster: pd.DataFrame | None, suite: str, file: str) -> Check:
    config = result.expectation_config
    arguments = {
        key: value for key, value in config.kwargs.items() if key not in ("batch_id", "result_format")
    }
    wanted = f"{config.type}({', '.join(f'{key}={value}' for key, value in arguments.items())})"
    name, wanted = f"{suite}.{config.meta['position']}-{config.type}", _short(wanted)
    title = config.description or wanted
    status: Status = (
        "failed" if str(getattr(config.severity, "value", config.severity)) == "critical" else "warned"
    )
    named = [arguments[key] for key in COLUMN_ARGUMENTS if key in arguments]
    columns = [column for one in named for column in ([one] if isinstance(one, str) else one)]
    remedy = f"Correct the data, or change {file}."

    def whole(cause: str, remedy: str = remedy, status: Status = status) -> Check:
        return Check(name, title, (Finding(file, None, cause, remedy, status=status),))

    if absent := [column for column in columns if column not in table]:
        return whole(f"there is no column {absent[0]!r}", suggestion(absent[0], map(str, table)), "failed")
    if result.success and result.result.get("element_count") == 0:
        return whole(f"{wanted} checked nothing, because no row meets its condition", status="warned")
    if result.success:
        # Great Expectations passes most expectations on a column without values.
        unfilled = [column for column in columns if table[column].isna().all() and "null" not in config.type]
        cause = f"{wanted} checked nothing, because the data set has no {', '.join(unfilled)}"
        return whole(cause, status="warned") if unfilled else Check(name, title)
    if not (rows := result.result.get("unexpected_index_list")):
        if "observed_value" in result.result:
            found = _short(result.result["observed_value"])
            return whole(f"{wanted} does not hold: the data set has {found}")
        return whole(f"{wanted} could not be checked: {_exception(result)}", status="failed")
    findings, broken_rows = [], table.loc[sorted(rows)]
    if roster is not None and set(columns) <= set(PERSON_COLUMNS):  # the value stands in the roster
        places = roster.drop_duplicates("subject")[["subject", "file", "line"]]
        broken_rows = broken_rows.drop(columns=["file", "line"]).drop_duplicates("subject").merge(places)
    for source, broken in broken_rows.groupby("file", sort=False):
        first = broken.iloc[0]
        values = ", ".join(f"{column} is {first[column]}" for column in columns)
        more = f" (the first of {len(broken)} such rows)" if len(broken) > 1 else ""
        cause = f"{values}, against {wanted}{more}"
        findings.append(
            Finding(str(source), int(first["line"] or 0) or None, cause, remedy, len(broken), status)
        )
    return Check(name, title, tuple(findings))


def _exception(result: Any) -> str:
    info = result.exception_info or {}
    messages = [
        one["exception_message"] for one in ([info] if "exception_message" in info else info.values())
    ]
    return _short(next(filter(None, messages), "no reason was given"))


def _short(value: object) -> str:
    text = plain_name(str(value))
    return text if len(text) <= LONGEST_VALUE else f"{text[:LONGEST_VALUE]}..."
