"""An `evaluation.json` that cannot be used is named, with the place and the cause."""

import json

import pytest

from neurogait.core.errors import NeurogaitError
from neurogait.evaluation.schema import read_evaluation
from reporting.made_up_facts import make_facts


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda facts: json.dumps(facts)[:-9], "line 1: is not JSON"),
        (lambda facts: json.dumps([facts]), "holds no JSON object"),
        (lambda facts: json.dumps(facts | {"model": {}}), "the key model.description is missing"),
        (lambda facts: json.dumps(facts | {"people": "many"}), "the key people is wrong"),
        (lambda facts: json.dumps(facts | {"confusion": []}), "the key confusion is missing"),
        (lambda facts: json.dumps(facts | {"subject": {}}), "the key subject.balanced_accuracy is missing"),
        (lambda facts: json.dumps(facts | {"kind": "survival"}), "Upgrade neurogait"),
        (lambda facts: json.dumps(facts | {"format": 2}), "Upgrade neurogait"),
    ],
)
def test_a_damaged_or_later_file_is_refused(tmp_path, change, message):
    (path := tmp_path / "evaluation.json").write_text(change(make_facts()))
    with pytest.raises(NeurogaitError, match=message) as caught:
        read_evaluation(path)
    assert caught.value.file == str(path)
