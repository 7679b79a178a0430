"""Make new results to publish without training, and find what was published."""

from neurogait.core.files import read_json, write_json
from neurogait.registry.connection import local_folder
from neurogait.registry.contenders import Candidate

NAME, MODEL = "neurogaitnet", "neurogaitnet-demo"


def revise(workspace, content_hash, **facts):
    """Make the outputs those of another training run, with these facts."""
    path = workspace.reports(NAME) / "evaluation.json"
    stored = read_json(path)
    stored["lineage"]["content_hash"] = content_hash
    write_json(path, stored | {"shuffled": False, "chance": 0.25} | facts)
    return Candidate(workspace, NAME)


def model_folder(registry, number):
    """The stored folder itself, and no copy of it."""
    return local_folder(registry.model_files(MODEL, number).location)


def run_folder(registry, number):
    return local_folder(registry.run_files(registry.resolve(str(number)).run_id, number).location)


def moves(registry):
    return [(move.action, move.replaced, move.to) for move in registry.model(MODEL).history.moves]


def failed(version):
    return [name for name, check in version.checks.items() if not check["passed"]]
