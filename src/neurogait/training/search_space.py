"""An experiment's search, in Optuna's terms."""

from collections.abc import Mapping, Sequence
from typing import Any

from optuna.distributions import BaseDistribution, CategoricalDistribution, FloatDistribution, IntDistribution

from neurogait.core.params import Experiment, Range
from neurogait.training.learner import learner

FEATURES = "features"  # the parameter that names one of the experiment's feature sets


def starting_settings(experiment: Experiment) -> dict[str, Any]:
    """Return the learner's settings, with its defaults filled in."""
    return learner(experiment.learner, experiment.settings).model_dump()


def distributions(experiment: Experiment, features: Sequence[str] = ()) -> dict[str, BaseDistribution]:
    """Return the values that each parameter of a trial may take.

    `features` names the feature sets on offer, where those are fewer than the experiment's.
    """
    start = starting_settings(experiment)
    space = {name: _distribution(span, start[name]) for name, span in sorted(experiment.search.items())}
    return space | {FEATURES: CategoricalDistribution(features or experiment.feature_order())}


def first_parameters(experiment: Experiment, features: str) -> dict[str, Any]:
    """Return the first trial's parameters: `features`, and `settings` brought into their ranges."""
    start = starting_settings(experiment)
    first = {name: _within(span, start[name]) for name, span in experiment.search.items()}
    return first | {FEATURES: features}


def replaced_settings(experiment: Experiment) -> dict[str, Any]:
    """Return the first trial's value for each of the experiment's `settings` that is outside its range."""
    given = {name: span for name, span in experiment.search.items() if name in experiment.settings}
    first = {name: _within(span, experiment.settings[name]) for name, span in given.items()}
    return {name: value for name, value in first.items() if value != experiment.settings[name]}


def _distribution(span: Range, start: Any) -> BaseDistribution:
    if span.choices:
        return CategoricalDistribution(span.choices)
    low, high = span.corners()
    return (IntDistribution if isinstance(start, int) else FloatDistribution)(low, high, log=span.log)


def _within(span: Range, value: Any) -> Any:
    if span.choices:
        return value if value in span.choices else span.choices[0]
    low, high = span.corners()
    return min(max(value, low), high)


def parameters_of(experiment: Experiment, features: str, settings: Mapping[str, Any]) -> dict[str, Any]:
    """Return the part of a trial that the search chose."""
    return {name: settings[name] for name in sorted(experiment.search)} | {FEATURES: features}
