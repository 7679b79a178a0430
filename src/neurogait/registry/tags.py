"""How a version is described in MLflow: tags with plain values, and two JSON files beside its model.

Format 1 held all of it as JSON in three kinds of tag. Those are read for ever, and never written.
"""

import csv
import io
import json
import re
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from datetime import datetime
from typing import Any

from neurogait.evaluation.schema import Evaluation

REGISTRY_FORMAT = 3  # format 2 has the same tags, and its files name users' people
FORMAT_TAG = "neurogait.format"
SETTLED_TAG = "neurogait.settled"  # the decision was carried out; without it, a run was cut short
ON_DEMAND_TAG = "neurogait.on_demand"  # of the registered model; each run of its experiment sets it
CONTENT_TAG = "neurogait.content_hash"  # of a run
ROLLED_BACK_TAG = "neurogait.rolled_back."  # of the experiment; a content hash follows
DECISION_FILE = "neurogait-decision.json"
ELSEWHERE_FILE = "neurogait-elsewhere.json"  # rewritten with the card: a new test cohort makes no new version

_RECORD_1, _DECISION_1, _EVENT_1 = "neurogait.record", "neurogait.decision", "neurogait.event."
_SCORE, _EVENT = "score.", "history."
_TEXTS = ("content_hash", "experiment", "task", "data_hash")
_EVENT_FIELDS = ("time", "replaced", "reason", "user", "action")
_NONE = "none"

Tags = Mapping[str, str]
Document = Callable[[str], Any]  # a file's name -> its content, or None if it is lost


def evaluation_tags(evaluation: Evaluation, origin: Mapping[str, Any]) -> dict[str, str]:
    """Return the tags of a new version. `origin` has its `commit`, `dirty` and `data_hash`."""
    record = {
        key: getattr(evaluation, key) for key in ("experiment", "task", "classes", "people", "simulated")
    }
    record |= {"columns": evaluation.model.columns, "scores": evaluation.subject}
    record |= {"content_hash": evaluation.lineage.content_hash, **origin}
    return record_tags(record) | {"budget": evaluation.lineage.budget.level}


def record_tags(record: Mapping[str, Any]) -> dict[str, str]:
    """Return the tags that are written with a version, and never changed."""
    return (
        {FORMAT_TAG: str(REGISTRY_FORMAT), "commit": record["commit"] or _NONE}
        | {key: str(record[key]) for key in (*_TEXTS, "people", "simulated", "dirty")}
        | {key: _joined(record[key]) for key in ("classes", "columns")}
        | {_SCORE + name: str(value) for name, value in record["scores"].items()}
    )


def read_record(tags: Tags) -> dict[str, Any]:
    if _RECORD_1 in tags:
        return dict(json.loads(tags[_RECORD_1]))
    scores = {}
    for key in sorted(tags):
        if key.startswith(_SCORE):
            with suppress(ValueError):  # someone's own tag
                scores[key.removeprefix(_SCORE)] = float(tags[key])
    return (
        {key: tags[key] for key in _TEXTS}
        | {key: _split(tags[key]) for key in ("classes", "columns")}
        | {key: tags[key] == str(True) for key in ("simulated", "dirty")}
        | {"commit": None if tags["commit"] == _NONE else tags["commit"]}
        | {"people": int(tags["people"]), "scores": scores}
    )


def content_hash(tags: Tags) -> str | None:
    """Return the hash of a version's result, even if its other tags cannot be read."""
    with suppress(ValueError, LookupError, TypeError):
        return str(json.loads(tags[_RECORD_1])["content_hash"])
    return tags.get("content_hash")


def is_copy(stored: Any, versions: Mapping[int, Any]) -> bool:
    """Return whether someone registered a version from another one, whose tags MLflow may have copied."""
    earlier = (one for own, one in versions.items() if own < int(stored.version))
    is_from_version = re.fullmatch(r"models:/.+[/@].+", stored.source or "")
    return bool(is_from_version) or any(stored.run_id and one.run_id == stored.run_id for one in earlier)


def decision_tags(decision: Mapping[str, Any]) -> dict[str, str]:
    """Return the gate's decision in short. `gate` comes last, and says that the rest is there."""
    return {
        "gate.status": decision["status"],
        "gate.against": str(decision["against"] or _NONE),
        "gate.failed": _joined(one["name"] for one in decision["checks"] if not one["passed"]) or _NONE,
        "gate": "passed" if decision["promoted"] else "refused",
    }


def read_decision(tags: Tags, document: Document) -> dict[str, Any] | None:
    is_whole = {"gate", "gate.status", "gate.against", "gate.failed"} <= tags.keys()
    if not is_whole and (_DECISION_1 in tags or SETTLED_TAG not in tags):
        return json.loads(tags.get(_DECISION_1, "null"))
    whole = document(DECISION_FILE) or {}
    if {"promoted", "status", "against", "checks"} <= whole.keys():
        return dict(whole)
    failed = [name for name in _split(tags["gate.failed"]) if name != _NONE]
    return {
        "promoted": tags["gate"] == "passed",
        "status": tags["gate.status"],
        "drift": None,
        "against": number(tags["gate.against"]),
        "checks": [{"name": name, "passed": False, "detail": f"It failed {name}."} for name in failed],
    }


def read_elsewhere(tags: Tags, document: Document) -> dict[str, Any]:
    """Return the version's scores in other cohorts, and the card's warnings about its scores."""
    return (document(ELSEWHERE_FILE) if "test_cohorts" in tags else None) or {}


def event_tags(key: str, event: Mapping[str, Any]) -> dict[str, str]:
    """Return the tags of one move of the champion alias. `action` comes last, and completes it."""
    values = dict(event) | {"replaced": event["replaced"] or _NONE}
    return {f"{_EVENT}{key}.{name}": str(values[name]) for name in _EVENT_FIELDS}


def read_events(tags: Tags) -> list[dict[str, Any]]:
    """Return each time that the version became champion. One whose tags were damaged is left out."""
    events: list[dict[str, Any]] = []
    for key in tags:
        with suppress(ValueError, LookupError, TypeError):
            if key.startswith(_EVENT_1):
                events.append({name: json.loads(tags[key])[name] for name in _EVENT_FIELDS})
            elif key.startswith(_EVENT) and key.endswith(".action"):
                own = {name: tags[f"{key.removesuffix('action')}{name}"] for name in _EVENT_FIELDS}
                events.append(own | {"replaced": number(own["replaced"])})
    return [event for event in events if is_time(event["time"])]


def is_time(text: str) -> bool:
    try:
        return datetime.fromisoformat(text).tzinfo is not None
    except (ValueError, TypeError):
        return False


def number(text: str) -> int | None:
    return None if text == _NONE else int(text)


def _joined(names: Iterable[str]) -> str:
    """Return names with commas between them. One that holds a comma is quoted."""
    csv.writer(text := io.StringIO(), lineterminator="").writerow(names)
    return text.getvalue()


def _split(text: str) -> list[str]:
    return next(csv.reader(io.StringIO(text, newline="")), [])
