import os

import pytest

from team import copy_of, make_origin


@pytest.fixture
def own_environment():
    """Opening a DVC repository sets variables, which the next test should not inherit."""
    before = os.environ.copy()
    yield
    os.environ.clear()
    os.environ.update(before)


@pytest.fixture
def origin(once, tmp_path, own_environment):
    """A committed workspace with three tiny files in `data/clinic`, which are pushed to a remote."""
    return copy_of(once("team", make_origin), tmp_path / "team")
