"""The command `neurogait predict`."""

import csv
import io
import json
import signal
import subprocess
import sys

import pandas as pd
import pytest

from neurogait.cli.main import main
from neurogait.data.diagnoses import FOUR_CLASSES
from neurogait.data.schema import BASIC_COLUMNS
from neurogait.datasets.simulated.writer import simulate_strides, strides_text


@pytest.fixture
def run(registered, capsys):
    def run(*arguments, workspace=registered.root):
        status = main(["-C", str(workspace), "predict", *map(str, arguments)])
        return status, *capsys.readouterr()

    handler = signal.getsignal(signal.SIGTERM)
    yield run
    signal.signal(signal.SIGTERM, handler)


def walk_file(path, columns=13):
    path.write_text(strides_text(simulate_strides("parkinson", seed=5).iloc[:, :columns]))
    return path


def stacked_file(path, **rows):
    table = simulate_strides("control", seed=2)[list(BASIC_COLUMNS)]
    pd.concat([table[:count].assign(subject=name) for name, count in rows.items()]).to_csv(path, index=False)
    return path


def test_the_text_has_the_result_its_reasons_the_model_and_the_notice(run, tmp_path):
    status, out, err = run(walk_file(tmp_path / "walk.ts"))
    assert (status, err) == (0, "")
    for part in ("Most like: ", "controls' range", "Timeline", "neurogaitnet", "95% interval", "SIMULATED"):
        assert part in out
    assert out.splitlines()[1].startswith("  Result    Cannot be ruled out: ")
    assert "Not a medical device" in out.splitlines()[-1]


def test_a_walk_that_was_trained_on_is_flagged_and_the_csv_ends_with_the_set(run, registered, tmp_path):
    files = registered.data / "simulated" / "park1.ts", walk_file(tmp_path / "new.ts")
    known, new = json.loads(run("--json", *files)[1])
    assert (known["in_training"], new["in_training"]) == (True, False)
    assert "trained on this walk" in " ".join(known["warnings"])
    heading, row, _ = csv.reader(io.StringIO(run("--csv", *files)[1]))
    assert heading[-5:] == ["uncertain", "model", "version", "warnings", "plausible"]
    assert row[-1].split(";") == known["plausible"]


def test_json_is_a_list_with_an_object_per_person(run, tmp_path):
    status, out, err = run("--json", stacked_file(tmp_path / "two.csv", ann=100, bob=150))
    ann, bob = json.loads(out)
    assert (status, ann["subject"], bob["subject"]) == (0, "ann", "bob")
    assert list(ann) == [
        *("source", "subject", "label", "probabilities", "uncertain", "warnings"),
        *("model", "version", "model_choice", "score", "explanation", "timeline"),
        *("explainable", "calibrated", "severity", "plausible", "unfamiliar", "in_training"),
        *("cohorts", "score_caveats"),
    ]
    assert (ann["model"], ann["version"]) == ("neurogaitnet-stride-demo", 1)
    assert tuple(ann["probabilities"]) == FOUR_CLASSES
    assert ann["score"]["low"] <= ann["score"]["balanced_accuracy"] <= ann["score"]["high"]
    assert "Not a medical device" in err


def test_one_bad_file_or_person_costs_nobody_else_their_result(run, tmp_path):
    (tmp_path / "bad.csv").write_bytes(b"%PDF-1.7")
    people = stacked_file(tmp_path / "people.csv", ann=10, bob=150)
    status, out, err = run("--json", tmp_path / "bad.csv", people, tmp_path / "absent.ts")
    assert (status, [result["subject"] for result in json.loads(out)]) == (1, ["bob"])
    for part in ("bad.csv: ", "people.csv: the walk of 'ann' is too short", "absent.ts: does not exist"):
        assert part in err


def test_a_folder_is_read_in_natural_order_without_its_other_files(run, tmp_path):
    for name in ("walk10.ts", "walk2.csv", "Walk1.TXT"):
        walk_file(tmp_path / name)
    for name in ("subjects.csv", "subject-description.txt", "SHA256SUMS.txt", "SIMULATED.txt", "._walk2.csv"):
        (tmp_path / name).write_text("no strides")
    (tmp_path / "empty.ts").mkdir()
    status, out, _ = run("--json", tmp_path)
    names = [result["source"].rpartition("/")[2] for result in json.loads(out)]
    assert (status, names) == (0, ["Walk1.TXT", "walk2.csv", "walk10.ts"])
    status, _, err = run(tmp_path / "empty.ts")
    assert status == 1
    assert "holds no stride table" in err


