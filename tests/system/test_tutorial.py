"""The tutorial's commands run as they stand in the page, and give what it says."""

import re

import pandas as pd
import pytest

from commands import call
from support import CHECKOUT

pytestmark = pytest.mark.realdata
PAGE = (CHECKOUT / "docs" / "tutorial.md").read_text()
WAIVER = "cleaned.enough_strides</strong> (clinic): Accepted for 1 of its files"


def blocks(language, text=PAGE):
    return re.findall(rf"```{language}\n(.*?)```", text, re.DOTALL)


def follow(text, folder):
    """Run the commands of a part of the page. One that is marked `# fails` must end with status 1."""
    script = re.sub(r"(?m)^(.*)  # fails$", r'\1 && exit 9 || test "$?" = 1', "".join(blocks("sh", text)))
    done = call(folder, "bash", "-ec", script)
    return done.stdout + done.stderr


def test_a_clinic_gets_from_its_exports_to_a_card(tmp_path, mirror):
    (checkout := tmp_path / "checkout").mkdir()
    (checkout / "examples").symlink_to(CHECKOUT / "examples")
    scoring, training = PAGE.split("## 5. ")
    workspace = tmp_path / "gait"

    printed = follow(scoring, checkout)
    assert [line for block in blocks("text") for line in block.splitlines() if line not in printed] == []
    assert (workspace / "p05.png").read_bytes().startswith(b"\x89PNG")
    assert "SIMULATED" in (workspace / "contracts.html").read_text()
    calls = pd.read_csv(workspace / "reports" / "neurogaitnet" / "cohorts.csv", index_col="subject")
    assert (len(calls), list(calls.index[calls["refusal"].notna()])) == (8, ["p08"])
    card = (workspace / ".neurogait" / "cards" / "neurogaitnet-1.html").read_text()
    assert "clinic (SIMULATED)" in card
    assert WAIVER in card

    follow(training, workspace)
    card = (workspace / ".neurogait" / "cards" / "neurogaitnet-demo-1.html").read_text()
    assert all(words in card for words in ("SIMULATED", WAIVER, "Where the people come"))
    report = (workspace / "reports" / "neurogaitnet" / "contracts.html").read_text()
    assert all(words in report and words not in card for words in ("p07.csv", "The battery ran out"))
    scored = pd.read_csv(workspace / "reports" / "neurogaitnet" / "predictions.csv")
    assert scored["subject"].nunique() == 64 + 8
