"""Import the libraries that only some experiments need, and that the core install leaves out."""

import importlib
from typing import Any

from neurogait.core.errors import NeurogaitError


def need(module: str, extra: str) -> Any:
    """Import a module of an extra, or say how to install it."""
    try:
        return importlib.import_module(module)
    except ModuleNotFoundError as error:
        raise NeurogaitError(
            f"this needs `{error.name or module}`, which is not installed",
            remedy=f"Install the {extra} extra: pip install '.[{extra}]' in neurogait's source folder.",
        ) from None
