"""The public Python API, and how it follows the registry."""

import dataclasses
import doctest
import gc
import inspect
import json
import weakref
from concurrent.futures import ThreadPoolExecutor

import pytest

import neurogait
from neurogait.core.environment import need
from neurogait.data.cleaning import clean
from neurogait.data.cohort import Walk
from neurogait.registry.store import Registry
from neurogait.serving import model_cache
from neurogait.serving.choice import choose, rank

MAIN, STRIDE = "neurogaitnet-demo", "neurogaitnet-stride-demo"


@pytest.fixture(scope="module")
def predictor(registered):
    return neurogait.Predictor(workspace=registered.root)


def test_columns_and_join_work_for_a_frame_and_for_a_list_of_paths(predictor, registered, table, tmp_path):
    table = table.iloc[:, :3].round(3)
    odd, paths = table.set_axis(["qa", "qb", "qc"], axis=1), [tmp_path / "a.csv", str(tmp_path / "b.csv")]
    odd[:100].to_csv(paths[0], index=False)
    odd[100:].to_csv(paths[1], index=False)
    columns = {"qa": "time", "qb": "left_stride", "qc": "right_stride"}
    (expected,) = predictor.predict(table)
    (of_frame,) = predictor.predict(odd, columns="qa=time,qb=left_stride,qc=right_stride")
    (joined,) = neurogait.predict(paths, workspace=registered.root, columns=columns, join=True)
    assert of_frame.probabilities == joined.probabilities == expected.probabilities
    assert len(predictor.predict(paths, columns=columns)) == 2
    with pytest.raises(neurogait.NeurogaitError, match="list of files is empty"):
        predictor.predict([])


def test_every_public_name_exists():
    assert all(hasattr(neurogait, name) and name in dir(neurogait) for name in neurogait.__all__)
    assert not hasattr(neurogait, "ModelCache")


@pytest.mark.parametrize("name", ["predict", "Predictor"])
def test_the_example_in_the_docstring_runs(registered, content, tmp_path, monkeypatch, name):
    (tmp_path / "walk.csv").write_bytes(content)
    (tmp_path / "my-study").symlink_to(registered.root)
    monkeypatch.chdir(tmp_path)
    example = doctest.DocTestParser().get_doctest(getattr(neurogait, name).__doc__, {}, name, None, None)
    failed, attempted = doctest.DocTestRunner().run(example)
    assert attempted
    assert not failed


@pytest.mark.parametrize("name", ["predict", "Predictor", "Prediction", "Score", "Severity"])
def test_every_parameter_and_field_is_documented(name):
    public = getattr(neurogait, name)
    assert [
        field for field in inspect.signature(public).parameters if f" {field}: " not in public.__doc__
    ] == []


def test_a_frame_a_file_and_a_folder_give_the_models_own_probabilities(registered, table, tmp_path):
    table.to_csv(tmp_path / "walk.csv")
    registry = Registry(registered)
    expected = registry.load(registry.champion(MAIN)).probabilities([clean(Walk("", table))])
    for source in (table, str(tmp_path / "walk.csv"), tmp_path):
        (result,) = neurogait.predict(source, model=MAIN, workspace=registered.root)
        assert list(result.probabilities.values()) == expected.tolist()


def test_a_result_is_frozen_and_its_dictionary_is_a_copy_in_json_types(predictor, table):
    (result,) = predictor.predict(table)
    plain = result.to_dict()
    assert plain == json.loads(json.dumps(plain)) == json.loads(json.dumps(dataclasses.asdict(result)))
    plain["probabilities"].clear()
    plain["timeline"][0]["probabilities"].clear()
    assert result.probabilities
    assert result.timeline[0].probabilities
    with pytest.raises(dataclasses.FrozenInstanceError):
        result.label = "control"


def test_failures_are_raised(predictor, table, tmp_path):
    with pytest.raises(neurogait.NeurogaitError, match="DataFrame: the walk is too short"):
        predictor.predict(table[:5])
    with pytest.raises(neurogait.NeurogaitError, match="does not exist"):
        predictor.predict(tmp_path / "absent.csv")
    with pytest.raises(TypeError, match="not list"):
        predictor.predict([1.0])


