"""Read the `waivers.yaml` of a data set's folder."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

from neurogait.contracts.checks import noting
from neurogait.core.errors import DataError, NeurogaitError, suggestion
from neurogait.core.files import check_format
from neurogait.core.text import load_yaml, plain_name, quoted
from neurogait.formats.files import read_content

WAIVERS_FILE = "waivers.yaml"
WAIVERS_FORMAT = 1
OWN_IDS = "subjects.distinct"  # a waiver of it says that ids mean other people in other data sets
LAYOUT = "Write `waivers:`, and below it a list whose entries each have `check`, `record` and `reason`."
# What each key of an entry stands for.
KEYS = {
    **dict.fromkeys(["check", "checks"], "check"),
    **dict.fromkeys(["record", "records", "file", "subject"], "record"),
    "reason": "reason",
}

_UNREAD = "there is nothing to train on until the file can be read"
_ON_BOTH_SIDES = "one walk could be on both sides of a split"
_UNTRAINABLE = "no model could be trained"
# The checks and the whole suites that no entry may name, and why.
NEVER_WAIVED = {
    **dict.fromkeys(["files", "waivers.readable"], _UNREAD),
    **dict.fromkeys(["duplicates", "force.distinct"], _ON_BOTH_SIDES),
    **dict.fromkeys(["files.force", "files.sensors", "walks.columns", "subjects.per_class"], _UNTRAINABLE),
    **dict.fromkeys(["cleaned.has_a_foot", "cleaned.finite", "cleaned.range"], _UNTRAINABLE),
    "waivers.used": "a waiver that accepts nothing should be removed",
}


@dataclass(frozen=True)
class WaiverEntry:
    """Permission for one record to break some checks. The record is a file's path or a person's id."""

    line: int
    checks: tuple[str, ...]
    record: str
    reason: str


def why_never_waived(check: str) -> str | None:
    """Return why a user cannot waive a check, or None if they can."""
    return NEVER_WAIVED.get(check) or NEVER_WAIVED.get(check.partition(".")[0])


def read_waivers(path: Path, name: str) -> tuple[list[WaiverEntry], list[DataError]]:
    """Return an entry for each record in a file, and the file's problems. `name` stands for it in errors."""
    entries: list[WaiverEntry] = []
    problems: list[DataError] = []
    with noting(problems):
        for node in _listed(_parsed(path, name), name):
            with noting(problems):
                entries += _entries(node, name)
    return entries, problems


def _parsed(path: Path, name: str) -> Any:
    """Return the file as YAML's nodes. They know their lines, and leave an id such as 007 as written."""
    if path.is_file() and not path.stat().st_size:
        return None
    remedy = f"Save it as UTF-8, and put a reason that has a colon in quotation marks. {LAYOUT}"
    return load_yaml(read_content(path, name), name, "nodes", remedy=remedy)


def _listed(document: Any, name: str) -> list[Any]:
    """Return the node of each waiver. A file may also be the bare list."""
    if document is not None and document.id == "mapping":
        values = _values(document, {"format": "format", "waivers": "waivers"}, name)
        if node := values.get("format"):
            version = _text(node, "format", name)
            if not (version.isascii() and version.isdigit() and len(version) < 9):
                raise _fault(node, f"has the format {quoted(version)}", name, "Write `format: 1`.")
            try:
                check_format(int(version), WAIVERS_FORMAT, name)
            except NeurogaitError as error:
                raise _fault(node, error.cause, name, error.remedy) from error
        document = values.get("waivers")
    if document is None or _is_empty(document):
        return []
    if document.id != "sequence":
        raise _fault(document, "holds no list of waivers here", name, f"{LAYOUT} Start each with `- `.")
    return list(document.value)


def _entries(node: Any, name: str) -> list[WaiverEntry]:
    if node.id != "mapping":
        raise _fault(node, "this is not a waiver", name)
    values = _values(node, KEYS, name)
    for key in ("check", "record", "reason"):
        if key not in values or _is_empty(values[key]):
            raise _fault(node, f"the waiver has no {key}", name)
    checks = _texts(values["check"], "check", name)
    for check in checks:
        if why := why_never_waived(check):
            remedy = "Remove it from the waiver. Then mend the data, or take the record out."
            raise _fault(values["check"], f"{check} cannot be waived, because {why}", name, remedy)
    reason, line = _text(values["reason"], "reason", name), node.start_mark.line + 1
    return [WaiverEntry(line, checks, one, reason) for one in _texts(values["record"], "record", name)]


def _values(mapping: Any, keys: dict[str, str], name: str) -> dict[str, Any]:
    """Return the node of each value, under what its key stands for."""
    values = {}
    for node, value in mapping.value:
        key = _text(node, "key", name)
        if key not in keys:
            remedy = f"{suggestion(key, set(keys.values()))} {LAYOUT}"
            raise _fault(node, f"has the unknown key {quoted(key)}", name, remedy)
        if keys[key] in values:
            remedy = "Start each waiver with `- `. Several checks or records are a list, as in [a, b]."
            raise _fault(node, f"gives the {keys[key]} twice", name, remedy)
        values[keys[key]] = value
    return values


def _texts(node: Any, what: str, name: str) -> tuple[str, ...]:
    nodes = node.value if node.id == "sequence" else [node]
    return tuple(dict.fromkeys(_text(one, what, name) for one in nodes))


def _text(node: Any, what: str, name: str) -> str:
    if node.id != "scalar" or _is_empty(node):
        raise _fault(node, f"the {what} is not a text", name, "Write it in quotation marks.")
    return plain_name(node.value)


def _is_empty(node: Any) -> bool:
    if node.id != "scalar":
        return not node.value
    return str(node.tag).endswith(":null") or not plain_name(node.value)


def _fault(node: Any, cause: str, name: str, remedy: str | None = LAYOUT) -> DataError:
    return DataError(cause, file=name, line=node.start_mark.line + 1, remedy=remedy)
