"""Check folders against every contract, and hand over the cohort if they pass."""

from collections.abc import Collection, Sequence
from dataclasses import replace
from itertools import chain
from pathlib import Path

import pandas as pd

from neurogait.contracts.checks import Check, Finding, Suite
from neurogait.contracts.duplicates import check_duplicates
from neurogait.contracts.gx import run_suite
from neurogait.contracts.people import check_classes, check_people, check_spelling
from neurogait.contracts.records import as_shown, walk_names, with_own_lines
from neurogait.contracts.report import Validation
from neurogait.contracts.tolerance import as_detected, tolerate_rows, tolerate_samples
from neurogait.contracts.user_suites import check_user_suites
from neurogait.contracts.waiver_file import OWN_IDS
from neurogait.contracts.waivers import DeclaredWaivers, UserWaivers, Waivers, check_used, waived
from neurogait.contracts.walks import check_cleaned, check_rows, check_walks
from neurogait.data.cleaning import clean
from neurogait.data.cohort import Cohort, Subject, Walk
from neurogait.data.diagnoses import FOUR_CLASSES, standard_name
from neurogait.data.schema import BASIC_COLUMNS
from neurogait.datasets.catalogue import Installed
from neurogait.datasets.opening import OpenedFolder, open_folders
from neurogait.datasets.people import merge

FILE_CHECKS = {
    "found": "Each folder exists and is a data set",
    "checksums": "Every file matches its checksum",
    "readable": "Every file can be read, and every person has a diagnosis and a walk",
    "force": "Each data set has force signals",
    "sensors": "Each data set has the single sensors' signals",
}


def validate(
    folders: Sequence[Path],
    *,
    columns: Sequence[str] | None = None,
    min_people_per_class: int = 5,
    classes: Sequence[str] | None = FOUR_CLASSES,
    diagnoses: Sequence[str] | None = None,
    force: bool = False,
    sensors: bool = False,
    cache: Path | None = None,
    strict: bool = False,
) -> Validation:
    """Return the outcome of every contract. Bad data never raises: it is in the result.

    Args:
        folders: The data sets. People and duplicates are counted over all of them together.
        columns: The stride columns that will be used. Every raw walk must have them.
        min_people_per_class: The fewest people that each of `classes` may have.
        classes: The diagnoses that training cannot do without. With None, a small class is only a warning.
        diagnoses: All that take part in the task, if there are more than `classes`. Other people are counted.
        force: Whether every walk must have force, which the cohort then carries.
        sensors: The same for an insole's single sensors.
        cache: A folder in which a data set may keep its parsed files.
        strict: Whether a single bad row fails a user's own data too. Otherwise a few are dropped.
    """
    force, diagnoses = force or sensors, diagnoses or classes
    opened = open_folders(folders, force, sensors, cache)
    checks = _check_files(opened)
    all_read = not any(check.findings for check in checks)
    names = [walk_names(one.taking_part()[1], one.contents.parts) for one in opened]
    users = (UserWaivers(one.path, own) for one, own in zip(opened, names, strict=True) if one.reader)
    files = [file for file in users if file.exists]
    waivers: Waivers = [*(DeclaredWaivers(one.name, one.waivers) for one in opened), *files]
    if files:
        malformed = tuple(Finding.from_error(error) for file in files for error in file.problems)
        checks.append(Check("waivers.readable", "Every waiver is well formed", malformed))
    subjects, walks, shared_ids = merge(opened, {file.folder: file.own_ids() for file in files})
    subjects = _spelt_alike(subjects, diagnoses or ())
    tolerant = set() if strict else {one.name for one in opened if one.is_own}

    checks += _readers_checks(opened) + _run_own_suites(opened, before_strides=True)
    on_strides, walks = _check_strides(walks, columns or BASIC_COLUMNS, waivers, tolerant)
    checks += on_strides + _run_own_suites(opened, before_strides=False)
    people = _concat([one.contents.people for one in opened if one.contents.people is not None])
    declared = [name for one in opened if one.reader for name in one.reader.dataset.diagnoses]
    spelling = waived(check_spelling(people, diagnoses or (), declared), waivers)
    checks += check_people(people, each_row=bool(files)) + spelling
    # Otherwise a class is short because of what was already reported.
    if all_read and all(check.status != "failed" for check in spelling):
        checks += check_classes(subjects, classes, min_people_per_class)
    for one in opened:
        checks += check_user_suites(one.path, *one.taking_part(), one.contents.people)
    if len(opened) > 1 and subjects:
        checks.append(Check(OWN_IDS, "An id means one person in all the data sets", shared_ids))

    checks = [tolerate_samples(check, tolerant) for check in waived(checks, waivers)]
    checks = with_own_lines(checks, list(chain(*names)))
    if all_read:  # ahead of the many warnings that need no action, since the console shows only the first
        checks = check_used(checks, waivers) + checks
    passed = all(check.status != "failed" for check in checks)
    simulated = any(one.simulated for one in opened)
    # Force is not cleaned, so an experiment that reads nothing else loses no strides.
    as_used = walks if force and not columns else [clean(walk, columns or None) for walk in walks]
    return Validation(
        passed=passed,
        checks=tuple(checks),
        cohort=Cohort(tuple(subjects), tuple(walks), simulated) if passed else None,
        datasets=tuple(one.describe(diagnoses) for one in opened),
        cleaning=tuple((walk.source, note) for walk in as_shown(as_used) for note in walk.notes),
        identical=tuple(group for one in opened for group in one.contents.identical),
        left_out=sum(subject.diagnosis not in diagnoses for subject in subjects) if diagnoses else 0,
    )