def test_the_callers_torch_keeps_its_threads(predictor, table):
    import torch

    before = torch.get_num_threads()
    torch.set_num_threads(3)
    try:
        predictor.predict(table)
        assert torch.get_num_threads() == 3
    finally:
        torch.set_num_threads(before)


def test_threads_share_one_predictor(registered, predictor, table, always_poll):
    tables = [table[i:] if i % 2 else table.iloc[i:, :3] for i in range(16)]
    with ThreadPoolExecutor(8) as pool:
        results = list(pool.map(neurogait.Predictor(workspace=registered.root).predict, tables))
    assert results == [predictor.predict(one) for one in tables]


def test_the_best_champion_that_the_columns_allow_is_chosen(registered, table):
    registry = Registry(registered)

    def version(name, score, columns=3, **changes):
        like = {"name": name, "simulated": False, "columns": list(table.columns[:columns])} | changes
        return dataclasses.replace(template, scores={"balanced_accuracy": score}, **like)

    template = registry.champion(MAIN)
    full, stride, weak = version("full", 0.7, 13), version("stride", 0.6), version("weak", 0.5)
    simulated, binary = version("demo", 0.99, simulated=True), version("two", 0.9, task="als-vs-control")
    ranked = rank([weak, binary, simulated, stride, full])
    assert ranked == [full, stride, weak]
    assert rank([binary]) == [binary]
    assert choose(ranked, Walk("", table))[0] == full
    chosen, why = choose(ranked, Walk("", table.iloc[:, :3]))
    assert chosen == stride
    assert "full also needs left_swing_s" in why
    with pytest.raises(neurogait.NeurogaitError, match="lacks columns that full version 1 needs"):
        choose(rank([full, binary]), Walk("", table.iloc[:, :3]))


def test_a_champion_whose_extra_is_missing_leaves_the_walk_to_the_next(registered, table, monkeypatch):
    predictor = neurogait.Predictor(workspace=registered.root)
    first, second = predictor._cache.snapshot().versions
    load = predictor._cache._load
    monkeypatch.setattr(predictor._cache, "_load", lambda v: need("absent", "qr") if v == first else load(v))
    (result,) = predictor.predict(table)
    assert result.model == second.name
    assert f"{first} cannot run here: this needs `absent`" in result.model_choice


def test_a_new_champion_answers_and_the_old_one_is_let_go(registered_copy, promote_copy, table, always_poll):
    following, pinned = (neurogait.Predictor(m, registered_copy.root) for m in (None, f"{STRIDE}/1"))
    table = table.iloc[:, :3]
    (before,) = following.predict(table)
    (old_model,) = map(weakref.ref, following._cache.snapshot().loaded.values())
    promote_copy(STRIDE)
    (after,) = following.predict(table)
    assert (before.version, after.version, pinned.predict(table)[0].version) == (1, 2, 1)
    assert max(after.probabilities.values()) < max(before.probabilities.values())
    gc.collect()
    assert old_model() is None


def test_the_registry_is_not_asked_again_until_a_poll_is_due(
    registered_copy, promote_copy, table, monkeypatch
):
    monkeypatch.setattr(model_cache, "POLL_S", 3600)
    predictor = neurogait.Predictor(MAIN, registered_copy.root)
    before = predictor.predict(table)
    promote_copy(MAIN)
    assert predictor.predict(table) == before


def test_a_champion_that_cannot_load_replaces_nothing(
    registered_copy, promote_copy, table, always_poll, caplog
):
    predictor = neurogait.Predictor(MAIN, registered_copy.root)
    before = predictor.predict(table)
    promote_copy(MAIN, damaged=True)
    assert predictor.predict(table) == predictor.predict(table) == before
    assert caplog.text.count("version 2 cannot be loaded") == 1
    with pytest.raises(neurogait.NeurogaitError, match="version 2 cannot be loaded"):
        neurogait.predict(table, model=MAIN, workspace=registered_copy.root)


def test_a_model_without_a_champion_stops_answering(registered_copy, table, always_poll):
    predictor = neurogait.Predictor(workspace=registered_copy.root)
    assert predictor.predict(table)
    with Registry(registered_copy).session() as client:
        for name in (MAIN, STRIDE):
            client.delete_registered_model_alias(name, "champion")
    with pytest.raises(neurogait.NeurogaitError, match="its champion alias was deleted in MLflow"):
        predictor.predict(table)
