"""The database that an experiment is only scored on."""

import os

import pytest

from neurogait.core.errors import DataError
from neurogait.core.workspace import Workspace
from neurogait.data.cohort import Cohort, Walk
from neurogait.datasets.catalogue import releases
from neurogait.datasets.download.fetch import fetch
from neurogait.stages.audit import _other_database
from neurogait.stages.context import Context
from neurogait.training.parameter_checks import checked_params
from support import SHIPPED_PARAMS

FEATURES = {"rhythm": {"kind": "rhythm"}}


@pytest.fixture
def context(tmp_path):
    return Context(Workspace(tmp_path), checked_params(SHIPPED_PARAMS), "neurogaitnet")


def test_a_missing_one_is_named_with_its_remedy(context):
    with pytest.raises(DataError, match=r"(?s)data/gaitndd.*neurogait fetch gaitndd"):
        _other_database(context, "gaitndd", Cohort((), ()), FEATURES)


@pytest.mark.realdata
def test_it_gives_two_groups_and_is_refused_if_a_training_walk_is_in_it(context):
    mirror = os.environ.get("NEUROGAIT_MIRROR") or pytest.skip("NEUROGAIT_MIRROR is not set")
    fetch(releases()["gaitndd"], context.workspace.data, context.workspace.state / "downloads", mirror)
    other, _ = _other_database(context, "gaitndd", Cohort((), ()), FEATURES)
    assert sorted(subject.diagnosis for subject in other.subjects) == ["control"] * 16 + ["parkinson"] * 15

    own = Cohort((), (Walk("clinic/renamed.csv", other.walks[0].strides),))
    with pytest.raises(DataError, match=r"clinic/renamed\.csv.*is not external"):
        _other_database(context, "gaitndd", own, FEATURES)
