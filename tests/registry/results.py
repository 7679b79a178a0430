"""Make new results to publish, without training."""

from neurogait.core.files import read_json, write_json
from neurogait.registry.contenders import Candidate

NAME, MODEL = "neurogaitnet", "neurogaitnet-demo"


def revise(workspace, content_hash, **facts):
    """Make the outputs those of another training run, with these facts."""
    path = workspace.reports(NAME) / "evaluation.json"
    stored = read_json(path)
    stored["lineage"]["content_hash"] = content_hash
    write_json(path, stored | {"shuffled": False, "chance": 0.25} | facts)
    return Candidate(workspace, NAME)
