"""Read, check and edit `params.yaml`, with errors that name the line."""

import copy
import io
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import lru_cache
from pathlib import Path
from types import NoneType, UnionType
from typing import Annotated, Any, TypeVar, Union, get_args, get_origin

from pydantic import BaseModel, ValidationError
from ruamel.yaml import YAML

from neurogait.core.errors import DataError, UsageError, suggestion
from neurogait.core.files import check_format, write_text
from neurogait.core.params import PARAMS_FORMAT, Budget, Params
from neurogait.core.text import MAX_DEPTH, SHORTEN, TOO_DEEP, load_yaml

Key = Sequence[str | int]
Model = TypeVar("Model", bound=BaseModel)


class BadParameter(Exception):
    """A wrong value at a key. `load_params` adds the file and the line."""

    def __init__(self, key: Key, cause: str, remedy: str | None = None) -> None:
        super().__init__(cause)
        self.key, self.cause, self.remedy = key, cause, remedy


def load_params(
    path: Path,
    overrides: Sequence[str] = (),
    check: Callable[[Params], None] | None = None,
    added: Mapping[str, Any] | None = None,
) -> Params:
    """Parse the file. `added` experiments and `KEY=VALUE` overrides are saved to it, if all is valid."""
    document = read_document(path, to_edit=bool(overrides or added))
    if not isinstance(document, dict):
        raise UsageError("holds no parameters", file=path.name, remedy="Restore it from git.")
    check_format(document.get("format", PARAMS_FORMAT), PARAMS_FORMAT, path.name)

    before = _plain(document)
    if added:
        document["experiments"].update(added)
    for override in overrides:
        _apply(document, override)
    try:
        params = parse(Params, _plain(document), ())
        _check_references(params)
        if check:
            check(params)
    except BadParameter as bad:
        dotted = ".".join(map(str, bad.key))
        given = [override for override in overrides if _touches(override, dotted)]
        place = f"-S {given[-1]}" if given else path.name
        line = None if given else _line(document, bad.key)
        raise UsageError(f"{dotted} {bad.cause}", file=place, line=line, remedy=bad.remedy) from None
    if _plain(document) != before:
        yaml, text = YAML(), io.StringIO()
        yaml.width = 120
        yaml.dump(document, text)
        _unedited(text.getvalue().encode(), path.name)  # never save what is too large to be read again
        write_text(path, text.getvalue())
    return params


def read_document(path: Path, to_edit: bool = False) -> Any:
    """Return the file as YAML, with its values unchecked. Only with `to_edit` may the caller change it."""
    try:
        content = path.read_bytes()
    except OSError as error:
        raise UsageError(f"cannot be read: {error.strerror}", file=path.name) from error
    return load_yaml(content, path.name, refusal=UsageError) if to_edit else _unedited(content, path.name)


@lru_cache(maxsize=1)  # a run reads the file dozens of times
def _unedited(content: bytes, name: str) -> Any:
    return load_yaml(content, name, refusal=UsageError)


def parse(model: type[Model], values: Mapping[str, Any], key: Key) -> Model:
    """Validate the values found at `key`."""
    try:
        return model.model_validate(values)
    except ValidationError as error:
        # A mistyped key also leaves the right one missing; the mistyped one is the news.
        first = min(error.errors(), key=lambda found: found["type"] != "extra_forbidden")
        place = [
            part for part in first["loc"] if part not in {"[key]", "[mapping]", "bool", "int", "float", "str"}
        ]
        if first["type"] == "extra_forbidden":
            remedy = suggestion(str(place[-1]), _keys_at(model, place[:-1]))
            raise BadParameter([*key, *place], "is not a parameter", remedy) from None
        if first["type"] == "missing":
            raise BadParameter([*key, *place], "is missing") from None
        found = "" if isinstance(first["input"], dict) else f" ({first['input']!r})"
        reason = first["msg"].removeprefix("Value error, ").replace("Input should", "it should")
        if first["type"] == "bool_type" and first["loc"][-1] == "bool":  # the first member of `Scalar`
            reason = "it should be one number, word, true or false"
        elif first["type"] == "int_type" and first["loc"][-1] == "int":
            reason = "it should be a number"
        raise BadParameter([*key, *place], f"is wrong{found}: {reason}") from None


