"""Join the people and the walks of several data sets."""

from collections.abc import Sequence
from dataclasses import replace

from neurogait.contracts.checks import Finding
from neurogait.core.text import person_key, quoted
from neurogait.data.cohort import Subject, Walk
from neurogait.datasets.opening import OpenedFolder


def merge(datasets: Sequence[OpenedFolder]) -> tuple[list[Subject], list[Walk], tuple[Finding, ...]]:
    """Return the people and the walks in the data sets' order, and a finding for each shared id.

    An id that an earlier data set has gets its own data set's name before it.
    """
    subjects: dict[str, Subject] = {}
    walks: list[Walk] = []
    findings, published = [], {dataset.name for dataset in datasets if dataset.release}
    namesakes: dict[str, list[Subject]] = {}
    for dataset in datasets:
        ids: dict[str | None, str] = {}
        own_subjects, own_walks = dataset.taking_part()
        own_ids = {subject.id for subject in own_subjects}
        for subject in own_subjects:
            name = subject.id
            while name in subjects or (name != subject.id and name in own_ids):
                name = f"{dataset.name}/{name}"
            earlier = namesakes.setdefault(person_key(subject.id), [])
            # Two published data sets may both count their people from sub-001.
            if others := [other for other in earlier if not {other.dataset, dataset.name} <= published]:
                findings.append(_shared_id(subject, name, others))
            earlier.append(subject)
            ids[subject.id] = name
            subjects[name] = replace(subject, id=name)
        walks += [replace(walk, subject=ids.get(walk.subject, walk.subject)) for walk in own_walks]
    return list(subjects.values()), walks, tuple(findings)


def _shared_id(subject: Subject, name: str, others: Sequence[Subject]) -> Finding:
    """Return the finding for a person whose id the `others` have, and who is called `name` in the cohort.

    Two clinics that both count from p01 get a warning. An id that was typed in two ways fails, unless the
    sexes tell the people apart.
    """
    for other in others:
        if other.id != subject.id and len({subject.sex, other.sex} - {None}) < 2:
            cause = (
                f"{quoted(subject.id)} differs only in case or spaces from {quoted(other.id)} in "
                f"{other.dataset}, so one person could be on both sides of a split"
            )
            remedy = (
                "If this is one person, keep all their walks in one data set. If not, rename one of them."
            )
            return Finding(subject.dataset, None, cause, remedy)
    other = others[0]
    spelt = "" if other.id == subject.id else f" as {other.id}"
    cause = f"{subject.id} is also in {other.dataset}{spelt}, and counts as {name} here"
    remedy = "If this is one person, keep all their walks in one data set, or they will be split."
    return Finding(subject.dataset, None, cause, remedy, status="warned")
