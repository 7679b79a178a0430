"""Mix our commands and MLflow's own calls at random, and compare the registry with a plain account of them.

NEUROGAIT_TEST_SEEDS=20 tries that many sequences.
"""

import os
import random
import shutil
from contextlib import suppress
from pathlib import Path

import pytest

from neurogait.cli.main import main
from neurogait.registry.versions import FORMAT_TAG
from registry.results import MODEL, revise
from support import publish

STEPS = 30
SEEDS = int(os.environ.get("NEUROGAIT_TEST_SEEDS", "1"))


class Team:
    """A step is a method. It does something, and notes what should be true afterwards."""

    def __init__(self, registry, client, rng):
        self.registry, self.client, self.rng = registry, client, rng
        self.results = {one.version: one.content_hash for one in registry.versions(MODEL)}  # of what exists
        self.every_result = dict(self.results)
        self.runs = {one.version: one.run_id for one in registry.versions(MODEL)}
        self.barred, self.unreadable, self.lost_runs = {3}, set(), set()
        self.waiting = set()  # refused because an earlier champion cannot be read
        self.moves = [("gate", None, 1), ("gate", 1, 4), ("gate", 4, 5)]
        self.line, self.taken_back, self.alias = [1, 4, 5], set(), 5

    def train_something_new(self):
        self.publish(f"result {self.rng.random()}")

    def train_something_again(self):
        old = [result for number, result in self.every_result.items() if number not in (1, 2, 3)]
        self.publish(self.rng.choice(sorted(self.taken_back - {self.every_result[1]}) or old))

    def promote(self):
        number = self.any_version()
        is_allowed = self.is_usable(number) or (number == self.alias and number not in self.unreadable)
        assert self.command("promote", number, "--model", MODEL, "--reason", "Why not.") == (not is_allowed)
        if is_allowed:
            self.notice()
            if number != self.alias:
                self.move("promote", number)

    def rollback(self):
        self.list_versions()
        removed = self.every_result.get(self.alias)
        earlier = [n for n in self.line if self.every_result[n] != removed and self.is_usable(n)]
        assert self.command("rollback", "--model", MODEL) == (not earlier)
        if earlier:
            assert self.alias is None or earlier[-1] < self.alias
            self.move("rollback", earlier[-1])

    def list_versions(self):
        assert self.command("models") == 0
        self.notice()

    def set_alias_in_mlflow(self):
        self.alias = self.any_version()
        self.client.set_registered_model_alias(MODEL, "champion", str(self.alias))

    def delete_alias_in_mlflow(self):
        self.alias = None
        self.client.delete_registered_model_alias(MODEL, "champion")

    def delete_version_in_mlflow(self):
        if len(self.results) > 3:
            del self.results[number := self.any_version()]
            self.alias = None if number == self.alias else self.alias
            self.client.delete_model_version(MODEL, str(number))

    def copy_version_in_mlflow(self):
        if (original := self.any_version()) not in self.unreadable and self.has_files(original):
            stored = self.client.get_model_version(MODEL, str(original))
            with self.registry.fluent_api():
                copy = self.client.create_model_version(MODEL, stored.source, stored.run_id, stored.tags)
            number = int(copy.version)
            self.add(number, self.results[original], self.runs[original])
            self.barred |= {number} if original in self.barred else set()

    def give_a_version_a_later_format(self):
        self.unreadable.add(number := self.any_version())
        self.client.set_model_version_tag(MODEL, str(number), FORMAT_TAG, "99")

    def lose_a_models_files(self):
        self.lost_runs.add(run := self.runs[self.any_version()])
        model_id = self.client.get_run(run).outputs.model_outputs[0].model_id
        with suppress(StopIteration):
            shutil.rmtree(next(Path(self.registry.workspace.root).glob(f"mlartifacts/*/models/{model_id}")))

    def publish(self, result):
        revise(self.registry.workspace, result)
        self.list_versions()
        version = publish(self.registry.workspace)
        if is_new := version.version not in self.every_result:
            self.add(version.version, result, version.run_id)
        may_pass = (is_new or version.version in self.waiting) and self.may_replace_champion(result)
        if "evidence" in version.checks:  # it is judged again by each run, until that champion is deleted
            assert any(n in self.unreadable or not self.has_files(n) for n in self.line)
            self.waiting.add(version.version)
            return
        self.waiting.discard(version.version)
        if may_pass:
            self.move("gate", version.version)

    def may_replace_champion(self, result):
        """All results have the same score, so only the registry's state decides."""
        if result in self.taken_back or self.alias in self.unreadable:
            return False
        return self.alias is None or self.has_files(self.alias) or self.results[self.alias] == result

    def command(self, *arguments):
        return main(["-C", str(self.registry.workspace.root), *map(str, arguments)])

    def any_version(self):
        return self.rng.choice(sorted(self.results))

    def add(self, number, result, run):
        self.results[number] = self.every_result[number] = result
        self.runs[number] = run

    def has_files(self, number):
        return self.runs[number] not in self.lost_runs

    def is_usable(self, number):
        return number in self.results.keys() - self.barred - self.unreadable and self.has_files(number)

    def notice(self):
        if self.alias != self.moves[-1][2]:
            self.move("mlflow", self.alias)

    def move(self, action, to):
        kept = self.line[:-1] if to is None else [*(number for number in self.line if number < to), to]
        self.taken_back |= {self.every_result[number] for number in self.line if number not in kept}
        self.taken_back -= {self.every_result.get(to)}
        self.moves.append((action, self.moves[-1][2], to))
        self.line, self.alias = kept, to
        self.waiting.discard(to)

    def check(self):
        model = self.registry.model(MODEL)
        assert model.champion == self.alias
        assert [one.version for one in model.versions()] == sorted(self.results.keys() - self.unreadable)
        recorded = [move for move in model.history.moves if move.on_model]
        assert [(move.action, move.replaced, move.to) for move in recorded] == self.moves
        assert model.history.champion == self.alias


WEIGHTS = {
    Team.train_something_new: 4,
    Team.train_something_again: 3,
    Team.promote: 4,
    Team.rollback: 5,
    Team.list_versions: 1,
    Team.set_alias_in_mlflow: 4,
    Team.delete_alias_in_mlflow: 1,
    Team.delete_version_in_mlflow: 4,
    Team.copy_version_in_mlflow: 2,
    Team.give_a_version_a_later_format: 0.5,
    Team.lose_a_models_files: 0.5,
}


@pytest.mark.parametrize("seed", range(SEEDS))
def test_any_sequence_leaves_a_true_history_and_no_rollback_goes_forward(registry, seed):
    rng = random.Random(seed)
    with registry.session() as client:
        team = Team(registry, client, rng)
    for step in rng.choices(list(WEIGHTS), list(WEIGHTS.values()), k=STEPS):
        print(step.__name__, team.alias, team.line)
        step(team)
        team.check()
