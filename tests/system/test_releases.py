"""A workspace that a released commit made must open whole with today's code."""

import json
import re
import shutil
import sys
import tarfile
from functools import partial

import pytest

from commands import call, git, neurogait, neurogait_here, sets, stages_run, versions
from installs import ALONE, install, new_environment
from neurogait.data.diagnoses import FOUR_CLASSES
from neurogait.datasets.releases import SIMULATED_MARKER
from neurogait.datasets.simulated.writer import simulate_strides
from support import CHECKOUT, write_clinic

# On one worker, or the other would only wait while the release makes its workspace.
pytestmark = [pytest.mark.system, pytest.mark.realdata, pytest.mark.xdist_group("releases")]

# Add each release, with the settings that it alone needs to be quick. Never remove one.
RELEASES = {"a2e2f16": [], "bcbe96a": ["experiments.neurogaitnet.test_on=[]"]}

SMALL = [
    "default_experiments=[neurogaitnet]",
    "experiments.neurogaitnet.datasets=[gaitndd, ward]",
    "budget=smoke",
    "budgets.smoke={repeats: 1, folds: 3, inner_folds: 2, trials: 2, members: 1, epochs: 1}",
    "gate={margin: 1.0, class_margin: 1.0}",  # each version replaces the one before it
]
SECRET = "Zq7Mrn"  # in the ids of the made-up people of a user's own data set
WALKS = ["data/gaitndd/als1.ts", "data/gaitndd/hunt20.ts", "data/gaitndd/park3.hea"]

# Prints each version's probabilities through Python and through MLflow, after the imports that fill {}.
ASK = """
import json, sys
{}
import mlflow, pandas

table = pandas.read_csv(sys.argv[1], sep="\\t", header=None)
logged = [mlflow.pyfunc.load_model(f"models:/neurogaitnet/{{n}}").predict(table) for n in (1, 2)]
shares = [answer.filter(like="p_").rename(columns=lambda name: name[2:]) for answer in logged]
import neurogait

print(json.dumps({{
    "code": neurogait.__file__,
    "pyfunc": [row.iloc[0].to_dict() for row in shares],
    "python": [neurogait.predict(table, model=f"neurogaitnet/{{n}}")[0].probabilities for n in (1, 2)],
}}))
"""


def answers(predict):
    """Return the label and probabilities that each version gives each walk."""
    done = [predict("predict", "--json", "--model", n, *WALKS) for n in "12"]
    return [[[one["label"], one["probabilities"]] for one in json.loads(each.stdout)] for each in done]


@pytest.fixture(scope="session", params=RELEASES)
def released(request, once, mirror):
    """A folder with a release's workspace of two versions, and with what that release said about it.

    Version 2 is from a commit that holds the release's source, as in a checkout of neurogait.
    """

    def make(folder):
        folder.mkdir()
        git(CHECKOUT, "archive", "--output", folder / "source.tar", request.param)
        with tarfile.open(folder / "source.tar") as archive:
            archive.extractall(folder / "source", filter="data")
        python = new_environment(folder / "venv")
        install(python, folder / "source")
        command, workspace = python.with_name("neurogait"), folder / "workspace"
        call(folder, command, "init", workspace, **ALONE)
        (workspace / "data").mkdir(exist_ok=True)
        people = [
            (f"{SECRET}{i}", name, simulate_strides(name, i, 90)) for i, name in enumerate(FOUR_CLASSES)
        ]
        write_clinic(workspace / "data" / "ward", people)
        (workspace / "data" / "ward" / SIMULATED_MARKER).unlink()
        call(workspace, command, "run", *sets([*SMALL, *RELEASES[request.param]]), **ALONE)
        for part in ("src", "flows"):
            shutil.copytree(folder / "source" / part, workspace / part)
        shutil.copy(folder / "source" / "pyproject.toml", workspace)  # it has that commit's entry points
        git(workspace, "add", "src", "flows", "pyproject.toml")
        git(workspace, "commit", "-m", "Add the source")
        call(workspace, command, "run", "-S", "seed=1", **ALONE)
        said = {
            "answers": answers(partial(call, workspace, command, **ALONE)),
            "versions": json.loads(call(workspace, command, "models", "--json", **ALONE).stdout),
        }
        (folder / "said.json").write_text(json.dumps(said))

    return once(f"release-{request.param}", make)


@pytest.fixture
def said(released):
    return json.loads((released / "said.json").read_text())


@pytest.fixture
def workspace(released, tmp_path):
    return shutil.copytree(released / "workspace", tmp_path / "upgraded")


def test_released_models_give_the_same_probabilities(released, workspace, said):
    assert said["answers"][0] != said["answers"][1]
    for (*tables, force), (*then, force_then) in zip(
        answers(partial(neurogait_here, workspace)), said["answers"], strict=True
    ):
        assert tables == then
        assert force == [force_then[0], pytest.approx(force_then[1], abs=0.05)]  # by today's detector

    (old,) = json.loads(neurogait_here(workspace, "predict", "--json", WALKS[0]).stdout)
    assert (old["plausible"] is None, old["in_training"]) == (released.name.endswith("a2e2f16"), True)

    expected = [pytest.approx(own[0][1], abs=1e-9) for own in said["answers"]]
    # MLflow runs the model's own copy of the code, unless the process has imported neurogait already.
    for imports, from_checkout in (("import neurogait", True), ("", False)):
        found = json.loads(call(workspace, sys.executable, "-c", ASK.format(imports), WALKS[0]).stdout)
        assert found["code"].startswith(str(CHECKOUT / "src")) == from_checkout
        assert found["pyfunc"] == expected
        assert found["python"] == expected


def test_released_versions_are_listed_rolled_back_challenged_and_rid_of_ids(workspace, said):
    listed = versions(workspace)
    assert [version["aliases"] for version in listed] == [[], ["champion"]]
    for now, then in zip(listed, said["versions"], strict=True):
        assert {key: now[key] for key in then} == then

    neurogait_here(workspace, "rollback")
    assert [version["aliases"] for version in versions(workspace)] == [["champion"], []]
    assert "after a rollback" in (workspace / neurogait_here(workspace, "card").stdout.strip()).read_text()

    done = neurogait(workspace, "run", *sets(["seed=2", "experiments.neurogaitnet.test_on=[ds003039]"]))
    assert "replaced version 1 as champion" in done.stdout
    assert "of 16 (healthy control) in ds003039" in done.stdout
    assert "cohorts" in stages_run(done.stderr)
    assert [version["aliases"] for version in versions(workspace)] == [[], [], ["champion"]]

    def has_ids():
        stored = [*workspace.glob("mlflow.db*"), *(workspace / "mlartifacts").rglob("*")]
        return any(SECRET.encode() in path.read_bytes() for path in stored if path.is_file())

    assert has_ids()
    steps = re.findall(r"```(python|sh)\n(.*?)```", (CHECKOUT / "CHANGELOG.md").read_text(), re.DOTALL)
    for program, script in steps:
        call(workspace, program, "-c", script)
    assert not has_ids()
    findings = json.loads(neurogait(workspace, "doctor", "--json").stdout)["findings"]
    assert {one["status"] for one in findings if one["check"] in ("registry", "champions")} == {"ok"}


def test_a_released_version_is_rebuilt_byte_for_byte_with_its_commits_code(workspace, tmp_path):
    done = neurogait(workspace, "rebuild", "2", tmp_path / "again")
    assert "Identical to neurogaitnet version 2" in done.stdout
