"""neurogait: gait classifiers whose scores hold for a new patient.

The public Python API is what `__all__` names here, `neurogait.extend` for those who write a plugin, and
`neurogait.checkpoints` for those who work in Lightning. Every other module is private.
"""

import importlib as _importlib
import typing as _typing

from neurogait.core.environment import complete_account as _complete_account
from neurogait.core.environment import keep_local as _keep_local
from neurogait.core.errors import NeurogaitError

__version__ = "0.1.0"
__all__ = [
    "CohortScore",
    "NeurogaitError",
    "Prediction",
    "Predictor",
    "Reason",
    "Score",
    "Severity",
    "Window",
    "__version__",
    "predict",
]

# These need pandas, so they are imported on first use: `neurogait --help` passes through this file.
_LAZY_MODULES = {
    "CohortScore": "reporting.other_cohorts",
    "Prediction": "serving.results",
    "Predictor": "serving.predictor",
    "Reason": "inference.explanation",
    "Score": "serving.results",
    "Severity": "serving.results",
    "Window": "inference.assessment",
    "predict": "serving.predictor",
}

if _typing.TYPE_CHECKING:
    from neurogait.inference.assessment import Window
    from neurogait.inference.explanation import Reason
    from neurogait.reporting.other_cohorts import CohortScore
    from neurogait.serving.predictor import Predictor, predict
    from neurogait.serving.results import Prediction, Score, Severity
else:

    def __getattr__(name: str) -> object:
        if name not in _LAZY_MODULES:
            raise AttributeError(f"module 'neurogait' has no attribute {name!r}")
        return getattr(_importlib.import_module(f"neurogait.{_LAZY_MODULES[name]}"), name)

    def __dir__() -> list[str]:
        return sorted({*globals(), *__all__})


_keep_local()
_complete_account()
