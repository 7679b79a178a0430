"""Representations and learners are found by file name, so adding one takes only its file."""

import importlib
import pkgutil
from types import ModuleType
from typing import Any


def plugin_names(package: ModuleType) -> list[str]:
    modules = pkgutil.iter_modules(package.__path__)
    return [module.name.replace("_", "-") for module in modules if not module.name.startswith("_")]


def load_plugin(package: ModuleType, name: str) -> Any:
    return importlib.import_module(f"{package.__name__}.{name.replace('-', '_')}")
