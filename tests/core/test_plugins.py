import os
import shutil
import subprocess
import sys
from importlib import metadata

import numpy as np
import pytest

from commands import dvc
from fake_plugins import plugin_on_path
from neurogait.core.errors import NeurogaitError
from neurogait.core.plugins import PACKAGE, PluginError, own_entry_points, write_own_entry_points
from neurogait.core.workspace import Workspace
from neurogait.stages import setup
from neurogait.training.fit import Fit, View, run_fit
from neurogait.training.learner import LEARNERS
from neurogait.training.parameter_checks import checked_params
from support import copy_pipeline
from training.toy import toy_samples

SOURCE = """
import numpy as np
from neurogait.training.learner import Learner

class Even(Learner):
    def fit(self, data, epochs, seed, monitor):
        return {"shares": np.full(data.n_outputs, 1 / data.n_outputs)}
    def load(self, state):
        return lambda x: np.tile(state["shares"], (len(x), 1))
    def describe(self):
        return "Every class is as likely."

class Unfinished(Learner):
    def describe(self):
        return ""

class NeedsPickle(Even):
    def fit(self, data, epochs, seed, monitor):
        return {"model": object()}

class GivesLabels(Even):
    def load(self, state):
        return lambda x: np.zeros(len(x))

class Stranger:
    pass
"""


def learner_plugin(folder, **points):
    return plugin_on_path(folder / "site", SOURCE, {"neurogait.learners": points})


def test_our_own_classes_are_installed_as_entry_points():
    installed = metadata.distribution("neurogait").entry_points
    ours = {(point.group, point.name, point.value) for point in own_entry_points()}
    assert ours == {(p.group, p.name, p.value) for p in installed if p.group != "console_scripts"}
    assert all(point.load() for point in own_entry_points())


def test_a_copy_of_the_package_uses_its_own_entry_points(tmp_path):
    """A logged model's copy must not be sent to a module that only a later, installed release has."""
    copy = shutil.copytree(PACKAGE, tmp_path / "neurogait", ignore=shutil.ignore_patterns("__pycache__"))
    write_own_entry_points(copy)
    listed = copy / "entry_points.txt"
    listed.write_text(listed.read_text().replace("svm =", "older-svm ="))
    code = "from neurogait.training.learner import LEARNERS as L; print([n for n in L.names() if 'svm' in n])"
    assert subprocess.check_output([sys.executable, "-c", code], cwd=tmp_path, text=True) == "['older-svm']\n"


@pytest.mark.parametrize(
    ("name", "target", "words"),
    [
        ("odd", "Missing", "clinic_plugin:Missing cannot be imported: AttributeError"),
        ("odd", "Stranger", "is not a subclass of neurogait.extend.Learner"),
        ("odd", "Unfinished", "does not define `fit` and `load`"),
        ("svm", "Even", "both clinic-plugin and neurogait declare 'svm'"),
    ],
)
def test_a_faulty_plugin_is_named_and_hides_none_of_ours(tmp_path, caplog, name, target, words):
    ours = LEARNERS.load_all()
    with learner_plugin(tmp_path, **{name: target}):
        with pytest.raises(PluginError, match="clinic-plugin") as caught:
            LEARNERS.load(name)
        assert words in str(caught.value)
        assert LEARNERS.load_all() == ours
    assert words in caplog.text


@pytest.mark.parametrize(
    ("target", "words"), [("NeedsPickle", "and model is a object"), ("GivesLabels", "(8,), and not (8, 2)")]
)
def test_a_learner_that_breaks_its_contract_is_told_how(tmp_path, target, words):
    y = np.array([0, 1])
    fit = Fit("toy", "odd", {}, 1, 0, train=np.arange(8), test=np.arange(8))
    with (
        learner_plugin(tmp_path, odd=target),
        pytest.raises(NeurogaitError, match="The learner odd") as caught,
    ):
        run_fit(fit, {"toy": View(toy_samples(y), y, 2)})
    assert words in str(caught.value)


def test_an_edit_to_a_learner_that_is_in_use_reruns_the_stages_that_fit(tmp_path):
    copy_pipeline(tmp_path)
    workspace = Workspace(tmp_path)

    def rerun():
        before = {stage: workspace.code_file(stage).read_text() for stage in setup.STAGES}
        setup.run(workspace)
        return {stage for stage in setup.STAGES if workspace.code_file(stage).read_text() != before[stage]}

    setup.run(workspace)
    with learner_plugin(tmp_path, even="Even") as module:
        assert rerun() == set()
        entry = "{datasets: [d], task: four-class, features: {r: {kind: rhythm}}, learner: even}"
        checked_params(workspace.params_file, [f"experiments.even={entry}"])
        setup.run(workspace)
        assert setup.is_current(workspace)
        module.write_text(SOURCE + "# edited\n")
        assert not setup.is_current(workspace)
        assert rerun() == {"tune", "train", "audit", "cohorts", "evaluate"}


def test_a_bare_dvc_repro_of_the_checkouts_graph_notices_an_edit_to_a_plugin(tmp_path):
    (folder := tmp_path / "checkout").mkdir()
    copy_pipeline(folder)
    dvc(folder, "init", "--no-scm")
    path = os.pathsep.join([str(tmp_path / "site"), *sys.path])
    records = []
    with learner_plugin(tmp_path, even="Even") as module:
        entry = "{datasets: [d], task: four-class, features: {r: {kind: rhythm}}, learner: even}"
        checked_params(folder / "params.yaml", [f"experiments.even={entry}"])
        for edit in ("", "# edited\n"):
            module.write_text(SOURCE + edit)
            dvc(folder, "repro", "setup", PYTHONPATH=path)
            records.append(Workspace(folder).code_file("train").read_text())
    assert records[0] != records[1]
