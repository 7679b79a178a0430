"""What a workspace's `dvc.yaml` is like. An upgrade never rewrites it, so it may be an earlier release's."""

from typing import Any

from neurogait.core.errors import UsageError
from neurogait.core.files import check_format
from neurogait.core.text import load_yaml
from neurogait.core.workspace import Workspace

GRAPH_FORMAT = 2  # format 1 has no cohorts stage


def declared_stages(workspace: Workspace) -> dict[str, Any]:
    """Return the entry of each stage, by its name."""
    graph = load_yaml((workspace.root / "dvc.yaml").read_bytes(), "dvc.yaml", "plain", UsageError)
    stages: dict[str, Any] = graph.get("stages", {})
    check_format(stages.get("setup", {}).get("meta", {}).get("format", 1), GRAPH_FORMAT, "dvc.yaml")
    return stages


def lacks_cohorts_stage(workspace: Workspace) -> bool:
    """Return whether `evaluate` must score the test cohorts itself."""
    return (workspace.root / "dvc.yaml").is_file() and "cohorts" not in declared_stages(workspace)
