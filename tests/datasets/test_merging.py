"""However ids are spelt, a person's walks stay together, or the contracts say so."""

from pathlib import Path

from hypothesis import given, settings
from hypothesis import strategies as st

from neurogait.data.cohort import Subject, Walk
from neurogait.datasets.catalogue import installed
from neurogait.datasets.completion import complete_contents
from neurogait.datasets.merging import merge
from neurogait.datasets.opening import OpenedFolder
from neurogait.datasets.simulated.writer import simulate_strides

STRIDES = simulate_strides("control", 0, 10)
READER = installed("custom")
# Each spelling, and who it is.
PEOPLE = {"p1": 1, "P1": 1, "p 1": 1, "P\u00a01": 1, "p01": 2, "P 01": 2, "zoë": 3, "ZOE\u0308": 3, "zoe": 4}


def opened(name, ids, sex=None):
    subjects = [Subject(who, "control", sex=sex) for who in ids]
    walks = [Walk(f"{PEOPLE[who]}-{i}.csv", STRIDES, who) for i, who in enumerate(ids)]
    return OpenedFolder(Path(name), contents=complete_contents(READER, Path(name), (subjects, walks)))


@settings(derandomize=True, database=None, deadline=None, max_examples=60)
@given(
    st.lists(
        st.lists(st.sampled_from(list(PEOPLE)), min_size=1, max_size=3, unique=True), min_size=1, max_size=3
    )
)
def test_two_spellings_never_become_two_units_of_a_split(rosters):
    datasets = [opened(f"site{i}", ids) for i, ids in enumerate(rosters)]
    subjects, walks, findings = merge(datasets)
    assert sorted(subject.id for subject in subjects) == sorted({walk.subject for walk in walks})
    units = {}
    for walk in walks:
        units.setdefault(Path(walk.source).name[0], set()).add(walk.subject)
    assert len(subjects) == sum(map(len, units.values()))  # no two people were made one
    assert len(findings) == len(subjects) - len(units)
    spellings = [{name.rpartition("/")[2] for name in names} for names in units.values()]
    assert any(f.status == "failed" for f in findings) == any(len(one) > 1 for one in spellings)


def test_a_failure_names_both_spellings_unless_the_sexes_differ():
    (failure,) = merge([opened("a", ["p1"], "f"), opened("b", ["P1"])])[2]
    assert str(failure).startswith("b: 'P1' differs only in case or spaces from 'p1' in a")
    (warning,) = merge([opened("a", ["p1"], "f"), opened("b", ["P1"], "m")])[2]
    assert (failure.status, warning.status) == ("failed", "warned")
