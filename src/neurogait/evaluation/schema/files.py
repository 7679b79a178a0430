"""Read and write `evaluation.json`."""

import json
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from neurogait.core.errors import DataError
from neurogait.core.files import check_format, read_json, write_json
from neurogait.evaluation.schema.evaluations import (
    EVALUATION_FORMAT,
    ClassificationEvaluation,
    Evaluation,
    SeverityEvaluation,
    StagingEvaluation,
)

_CLASSES: dict[str, type[Evaluation]] = {
    "classification": ClassificationEvaluation,
    "staging": StagingEvaluation,
    "severity": SeverityEvaluation,
}
_REMEDY = "Delete the file if it is damaged. `neurogait run` writes it again."


def read_evaluation(path: Path) -> Evaluation:
    """Return the evaluation in a file of this release or of an earlier one."""
    try:
        stored = read_json(path)
    except OSError as error:
        raise DataError(f"cannot be read: {error.strerror}", file=path, remedy=_REMEDY) from error
    except json.JSONDecodeError as error:
        raise DataError(f"is not JSON: {error.msg}", file=path, line=error.lineno, remedy=_REMEDY) from error
    except UnicodeDecodeError as error:
        raise DataError("is not JSON: it is not text", file=path, remedy=_REMEDY) from error
    return parse_evaluation(stored, path)


def parse_evaluation(stored: Any, file: Path | str = "evaluation.json") -> Evaluation:
    """Return the evaluation in parsed JSON, as the subclass for its kind of task.

    `file` is the name that an error gives.
    """
    if not isinstance(stored, dict):
        raise DataError("is not an evaluation: it holds no JSON object", file=file, remedy=_REMEDY)
    check_format(stored.get("format", EVALUATION_FORMAT), EVALUATION_FORMAT, file)
    kind = str(stored.get("kind") or _kind_by_sections(stored))
    if kind not in _CLASSES:
        cause = f"has the kind {kind!r}, and this release knows {', '.join(_CLASSES)}"
        raise DataError(cause, file=file, remedy="Upgrade neurogait.")
    try:
        return _CLASSES[kind].model_validate(stored)
    except ValidationError as error:
        first = error.errors()[0]
        fault = "is missing" if first["type"] == "missing" else f"is wrong: {first['msg']}"
        key = ".".join(map(str, first["loc"]))
        raise DataError(f"the key {key} {fault}", file=file, remedy=_REMEDY) from error


def write_evaluation(path: Path, evaluation: Evaluation) -> None:
    write_json(path, evaluation.as_json())


def _kind_by_sections(stored: dict[str, Any]) -> str:
    """Return the kind of a file from the first release, which did not record it."""
    return next((kind for kind in ("severity", "staging") if stored.get(kind)), "classification")
