"""Versions as earlier releases stored them. tests/system/test_releases.py runs those releases themselves."""

import json
import shutil

import pytest

from neurogait.registry import promotion, publishing, versions
from registry.results import MODEL, failed, model_folder, moves, revise, run_folder
from support import publish


@pytest.fixture
def before(registry):
    """Rewrite the registry in format 1, and return its versions as they were read before."""
    model = registry.model(MODEL)
    listed = model.versions()
    with registry.session() as client:
        for version in listed:
            number, tags = str(version.version), model.entries[version.version].tags
            old = {
                "record": versions.read_record(tags),
                "decision": version.decision,
                "format": 1,
                "settled": True,
            }
            old |= {f"event.{event['action']}": event for event in version.events}
            for key in tags:
                client.delete_model_version_tag(MODEL, number, key)
            for key, value in old.items():
                client.set_model_version_tag(MODEL, number, f"neurogait.{key}", json.dumps(value))
            folder = model_folder(registry, number)
            for path in (*folder.glob("neurogait-*.json"), folder / "artifacts/model/training-walks.json"):
                path.unlink()
        for key in model.tags.keys() - {versions.FORMAT_TAG}:
            client.delete_registered_model_tag(MODEL, key)
    return listed


def test_format_1_is_read_whole_and_an_upgrade_does_not_undo_a_rollback(registry, before):
    for now, then in zip(registry.versions(MODEL), before, strict=True):
        assert vars(now) == vars(then) | {"cohorts": [], "caveats": []}
    walk = revise(registry.workspace, "content 5").people[0].walks[0]
    assert registry.load(registry.resolve()).training_walks.holds(walk)

    assert promotion.rollback(registry, MODEL, "Complaints.").champion.version == 4
    assert moves(registry) == [("gate", None, 1), ("gate", 1, 4), ("gate", 4, 5), ("rollback", 5, 4)]
    candidate = revise(registry.workspace, "the same predictions, with another hash")
    shutil.copy(candidate.reports / "predictions.csv", run_folder(registry, 5))  # it had no codes
    again = publish(registry.workspace)
    assert (again.decision["against"], failed(again)) == (4, ["not_rolled_back"])
    assert "rolled back as version 5" in again.status


def test_a_result_in_an_old_format_is_registered_again(registry):
    with registry.session() as client:
        client.set_model_version_tag(MODEL, "5", versions.FORMAT_TAG, "2")
    origin = publishing.Origin(None, False, "none")
    assert publishing.register(registry, revise(registry.workspace, "content 5"), origin).version == 6


def test_format_1_may_hold_a_move_that_was_never_made_or_a_damaged_tag(registry, before):
    with registry.session() as client:
        client.delete_model_version_tag(MODEL, "5", versions.SETTLED_TAG)
        client.set_registered_model_alias(MODEL, "champion", "4")
        client.set_model_version_tag(MODEL, "2", "neurogait.record", "{")
        client.set_model_version_tag(MODEL, "3", "neurogait.event.mine", "[]")
    assert moves(registry) == [("gate", None, 1), ("gate", 1, 4)]
    assert [one.version for one in registry.model(MODEL).unreadable()] == [2]