def require_known(name: Any, known: Iterable[str], key: Key, what: str) -> None:
    """Raise a BadParameter, with the nearest name, unless `name` is one of `known`."""
    known = list(known)
    if name not in known:
        raise BadParameter(key, f"names no {what}: {name!r}", suggestion(str(name), known))


def require_installed(name: Any, known: Iterable[str], key: Key, what: str) -> None:
    """Refuse a name that neither neurogait nor an installed plugin declares."""
    try:
        require_known(name, known, key, what)
    except BadParameter as bad:
        bad.remedy = f"{bad.remedy} If it comes from a plugin, install the plugin."
        raise


def _check_references(params: Params) -> None:
    require_known(params.budget, params.budgets, ["budget"], "entry of budgets")
    for name in params.default_experiments:
        if name not in params.experiments:
            remedy = (
                f"{suggestion(name, params.experiments)} `neurogait fetch` adds one that neurogait ships."
            )
            raise BadParameter(["default_experiments"], f"names no experiment: {name!r}", remedy)
    for name, experiment in params.experiments.items():
        if experiment.start_with is not None:
            key = ["experiments", name, "start_with"]
            require_known(experiment.start_with, experiment.features, key, "entry of features")
        for level, own in experiment.budgets.items():
            merged = params.budgets[params.budget].model_dump() | own
            parse(Budget, merged, ["experiments", name, "budgets", level])


def _keys_at(model: Any, place: Key) -> list[str]:
    for part in place:
        is_model = isinstance(model, type) and issubclass(model, BaseModel)
        model = model.model_fields[part].annotation if is_model else get_args(model)[-1]
        if get_origin(model) in (Union, UnionType):  # only its mapping can have keys
            model = [member for member in get_args(model) if member is not NoneType][-1]
            model = get_args(model)[0] if get_origin(model) is Annotated else model
    return list(model.model_fields)


def _apply(document: Any, override: str) -> None:
    key, equals, text = override.partition("=")
    if not equals or not key:
        raise UsageError("is not KEY=VALUE", file=f"-S {override}", remedy="For example: -S budget=smoke")
    try:
        value = load_yaml(text, "the value")
    except DataError as error:
        raise UsageError(f"the value {error.cause}", file=f"-S {override}", remedy=error.remedy) from error
    *parents, last = key.lstrip("+").split(".")  # `dvc exp run` marks a new key with +
    if len(parents) >= MAX_DEPTH:
        raise UsageError(f"the key {TOO_DEEP}", file=f"-S {override}", remedy=SHORTEN)
    node = document
    for depth, part in enumerate(parents):
        if parents[:depth] == ["experiments"] and part not in node:
            raise UsageError(
                f"there is no experiment {part!r}", file=f"-S {override}", remedy=suggestion(part, node)
            )
        child = node.get(part, {})
        if not isinstance(child, dict):
            raise UsageError(f"{part} has no keys below it", file=f"-S {override}")
        # A copy, in case a YAML anchor shares this mapping with another entry.
        node[part] = copy.copy(child)
        node = node[part]
    node[last] = value


def _touches(override: str, dotted: str) -> bool:
    """Return whether an override sets this key, one below it, or a mapping that holds it."""
    own, other = override.partition("=")[0].lstrip("+") + ".", dotted + "."
    return own.startswith(other) or other.startswith(own)


def _plain(node: Any) -> Any:
    """Return a value without ruamel's subclasses, which strict validation refuses."""
    if isinstance(node, dict):
        return {_plain(key): _plain(value) for key, value in node.items()}
    if isinstance(node, list):
        return [_plain(value) for value in node]
    return next((kind(node) for kind in (bool, int, float, str) if isinstance(node, kind)), node)


def _line(node: Any, key: Key) -> int | None:
    line = None
    for part in key:
        try:
            line, node = node.lc.data[part][0] + 1, node[part]
        except (AttributeError, KeyError, IndexError, TypeError):
            break
    return line
