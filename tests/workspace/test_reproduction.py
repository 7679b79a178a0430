"""A stage's failure reaches the flow once, and says whether another try may succeed."""

import json

import pytest

from neurogait.core.errors import NeurogaitError, UsageError
from neurogait.workspace.reproduction import Reproducer, StageCrashed


@pytest.mark.parametrize(
    ("command", "kind", "said"),
    [
        ("neurogait stage card neurogaitnte", UsageError, "Did you mean 'neurogaitnet'"),
        ("exit 3", NeurogaitError, r"the stage one failed \(status 3\)"),
        ("exit 130", NeurogaitError, "was killed"),
        ("kill -9 $$", StageCrashed, r"was killed \(status -9\)"),
    ],
)
def test_a_failure_has_the_stages_own_reason(origin, capfd, command, kind, said):
    (origin.root / "dvc.yaml").write_text(json.dumps({"stages": {"one": {"cmd": command}}}))
    with pytest.raises(NeurogaitError, match=said) as caught:
        Reproducer(origin).reproduce("one")
    assert type(caught.value) is kind
    assert capfd.readouterr().err == ""
