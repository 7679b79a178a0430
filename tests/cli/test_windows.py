import sys

import pytest

from neurogait.cli.main import main


@pytest.mark.parametrize("line", ["run", "demo", "schedule --cron x", "rebuild 1 copy", "stage tune a"])
def test_training_is_refused_before_anything_is_made(line, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    with monkeypatch.context() as windows:
        windows.setattr(sys, "platform", "win32")
        assert main(line.split()) == 1
    assert "wsl --install" in capsys.readouterr().err
    assert not list(tmp_path.iterdir())
