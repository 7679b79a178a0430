"""Check folders against every contract, and hand over the cohort if they pass."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import pandas as pd

from neurogait.contracts.checks import Check, Finding
from neurogait.contracts.cleaned import check_cleaned
from neurogait.contracts.duplicates import check_duplicates
from neurogait.contracts.identical import check_identical
from neurogait.contracts.people import check_classes, check_people
from neurogait.contracts.result import Validation
from neurogait.contracts.strides import check_strides, stack
from neurogait.contracts.waivers import waive
from neurogait.contracts.walks import check_walks
from neurogait.data.cleaning import clean
from neurogait.data.cohort import Cohort, Subject, Walk
from neurogait.data.diagnoses import FOUR_CLASSES
from neurogait.data.schema import BASIC_COLUMNS
from neurogait.datasets.gaitndd.force_rules import check_force
from neurogait.datasets.gaitndd.people_rules import check_subject_table
from neurogait.datasets.gaitpdb.insole_rules import as_detected, check_insoles
from neurogait.datasets.gaitpdb.people_rules import check_demographics
from neurogait.datasets.opening import Dataset, open_datasets

__all__ = ["Validation", "validate"]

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
    force: bool = False,
    sensors: bool = False,
    cache: Path | None = None,
) -> Validation:
    """Bad data never raises: it is in the result.

    Every raw walk must have `columns`, the ones that will be used. People and duplicates are counted
    over all the folders together. With `classes=None`, a small class is only a warning.
    With `force`, every data set must have force signals, and the cohort's walks carry them. `sensors`
    asks the same of an insole's single sensors. `cache` is a folder that keeps gaitpdb's parsed walks.
    """
    force = force or sensors
    datasets = open_datasets(folders, force, sensors, cache)
    checks = _check_files(datasets)
    all_read = not any(check.findings for check in checks)
    subjects, walks, renamed = _merge(datasets)
    cleaned = [clean(walk) for walk in walks]

    insoles = [summary for dataset in datasets for summary in dataset.insoles]
    identical = [group for dataset in datasets for group in dataset.identical]
    checks += check_identical([str(summary["file"]) for summary in insoles], identical)
    checks += check_insoles(insoles)  # before the strides, which are detected in this force
    if walks:
        raw = _named(walks)
        rows = stack(raw)
        on_strides = check_duplicates(raw)  # first: nothing else in a copy is worth mending
        on_strides += check_walks(raw, rows, columns or BASIC_COLUMNS)
        on_strides += check_strides(rows)
        on_strides += check_cleaned(raw, _named(cleaned))
        detected = {walk.source for walk in raw if walk.force_fingerprint}
        checks += [as_detected(check, detected) for check in on_strides]
        checks += check_force([signal for dataset in datasets for signal in dataset.signals])
    checks += check_subject_table(_concat([dataset.raw_table for dataset in datasets]))
    checks += check_demographics(_concat([dataset.demographics for dataset in datasets]))
    checks += check_people(_concat([dataset.people for dataset in datasets]))
    if all_read:  # otherwise a class is short because of what was already reported
        checks += check_classes(subjects, classes, min_people_per_class)
    if len(datasets) > 1 and subjects:
        checks.append(Check("subjects.distinct", "No two data sets use the same subject id", renamed))

    pinned = {dataset.name: dataset.database.slug for dataset in datasets if dataset.database}
    checks = [waive(check, pinned) for check in checks]
    passed = all(check.status != "failed" for check in checks)
    simulated = any(dataset.simulated for dataset in datasets)
    # Force is not cleaned, so an experiment that reads nothing else loses no strides.
    as_used = [clean(walk, columns) for walk in walks] if columns else walks if force else cleaned
    return Validation(
        passed=passed,
        checks=tuple(checks),
        cohort=Cohort(tuple(subjects), tuple(walks), simulated) if passed else None,
        datasets=tuple(dataset.describe() for dataset in datasets),
        cleaning=tuple((walk.source, note) for walk in _named(as_used) for note in walk.notes),
        identical=tuple(identical),
    )


def _check_files(datasets: list[Dataset]) -> list[Check]:
    if not datasets:
        nothing = Finding(None, None, "There is no data set to check.", "Run `neurogait fetch`.")
        return [Check("files.found", FILE_CHECKS["found"], (nothing,))]
    checks = []
    for step, title in FILE_CHECKS.items():
        if taken := [dataset.errors[step] for dataset in datasets if step in dataset.errors]:
            findings = dict.fromkeys(Finding.from_error(error) for errors in taken for error in errors)
            checks.append(Check(f"files.{step}", title, tuple(findings)))
    return checks


def _merge(datasets: list[Dataset]) -> tuple[list[Subject], list[Walk], tuple[Finding, ...]]:
    """Join the data sets in their order. An id that an earlier one uses gets its data set's name."""
    subjects: dict[str, Subject] = {}
    walks: list[Walk] = []
    warnings = []
    for dataset in datasets:
        ids: dict[str | None, str] = {}
        own_subjects, own_walks = dataset.taking_part()
        own_ids = {subject.id for subject in own_subjects}
        for subject in own_subjects:
            name = subject.id
            while name in subjects or (name != subject.id and name in own_ids):
                name = f"{dataset.name}/{name}"
            if name != subject.id:
                cause = f"{subject.id} is also in {subjects[subject.id].dataset}, and counts as {name} here"
                remedy = "If this is one person, keep all their walks in one data set, or they will be split."
                warnings.append(Finding(dataset.name, None, cause, remedy, status="warned"))
            ids[subject.id] = name
            subjects[name] = replace(subject, id=name)
        walks += [replace(walk, subject=ids.get(walk.subject, walk.subject)) for walk in own_walks]
    return list(subjects.values()), walks, tuple(warnings)


def _named(walks: list[Walk]) -> list[Walk]:
    """For messages: where a file holds several people, its name alone does not say whose walk is meant."""
    held = Counter(walk.source for walk in walks)
    return [w if held[w.source] == 1 else replace(w, source=f"{w.source} ({w.subject})") for w in walks]


def _concat(tables: list[pd.DataFrame]) -> pd.DataFrame:
    filled = [table for table in tables if not table.empty]
    return pd.concat(filled, ignore_index=True) if filled else pd.DataFrame()
