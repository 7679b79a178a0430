"""However ids are spelt, a person's walks stay together, or the contracts say so."""

from pathlib import Path

from hypothesis import given, settings
from hypothesis import strategies as st

from neurogait.data.cohort import Subject, Walk
from neurogait.datasets.catalogue import installed
from neurogait.datasets.opening import OpenedFolder, complete_contents
from neurogait.datasets.people import merge
from neurogait.datasets.simulated.writer import simulate_strides
from neurogait.datasets.validation import validate
from neurogait.evaluation.cohort_tests import on_both_sides
from support import write_clinic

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
def test_an_id_is_one_person_in_all_data_sets_but_those_that_have_their_own(rosters):
    datasets = [opened(f"site{i}", ids) for i, ids in enumerate(rosters)]
    apart = {"site2": {subject.id for one in datasets[2:] for subject in one.contents.subjects}}
    subjects, walks, findings = merge(datasets, apart)
    assert sorted(subject.id for subject in subjects) == sorted({walk.subject for walk in walks})
    who = {(walk.source.startswith("site2"), Path(walk.source).name[0], walk.subject) for walk in walks}
    assert len(who) == len({one[:2] for one in who}) == len(subjects)
    assert {finding.status for finding in findings} <= {"warned"}


def test_one_id_with_two_sexes_fails_and_says_how_to_tell_people_apart():
    (failure,) = merge([opened("a", ["p1"], "f"), opened("b", ["P1"], "m")], {})[2]
    assert str(failure).startswith("b: 'P1' has the sex 'm' here, but 'f' in a")
    assert failure.status == "failed"


def test_two_visits_stay_together_until_the_user_follows_the_remedy(tmp_path):
    for seed, (name, last) in enumerate([("spring", "control"), ("autumn", "control"), ("other", "als")]):
        people = [("p1", "parkinson"), ("p2", last)]
        walks = [
            (*who, simulate_strides(who[1], 10 * seed + i, 60).iloc[:, :3]) for i, who in enumerate(people)
        ]
        write_clinic(tmp_path / name, walks)
    visits = validate([tmp_path / "spring", tmp_path / "autumn"], classes=None).cohort
    assert [subject.id for subject in visits.subjects] == ["p1", "p2"]
    assert [walk.subject for walk in visits.walks] == ["p1", "p2", "p1", "p2"]

    folders = [tmp_path / "spring", tmp_path / "other"]
    (failure,) = validate(folders, classes=None).findings("failed")
    assert "'p2' has the diagnosis 'als' here, but 'control' in spring" in failure.cause
    (tmp_path / "other/waivers.yaml").write_text(failure.remedy.splitlines()[-1])
    apart = validate(folders, classes=None)
    assert [subject.id for subject in apart.cohort.subjects] == ["p1", "p2", "other/p1", "other/p2"]
    assert "waivers.used" not in [check.name for check in apart.checks]
    spring, other = (validate([folder], classes=None).cohort for folder in folders)
    assert on_both_sides(spring, other, set()) == {}
