"""Join the people and the walks of several data sets."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import asdict, replace

from neurogait.contracts.checks import Finding
from neurogait.contracts.waiver_file import OWN_IDS, WAIVERS_FILE
from neurogait.core.text import person_key, quoted
from neurogait.data.cohort import Subject, Walk
from neurogait.data.diagnoses import diagnosis_key
from neurogait.data.schema import ROSTER
from neurogait.datasets.opening import OpenedFolder


def merge(
    datasets: Sequence[OpenedFolder], own_ids: Mapping[str, Collection[str]]
) -> tuple[list[Subject], list[Walk], tuple[Finding, ...]]:
    """Return the people and the walks in the data sets' order, and the findings on ids that they share.

    In users' data sets an id is one person, who counts under the first that has them. Someone in a published
    data set, or among a data set's `own_ids`, is nobody else. If their id is taken, it gets the data set's
    name before it.
    """
    subjects: dict[str, Subject] = {}
    walks: list[Walk] = []
    findings: list[Finding] = []
    known: dict[str, str] = {}  # the name of each person who may come again, by their key
    for dataset in datasets:
        names: dict[str | None, str] = {}
        people, own_walks = dataset.taking_part()
        ids, again = {subject.id for subject in people}, []
        for subject in people:
            if subject.id in own_ids.get(dataset.name, ()):
                subject = replace(subject, local_id=True)
            key = None if dataset.is_published or subject.local_id else person_key(subject.id)
            if key in known:
                first = subjects[name := known[key]]
                if conflict := _conflict(first, subject):
                    findings.append(conflict)
                else:
                    again.append(first)
                subjects[name] = replace(subject, **{k: v for k, v in asdict(first).items() if v is not None})
            else:
                name = subject.id
                while name in subjects or (name != subject.id and name in ids):
                    name = f"{dataset.name}/{name}"
                known |= {key: name} if key else {}
                subjects[name] = replace(subject, id=name)
            names[subject.id] = name
        if again:
            cause = (
                f"shares {len(again):,} of its ids with another data set, as {quoted(again[0].id)} with "
                f"{again[0].dataset}. Each is one person, whose walks stay together"
            )
            findings.append(Finding(dataset.name, None, cause, _if_others(dataset.name), status="warned"))
        walks += [replace(walk, subject=names.get(walk.subject, walk.subject)) for walk in own_walks]
    return list(subjects.values()), walks, tuple(findings)


def _conflict(first: Subject, again: Subject) -> Finding | None:
    """Return the failure for one id with two diagnoses or two sexes."""
    if diagnosis_key(first.diagnosis) != diagnosis_key(again.diagnosis):
        differs = f"the diagnosis '{again.diagnosis}' here, but '{first.diagnosis}'"
    elif first.sex and again.sex and first.sex != again.sex:
        differs = f"the sex '{again.sex}' here, but '{first.sex}'"
    else:
        return None
    cause = f"{quoted(again.id)} has {differs} in {first.dataset}, and an id is one person in all data sets"
    return Finding(again.dataset, None, cause, f"Correct one of them. {_if_others(again.dataset)}")


def _if_others(dataset: str) -> str:
    return (
        f"If {dataset} gives its ids to other people, say so in its {WAIVERS_FILE}:\n"
        f"  waivers: [{{check: {OWN_IDS}, record: {ROSTER}, reason: It numbers its own people.}}]"
    )