def _check_strides(
    walks: list[Walk], columns: Sequence[str], waivers: Waivers, tolerant: Collection[str]
) -> tuple[list[Check], list[Walk]]:
    """Return the checks on strides, and the walks less the few bad rows in the folders `tolerant`."""
    if not walks:
        return [], []
    raw = as_shown(walks)
    detected = {walk.source for walk in raw if walk.force_fingerprint}
    own = {walk.source for walk in raw if walk.source.partition("/")[0] in tolerant}

    def judged(checks: list[Check]) -> list[Check]:
        return waived([as_detected(check, detected) for check in checks], waivers)

    on_walks = judged(check_walks(raw, columns))
    on_rows, kept = tolerate_rows(judged(check_rows(raw)), raw, own)
    on_cleaned = judged(check_cleaned(kept, [clean(walk) for walk in kept]))
    # Copies come first: nothing else in one is worth mending.
    checks = judged(check_duplicates(kept)) + on_walks + on_rows + on_cleaned
    return checks, [replace(walk, strides=left.strides) for walk, left in zip(walks, kept, strict=True)]


def _run_own_suites(opened: list[OpenedFolder], before_strides: bool) -> list[Check]:
    """Run the suites that the data sets bring. Tables with the same rules are checked as one."""
    alike: dict[tuple[str, ...], list[tuple[Installed, Suite]]] = {}
    for one in opened:
        for suite in one.contents.suites:
            if one.reader and suite.before_strides == before_strides and not suite.table.empty:
                alike.setdefault(tuple(rule.name for rule in suite.rules), []).append((one.reader, suite))
    checks = []
    for names, group in alike.items():
        reader, first = group[0]
        with reader.blamed(f"checking {', '.join(names)}"):
            table = _concat([suite.table for _, suite in group])
            checks += run_suite(first.derive(table) if first.derive else table, first.rules)
    return checks


def _spelt_alike(subjects: list[Subject], preferred: Sequence[str]) -> list[Subject]:
    """Return the people with one spelling for each diagnosis: the task's, or else the first that occurs."""
    used = list(dict.fromkeys(subject.diagnosis for subject in subjects))
    names = {name: standard_name(name, [*preferred, *map(standard_name, used)]) for name in used}
    return [replace(subject, diagnosis=names[subject.diagnosis]) for subject in subjects]


def _check_files(datasets: list[OpenedFolder]) -> list[Check]:
    if not datasets:
        nothing = Finding(None, None, "There is no data set to check.", "Run `neurogait fetch`.")
        return [Check("files.found", FILE_CHECKS["found"], (nothing,))]
    checks = []
    for step, title in FILE_CHECKS.items():
        if taken := [dataset.errors[step] for dataset in datasets if step in dataset.errors]:
            findings = dict.fromkeys(Finding.from_error(error) for errors in taken for error in errors)
            checks.append(Check(f"files.{step}", title, tuple(findings)))
    return checks


def _readers_checks(datasets: list[OpenedFolder]) -> list[Check]:
    """Return the checks that were made while reading, with those of one name joined."""
    joined: dict[str, Check] = {}
    for check in (check for dataset in datasets for check in dataset.contents.checks):
        earlier = joined[check.name].findings if check.name in joined else ()
        joined[check.name] = replace(check, findings=earlier + check.findings)
    return list(joined.values())


def _concat(tables: list[pd.DataFrame]) -> pd.DataFrame:
    filled = [table for table in tables if not table.empty]
    return pd.concat(filled, ignore_index=True) if filled else pd.DataFrame()
