"""Temporary: lets a caller that still holds `evaluation.json` as a dictionary use this package."""

from typing import Any

from neurogait.evaluation.schema import Evaluation, parse_evaluation

EvaluationOrDict = Evaluation | dict[str, Any]


def as_evaluation(given: EvaluationOrDict) -> Evaluation:
    return given if isinstance(given, Evaluation) else parse_evaluation(given)