def test_a_mapping_as_text_or_as_a_file_gives_the_result_of_our_names(run, tmp_path):
    table = simulate_strides("control", seed=2)[list(BASIC_COLUMNS)].round(3)
    table.to_csv(ours := tmp_path / "ours.csv", index=False)
    table.set_axis(["qa", "qc", "qb"], axis=1).sort_index(axis=1).to_csv(
        odd := tmp_path / "odd.csv", index=False
    )
    (saved := tmp_path / "map.yaml").write_text("columns: {qa: time, qc: left_stride, qb: right_stride}")
    expected = json.loads(run("--json", ours)[1])[0]["probabilities"]
    for mapping in ("qa=time,qc=left_stride,qb=right_stride", saved):
        assert json.loads(run("--json", odd, "--columns", mapping)[1])[0]["probabilities"] == expected
    status, _, err = run(odd)
    assert (status, "\n  'qb' " in err, "qb=" in err) == (1, True, False)
    assert run(odd, "--columns", "qa=tiem")[0] == run(odd, "--columns", saved, "--columns", "rate=9")[0] == 2


def test_passes_too_short_alone_are_joined_unless_one_is_missing(run, tmp_path):
    table = simulate_strides("control", seed=2)
    for number in range(3):
        table[20 * number : 20 * number + 20].to_csv(tmp_path / f"pass{number}.csv", index=False)
    assert run("--json", tmp_path)[:2] == (1, "[]\n")
    (result,) = json.loads(run("--json", "--join", tmp_path)[1])
    assert "3 passes" in " ".join(result["warnings"])
    (empty := tmp_path / "empty").mkdir()
    for missing in (empty, tmp_path / "absent.csv"):
        assert run("--json", "--join", tmp_path, missing)[:2] == (1, "[]\n")


def test_csv_cannot_carry_a_formula(run, tmp_path):
    status, out, _ = run("--csv", stacked_file(tmp_path / "a.csv", **{"=1+1": 100}))
    (row,) = csv.DictReader(io.StringIO(out))
    assert (status, row["subject"]) == (0, "'=1+1")
    assert sum(float(row[f"p_{name}"]) for name in FOUR_CLASSES) == pytest.approx(1)


@pytest.mark.parametrize("form", [[], ["--csv"], ["--json"]])
def test_a_file_name_cannot_steer_the_terminal(run, tmp_path, form):
    _, out, err = run(*form, walk_file(tmp_path / "a\x1b[2J\udcff.ts"), tmp_path / "b\x1b[2J\r.ts")
    assert "[2J" in out
    assert "[2J" in err
    assert not {"\x1b", "\r", "\udcff"} & set(out + err)


def test_a_named_model_is_never_swapped_for_another(run, tmp_path):
    status, out, err = run("--model", "neurogaitnet-demo@champion", walk_file(tmp_path / "three.ts", 3))
    assert (status, out) == (1, "")
    assert "lacks columns that neurogaitnet-demo version 1 needs: left_swing_s" in err
    _, out, _ = run("--json", "--model", "neurogaitnet-stride-demo/1", walk_file(tmp_path / "all.ts"))
    assert json.loads(out)[0]["model"] == "neurogaitnet-stride-demo"


def test_a_mistyped_model_is_bad_usage(run, tmp_path):
    status, _, err = run("--model", "neurogaitnet-dem", walk_file(tmp_path / "walk.ts"))
    assert status == 2
    assert "Did you mean 'neurogaitnet-demo'?" in err


def test_without_a_model_it_says_what_to_run(run, tmp_path):
    for name in ("dvc.yaml", "params.yaml"):
        (tmp_path / name).touch()
    status, _, err = run(walk_file(tmp_path / "walk.ts"), workspace=tmp_path)
    assert status == 1
    assert "`neurogait run`" in err


def test_predicting_imports_nothing_that_only_training_needs(registered, tmp_path):
    script = """
import sys, neurogait
from neurogait.cli.main import main
assert not {"numpy", "pandas", "torch", "mlflow"} & set(sys.modules)
assert main(sys.argv[1:]) == 0
heavy = {"pytorch_lightning", "optuna", "great_expectations", "prefect", "matplotlib", "sklearn", "dvc"}
assert not heavy & set(sys.modules), heavy & set(sys.modules)
"""
    command = [sys.executable, "-c", script, "-C", registered.root, "predict", walk_file(tmp_path / "w.ts")]
    done = subprocess.run(command, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
