import shutil

import pytest

from neurogait.datasets.releases import SIMULATED_MARKER
from neurogait.training.parameter_checks import checked_params
from neurogait.workspace.scaffold import demo_workspace
from support import SHIPPED_PARAMS


@pytest.mark.parametrize(
    "asked", [{"requested": ["thesis"]}, {"overrides": ["experiments.thesis.settings.noise=0.1"]}]
)
def test_an_experiment_that_is_added_to_the_demo_gets_the_simulated_people(tmp_path, asked):
    (tmp_path / "data/simulated").mkdir(parents=True)
    (tmp_path / "data/simulated" / SIMULATED_MARKER).touch()
    shutil.copy(SHIPPED_PARAMS, tmp_path / "params.yaml")
    demo_workspace(tmp_path, **asked)
    assert checked_params(tmp_path / "params.yaml").experiments["thesis"].datasets == ["simulated"]
