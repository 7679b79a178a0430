import pytest
from pydantic import ValidationError

from neurogait.core.errors import NeurogaitError, UsageError
from neurogait.training.chosen import chosen_experiments
from neurogait.training.parameter_checks import checked_params

TEXT = """\
format: 1
seed: 0  # of everything
budget: smoke
default_experiments: [first]

# How much work.
budgets:
  smoke: {repeats: 1, folds: 5, inner_folds: 2, trials: 2, members: 1, epochs: 6}
experiments:
  first:
    # Folders under data/.
    datasets: [gaitndd]
    task: four-class
    features:
      short: {kind: rhythm, window: 30}
    learner: neurogaitnet
    settings: &shared
      noise: 0.4  # in standard deviations
      dropout: 0.1
    search:
      learning_rate: {low: 0.001, high: 0.01, log: true}
  second:
    datasets: [gaitndd]
    task: four-class
    features:
      only: {kind: thesis}
    learner: neurogaitnet
    settings: *shared
    budgets:
      smoke: {trials: 7}
"""


@pytest.fixture
def path(tmp_path):
    (tmp_path / "params.yaml").write_text(TEXT)
    return tmp_path / "params.yaml"


def refusal(path, *overrides):
    with pytest.raises(UsageError) as caught:
        checked_params(path, overrides)
    return caught.value


def test_parameters_are_frozen(path):
    with pytest.raises(ValidationError, match="frozen"):
        checked_params(path).seed = 1


def test_an_experiment_overrides_part_of_the_budget(path):
    params = checked_params(path)
    assert [params.budget_of(name).trials for name in ("first", "second")] == [2, 7]
    assert params.budget_of("second").folds == 5


@pytest.mark.parametrize(
    ("old", "new", "line", "said"),
    [
        ("seed:", "sead:", 2, "Did you mean 'seed'?"),
        ("seed: 0", "seed: '0'", 2, "seed is wrong ('0')"),
        ("budget: smoke", "budget: full", 3, "names no entry of budgets"),
        ("[first]", "[frist]", 4, "Did you mean 'first'?"),
        ("inner_folds", "innerfolds", 8, "Did you mean 'inner_folds'?"),
        ("folds: 5", "folds: 1", 8, "budgets.smoke.folds is wrong (1)"),
        ("[gaitndd]", "[a, a]", 10, "listed twice"),
        ("[gaitndd]", "[../elsewhere]", 12, "datasets.0 is wrong"),
        ("four-class", "four-classes", 13, "Did you mean 'four-class'?"),
        ("kind: rhythm", "kind: rythm", 15, "Did you mean 'rhythm'?"),
        ("window: 30", "windows: 30", 15, "Did you mean 'window'?"),
        ("learner: neurogaitnet", "learner: neurogait", 16, "Did you mean 'neurogaitnet'?"),
        ("noise: 0.4", "nois: 0.4", 18, "Did you mean 'noise'?"),
        ("noise: 0.4", "noise: .nan", 18, "noise is wrong"),
        ("noise: 0.4", "noise: [0.4]", 18, "one number, word, true or false"),
        ("learning_rate:", "learningrate:", 21, "Did you mean 'learning_rate'?"),
        ("low: 0.001", "low: 0", 21, "a log range must start above 0"),
        ("low: 0.001", "low: small", 21, "it should be a number"),
        ("high: 0.01", "high: 2", 21, "search.learning_rate is wrong (2)"),
        ("high: 0.01", "high: 0.0001", 21, "at most the high"),
        ("trials: 7", "trails: 7", 30, "Did you mean 'trials'?"),
        ("budget: smoke", "seed: 1", 3, "is not valid YAML"),
    ],
)
def test_a_mistake_names_its_line_and_the_remedy(path, old, new, line, said):
    path.write_text(TEXT.replace(old, new, 1))
    error = refusal(path)
    assert (error.file, error.line, error.exit_status) == ("params.yaml", line, 2)
    assert said in str(error)


@pytest.mark.parametrize("content", [b"", b"- a list", b"\xff\xfe\xfd", None])
def test_a_file_without_parameters_is_refused(path, content):
    path.unlink() if content is None else path.write_bytes(content)
    assert refusal(path).file == "params.yaml"


def test_a_newer_format_asks_for_an_upgrade(path):
    path.write_text(TEXT.replace("format: 1", "format: 2\nnovelty: true"))
    with pytest.raises(NeurogaitError, match="Upgrade neurogait"):
        checked_params(path)


def test_an_override_changes_its_value_and_no_other_byte(path):
    checked_params(path, ["seed=3", "experiments.first.features.short.window=45"])
    assert path.read_text() == TEXT.replace("seed: 0", "seed: 3").replace("window: 30", "window: 45")


def test_an_override_does_not_reach_an_experiment_that_shares_an_anchor(path):
    checked_params(path, ["experiments.first.settings.noise=0.9"])
    experiments = checked_params(path).experiments
    assert [experiment.settings["noise"] for experiment in experiments.values()] == [0.9, 0.4]


def test_an_override_can_add_a_key(path):
    checked_params(path, ["+gate.margin=0.1"])
    assert checked_params(path).gate.margin == 0.1


def test_an_override_that_changes_nothing_does_not_write(path):
    before = path.stat().st_ino
    checked_params(path, ["seed=0"])
    assert path.stat().st_ino == before


@pytest.mark.parametrize(
    ("override", "said"),
    [
        ("seed", "is not KEY=VALUE"),
        ("seed=-1", "seed is wrong"),
        ("seed=[", "not valid YAML"),
        ("seed.deep=1", "has no keys below it"),
        ("format=2", "format is wrong"),
        ("budgte=smoke", "Did you mean 'budget'?"),
        ("experiments.frist.task=four-class", "Did you mean 'first'?"),
        ("experiments.first.settings.dropout=1", "dropout is wrong"),
        ("experiments.first.settings={nois: 1}", "Did you mean 'noise'?"),
        ("experiments.first.datasets=[.hidden]", "datasets.0 is wrong"),
    ],
)
def test_a_bad_override_is_named_and_none_is_saved(path, override, said):
    error = refusal(path, "budgets.smoke.epochs=3", override)
    assert (error.file, error.line) == (f"-S {override}", None)
    assert said in str(error)
    assert path.read_text() == TEXT


def test_requested_experiments_replace_the_default_ones(path):
    params = checked_params(path)
    assert chosen_experiments(params, []) == ["first"]
    assert chosen_experiments(params, ["second", "second"]) == ["second"]
    with pytest.raises(UsageError, match="Did you mean 'second'"):
        chosen_experiments(params, ["secnod"])
