import io
import signal

import numpy as np
import pandas as pd
import pytest

from neurogait.cli.main import main
from neurogait.data.events import EXTRA_COLUMNS, stride_table
from neurogait.data.schema import STRIDE_COLUMNS
from neurogait.datasets.simulated.writer import (
    encode_record,
    force_text,
    simulate_force,
    simulate_strides,
    strides_text,
)
from neurogait.formats.reading import read_recording

FORCE = simulate_force("control", 0, 12)


@pytest.fixture
def run(capsys):
    def run(*arguments):
        return main(["strides", *map(str, arguments)]), *capsys.readouterr()

    handler = signal.getsignal(signal.SIGTERM)
    yield run
    signal.signal(signal.SIGTERM, handler)


@pytest.fixture
def folder(tmp_path):
    for name, content in encode_record("ann", FORCE.counts.astype(int), 300, 1000).items():
        (tmp_path / name).write_bytes(content)
    (tmp_path / "ann.ts").write_text(strides_text(simulate_strides("control", 0, 60)))
    (tmp_path / "bo.csv").write_text(force_text(FORCE))
    return tmp_path


def test_the_table_is_read_back_and_a_second_run_gives_the_same(run, folder):
    output = folder / "found.csv"
    for _ in range(2):
        assert run(folder, "--output", output) == (0, "", "")
        walks = read_recording(output)
        assert [walk.subject for walk in walks] == ["ann", "bo"]
        np.testing.assert_allclose(walks[1].strides, stride_table(FORCE), atol=1e-6)


def test_a_file_that_fails_costs_no_other_its_table(run, folder):
    status, out, err = run(*sorted(folder.glob("ann.*")), folder / "gone.csv")
    table = pd.read_csv(io.StringIO(out))
    assert tuple(table) == (*STRIDE_COLUMNS, *EXTRA_COLUMNS, "subject")
    assert (status, len(table)) == (1, len(stride_table(FORCE)))
    assert "ann.ts: the walk is a stride table already" in err
    assert "gone.csv: does not exist" in err


def test_walks_of_one_name_stay_apart(run, folder):
    (folder / "ann.csv").write_text(force_text(FORCE))
    table = pd.read_csv(io.StringIO(run(folder / "ann.hea", folder / "ann.csv")[1]))
    assert table["subject"].nunique() == 2


def test_a_recording_is_never_replaced(run, folder):
    assert run(folder / "bo.csv", "--output", folder / "bo.csv")[0] == 2
    assert (folder / "bo.csv").read_text() == force_text(FORCE)


@pytest.fixture
def feet(tmp_path):
    """Return a file for each foot, with names that say nothing and with no time."""
    for side, signal_ in zip(("left", "right"), FORCE.counts.T, strict=True):
        pd.DataFrame({"qq": signal_}).to_csv(tmp_path / f"ann-{side}.csv", index=False)
    return [tmp_path / "ann-right.csv", tmp_path / "ann-left.csv"]


def test_a_pair_of_feet_is_read_by_a_mapping_in_several_parts(run, feet):
    status, out, _ = run(*feet, "--columns", "qq=force", "--columns", "rate=300")
    found = pd.read_csv(io.StringIO(out))[list(STRIDE_COLUMNS)]
    assert status == 0
    np.testing.assert_allclose(found, stride_table(FORCE), atol=1e-5)


def test_a_recording_that_cannot_be_read_alone_is_never_replaced(run, feet):
    before = feet[0].read_text()
    assert run(*feet, "--columns", "qq=force,rate=300", "--output", feet[0])[0] == 2
    assert feet[0].read_text() == before


def test_joined_passes_give_the_strides_of_each(run, folder):
    other = simulate_force("control", 1, 12)
    (folder / "cy.csv").write_text(force_text(other))
    table = pd.read_csv(io.StringIO(run(folder / "bo.csv", folder / "cy.csv", "--join")[1]))
    expected = pd.concat(map(stride_table, (FORCE, other)))
    assert table["subject"].nunique() == 1
    np.testing.assert_allclose(table["left_stride_s"], expected["left_stride_s"], atol=1e-4)
