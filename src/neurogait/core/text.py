"""Take in the text that users write: names that are safe to compare and print, and YAML within limits."""

import re
import unicodedata
from dataclasses import dataclass
from typing import Any, Literal

from neurogait.core.errors import DataError, NeurogaitError


def plain_name(text: str) -> str:
    """Return one printable spelling of a name, whichever way a system composes accents and spaces."""
    return " ".join(re.sub(r"[\x00-\x1f\x7f-\x9f]", " ", unicodedata.normalize("NFC", text)).split())


def person_key(name: str) -> str:
    """Return what identifies a person: their id without its case and its spaces."""
    return "".join(plain_name(unicodedata.normalize("NFKC", name)).casefold().split())


def quoted(text: str) -> str:
    """Return a user's text in quotation marks, short and safe to print."""
    return repr(text if len(text) <= 60 else f"{text[:57]}...")


MAX_SIZE = 1_000_000  # bytes of the text, and characters of its values
MAX_VALUES = 50_000  # keys, lists and mappings count too
MAX_DEPTH = 32
TOO_LARGE = f"is larger than the limit of {MAX_SIZE / 1e6:g} MB"
TOO_DEEP = f"is nested deeper than the limit of {MAX_DEPTH} levels"
SHORTEN = "Make it shorter or flatter."
_ALIASES = f"{SHORTEN} An alias (*name) counts as all that it stands for."


def load_yaml(
    text: bytes | str,
    name: str,
    form: Literal["editable", "plain", "nodes"] = "editable",
    refusal: type[NeurogaitError] = DataError,
    remedy: str | None = None,
) -> Any:
    """Return a YAML document, or raise a `refusal` with the line.

    Args:
        text: The document.
        name: What errors call it.
        form: "editable" keeps comments and lines. "plain" has Python's own types. "nodes" know their lines,
            and leave a value such as 007 as it is written.
        refusal: The kind of error to raise.
        remedy: The advice for a text that is not YAML.
    """
    from ruamel.yaml import YAML, YAMLError

    if len(text) > MAX_SIZE:
        raise refusal(TOO_LARGE, file=name, remedy=SHORTEN)
    try:
        if excess := _first_excess(text):
            raise refusal(excess[0], file=name, line=excess[1], remedy=_ALIASES)
        yaml = YAML(typ="rt" if form == "editable" else "safe", pure=True)
        return yaml.compose(text) if form == "nodes" else yaml.load(text)
    # Python's own errors come from a value that cannot be built, such as the date 2026-13-01 or `!!bool x`.
    except (YAMLError, ValueError, TypeError, LookupError, AssertionError) as error:
        mark = getattr(error, "problem_mark", None)
        cause = f"is not valid YAML: {plain_name(str(getattr(error, 'problem', error)))}"
        raise refusal(cause, file=name, line=mark and mark.line + 1, remedy=remedy) from error


@dataclass
class _Extent:
    """How much a node holds, with its aliases written out."""

    values: int = 1
    characters: int = 0
    depth: int = 0


def _first_excess(text: bytes | str) -> tuple[str, int] | None:
    """Return the first limit that a text passes, with the line where it does.

    An alias stands for all that its anchor holds, so a few lines can stand for billions of values. The limits
    count what a text stands for, in a pass over the parser's events that builds none of it.
    """
    from ruamel.yaml import YAML, events

    anchored: dict[str | None, _Extent] = {}
    unclosed: list[_Extent] = []
    values = characters = 0
    for event in YAML(typ="safe", pure=True).parse(text):
        line = event.start_mark.line + 1
        if isinstance(event, events.CollectionEndEvent):
            node = unclosed.pop()
        elif isinstance(event, events.NodeEvent):
            if isinstance(event, events.AliasEvent):
                node = anchored.get(event.anchor, _Extent())  # loading reports an unknown one
                if any(node is outer for outer in unclosed):
                    return f"has the alias *{event.anchor} inside its own anchor, which never ends", line
            elif isinstance(event, events.ScalarEvent):
                node = anchored[event.anchor] = _Extent(characters=len(event.value))
            else:
                node = anchored[event.anchor] = _Extent(depth=1)
            values, characters = values + node.values, characters + node.characters
            if values > MAX_VALUES:
                return f"has more than the limit of {MAX_VALUES:,} values", line
            if characters > MAX_SIZE:
                return TOO_LARGE, line
            if len(unclosed) + node.depth > MAX_DEPTH:
                return TOO_DEEP, line
            if isinstance(event, events.CollectionStartEvent):
                unclosed.append(node)
                continue
        else:
            continue
        if unclosed:
            parent = unclosed[-1]
            parent.values += node.values
            parent.characters += node.characters
            parent.depth = max(parent.depth, node.depth + 1)
    return None
