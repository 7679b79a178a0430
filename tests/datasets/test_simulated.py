import numpy as np
import pytest

from neurogait.core.errors import NeurogaitError, UsageError
from neurogait.data.cleaning import clean
from neurogait.data.diagnoses import FOUR_CLASSES
from neurogait.datasets.gaitndd.reader import read_contents
from neurogait.datasets.releases import MANIFEST, is_simulated, verify
from neurogait.datasets.simulated.writer import simulate_force, simulate_strides, strides_text, write_cohort


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("data") / "simulated"
    write_cohort(folder, people_per_class=2)
    return folder


@pytest.fixture(scope="module")
def contents(folder):
    return read_contents(folder)


@pytest.fixture
def walks(contents):
    return contents.walks


def test_the_cohort_verifies_and_reads(folder, contents):
    subjects, walks, problems = contents.subjects, contents.walks, contents.problems
    assert is_simulated(folder)
    assert problems == verify(folder, None) == []
    assert sorted(s.diagnosis for s in subjects) == sorted(FOUR_CLASSES * 2)
    assert all(18 <= s.age <= 90 for s in subjects)
    assert len({walk.fingerprint() for walk in walks}) == 8
    assert list(folder.parent.iterdir()) == [folder]


def test_the_only_defects_are_pauses(walks):
    pauses = 0
    for walk in walks:
        paused = (walk.strides[["left_stride_s", "right_stride_s"]] > 3).any(axis=1)
        assert clean(walk).strides.equals(walk.strides[~paused])
        assert paused.mean() < 0.08
        pauses += paused.sum()
    assert pauses > 0


def test_the_columns_agree(walks):
    for table in (walk.strides for walk in walks):
        np.testing.assert_allclose(np.diff(table["elapsed_s"]), table["left_stride_s"].iloc[1:], atol=2e-4)
        for foot in ("left", "right"):
            whole = table[f"{foot}_swing_s"] + table[f"{foot}_stance_s"]
            np.testing.assert_allclose(whole, table[f"{foot}_stride_s"], atol=2e-4)
            np.testing.assert_allclose(
                100 * table[f"{foot}_swing_s"] / whole, table[f"{foot}_swing_pct"], atol=0.02
            )


def test_a_new_persons_force_strikes_when_their_strides_end():
    left = simulate_force("als", 3, 60).counts[:, 0]
    loaded = left > left.min() + 100
    strikes_s = np.flatnonzero(loaded[1:] & ~loaded[:-1]) / 300
    ends_s = simulate_strides("als", 3, 60)["elapsed_s"].to_numpy()
    assert np.abs(ends_s[:, None] - strikes_s).min(axis=1).max() < 0.03


def test_the_seed_decides_every_byte_and_a_cohort_can_be_replaced(tmp_path):
    manifests = []
    for seed in (1, 2, 1):
        write_cohort(tmp_path / "simulated", people_per_class=1, seed=seed, walk_s=20)
        manifests.append((tmp_path / "simulated" / MANIFEST).read_text())
    assert manifests[0] == manifests[2] != manifests[1]
    assert [path.name for path in tmp_path.iterdir()] == ["simulated"]


def test_other_files_are_never_replaced(tmp_path):
    (tmp_path / "mine.ts").write_text("precious")
    with pytest.raises(NeurogaitError, match="not simulated"):
        write_cohort(tmp_path)
    assert (tmp_path / "mine.ts").read_text() == "precious"


def test_text_holds_exactly_the_simulated_values():
    strides = simulate_strides("als", seed=3, walk_s=60)
    np.testing.assert_array_equal(np.loadtxt(strides_text(strides).splitlines()), strides)


@pytest.mark.parametrize("arguments", [("parkinsons", 0), ("als", -1), ("als", 0, 0.0)])
def test_bad_arguments_are_refused(arguments):
    with pytest.raises(UsageError):
        simulate_strides(*arguments)


def test_stride_times_alone_tell_the_classes_apart_but_not_perfectly():
    def features(diagnosis, seed):
        stride = simulate_strides(diagnosis, seed)["left_stride_s"].to_numpy()
        stride = stride[stride < 3]
        return np.log(stride.mean()), np.log(stride.std()), np.corrcoef(stride[1:], stride[:-1])[0, 1]

    people = np.array([[features(diagnosis, seed) for seed in range(50)] for diagnosis in FOUR_CLASSES])
    known, new = people[:, :12], people[:, 12:]
    distance = (new[:, :, None] - known.mean(axis=1)) / known.std(axis=1).mean(axis=0)
    correct = np.linalg.norm(distance, axis=-1).argmin(axis=-1) == np.arange(len(FOUR_CLASSES))[:, None]
    assert 0.6 < correct.mean() < 0.92
