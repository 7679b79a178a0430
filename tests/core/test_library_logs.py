import logging

from neurogait.core.library_logs import silence


def test_a_level_is_set_only_when_it_changes(monkeypatch):
    logger, calls = logging.getLogger("a.noisy.library"), []
    silence(logger.name)
    assert not logger.isEnabledFor(logging.ERROR)
    monkeypatch.setattr(logger, "setLevel", calls.append)
    silence(logger.name)
    assert calls == []
