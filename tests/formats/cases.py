"""The exports and C3D files that lie in cases/, beside the mirror."""

import os
from pathlib import Path

import pytest


def case(name):
    path = Path(os.environ.get("NEUROGAIT_MIRROR", "")).parent / "cases" / name
    return path if path.is_file() else pytest.skip("cases/ is not beside the mirror")
