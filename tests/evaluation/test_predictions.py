import numpy as np
import pytest

from neurogait.evaluation.predictions import Predictions
from training.toy import toy_plan


def test_predictions_land_on_their_people_and_skip_those_outside_the_task():
    plan = toy_plan(task="parkinson-vs-control", budget={"repeats": 2})
    held_out = {s.name: np.column_stack([s.test, np.full(len(s.test), s.repeat)]) for s in plan.splits}
    scored = Predictions.from_plan([f"p{i}" for i in range(24)], plan, held_out)
    people = [*range(6, 12), *range(18, 24)]
    assert scored.subjects == [f"p{i}" for i in people]
    assert scored.answers.tolist() == [[[i, repeat] for i in people] for repeat in (0, 1)]
    assert np.array(people)[scored.fold[1] == 0].tolist() == plan.splits[2].test.tolist()


@pytest.mark.parametrize("broken", ["two\nlines", "carriage\rreturn"])
def test_the_file_survives_awkward_names_and_holds_no_formula(tmp_path, broken):
    plain = ["007", "NA", 'Zoë "Z", jr', broken, " padded ", "患者", "subject"]
    formulas = ["=1+1", "-3", "@home"]
    rng, count = np.random.default_rng(0), len(plain + formulas)
    y, fold = rng.integers(2, size=count), rng.integers(5, size=(11, count))
    scored = Predictions(plain + formulas, ["als", "control"], y, fold, rng.dirichlet([1, 1], fold.shape))
    scored.save(tmp_path / "predictions.csv")

    found = Predictions.load(tmp_path / "predictions.csv")
    header = (tmp_path / "predictions.csv").read_bytes().partition(b"\n")[0]
    assert header.replace(b'"', b"") == b"subject,repeat,fold,true,p_als,p_control"
    assert found.subjects == plain + [f"'{name}" for name in formulas]
    np.testing.assert_equal((found.classes, found.y, found.fold), (scored.classes, y, fold))
    np.testing.assert_allclose(found.answers, scored.answers, atol=1e-8)
