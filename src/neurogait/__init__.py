"""neurogait: gait classifiers whose scores hold for a new patient.

The public Python API is what `__all__` names here. Every subpackage is private.
"""

from neurogait.core.environment import keep_local as _keep_local
from neurogait.core.errors import NeurogaitError

__version__ = "0.1.0"
__all__ = ["NeurogaitError", "__version__"]

_keep_local()
