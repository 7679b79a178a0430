import shutil

from neurogait.core.workspace import Workspace
from neurogait.datasets.releases import SIMULATED_MARKER
from neurogait.training.parameter_checks import checked_params
from neurogait.workspace.scaffold import demo_workspace, resolve_experiments
from support import CHECKOUT, SHIPPED_PARAMS


def test_a_shipped_experiment_is_copied_into_an_older_workspace_once(tmp_path, capsys):
    workspace = Workspace(tmp_path)
    shutil.copy(CHECKOUT / "tests/released/params-1.yaml", workspace.params_file)
    text = workspace.params_file.read_text()
    workspace.params_file.write_text(text.replace("\n  thesis:\n", "\n  mine:\n"))
    before = checked_params(workspace.params_file, ["experiments.svm.settings.cost=7.0"]).experiments

    for _ in range(2):
        assert resolve_experiments(workspace, ["thesis", "svm"]) == ["thesis", "svm"]
    shipped = checked_params(SHIPPED_PARAMS).experiments["thesis"]
    assert checked_params(workspace.params_file).experiments == before | {"thesis": shipped}
    assert capsys.readouterr().err == "Copied the experiment thesis from the package into params.yaml.\n"


def test_an_experiment_that_is_copied_into_the_demo_gets_the_simulated_people(tmp_path):
    (tmp_path / "data/simulated").mkdir(parents=True)
    (tmp_path / "data/simulated" / SIMULATED_MARKER).touch()
    shutil.copy(CHECKOUT / "tests/released/params-1.yaml", params := tmp_path / "params.yaml")
    params.write_text(params.read_text().replace("\n  thesis:\n", "\n  mine:\n"))
    demo_workspace(tmp_path, ["thesis"])
    assert checked_params(params).experiments["thesis"].datasets == ["simulated"]
