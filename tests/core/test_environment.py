"""`tests/system/test_service.py` runs whole commands without a home folder."""

import json
import logging
import stat
import sys
from pathlib import Path

import pytest

from commands import NOT_ROOT, call
from neurogait.core.environment import silence

NAMES = ("HOME", "MPLCONFIGDIR", "XDG_CACHE_HOME")
PROGRAM = f"""
import json, os
from neurogait.core.environment import provide_home

provide_home()
print(json.dumps({{name: os.environ[name] for name in {NAMES} if name in os.environ}}))
"""


def provided(temporary, **own):
    """The variables after the call, for a user without a name who had set only `own`."""
    settings = [*(f"--unset={name}" for name in NAMES), *(f"{name}={value}" for name, value in own.items())]
    done = call(temporary, *NOT_ROOT, "env", *settings, sys.executable, "-c", PROGRAM, TMPDIR=temporary)
    return {name: Path(value) for name, value in json.loads(done.stdout).items()}


def test_a_home_that_can_be_written_is_left_alone(tmp_path):
    assert provided(tmp_path, HOME=tmp_path) == {"HOME": tmp_path}
    assert not any(tmp_path.iterdir())


def test_a_home_that_is_missing_or_closed_gets_the_same_private_stand_in(tmp_path):
    (tmp_path / "closed").mkdir(mode=0)
    homes = [tmp_path / "missing", tmp_path / "closed", tmp_path / "closed" / "inside", "/dev/null"]
    cases = [{"HOME": home} for home in homes] + [{}] * bool(NOT_ROOT)  # a known user's home is looked up
    (home,) = {provided(tmp_path, **own)["HOME"] for own in cases}
    assert list(tmp_path.glob("neurogait-home-*")) == [home]
    assert stat.S_IMODE(home.stat().st_mode) == 0o700


def test_a_read_only_home_keeps_its_settings_and_its_cache(tmp_path):
    (filled := tmp_path / "filled" / ".cache").mkdir(parents=True)
    (bare := tmp_path / "bare").mkdir(mode=0o555)
    filled.parent.chmod(0o555)
    found = provided(tmp_path, HOME=bare)
    assert found.pop("HOME") == bare
    assert [path.parent for path in found.values()] == [*tmp_path.glob("neurogait-home-*")] * 2
    own = {"HOME": filled.parent, "MPLCONFIGDIR": tmp_path / "mine"}
    assert provided(tmp_path, **own) == own


@pytest.mark.skipif(not NOT_ROOT, reason="only root can become a user without a name here")
def test_importing_the_package_gives_an_unknown_user_a_name_and_a_home(tmp_path):
    unset = [f"--unset={name}" for name in ("HOME", "USER", "LOGNAME", "LNAME", "USERNAME")]
    program = "import getpass, pathlib, neurogait; print(getpass.getuser(), pathlib.Path.home().parent)"
    done = call(tmp_path, *NOT_ROOT, "env", *unset, sys.executable, "-c", program, TMPDIR=tmp_path)
    assert done.stdout == f"unknown {tmp_path}\n"


@pytest.mark.parametrize("fault", ["open to all", "a link"])
def test_a_stand_in_that_others_may_have_filled_is_not_used(tmp_path, fault):
    usual = provided(tmp_path, HOME=tmp_path / "missing")["HOME"]
    if fault == "a link":
        usual.symlink_to(usual.rename(tmp_path / "elsewhere"))
    else:
        usual.chmod(0o777)
    home = provided(tmp_path, HOME=tmp_path / "missing")["HOME"]
    assert home != usual
    assert stat.S_IMODE(home.lstat().st_mode) == 0o700


def test_a_level_is_set_only_when_it_changes(monkeypatch):
    logger, calls = logging.getLogger("a.noisy.library"), []
    silence(logger.name)
    assert not logger.isEnabledFor(logging.ERROR)
    monkeypatch.setattr(logger, "setLevel", calls.append)
    silence(logger.name)
    assert calls == []
