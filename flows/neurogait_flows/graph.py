"""Run the stages of `dvc.yaml`, one at a time."""

import copy
import io
import json
import os
import signal
import threading
from collections.abc import Sequence
from concurrent.futures import Future
from contextlib import suppress

import psutil
from ruamel.yaml import YAML

from neurogait.core.errors import NeurogaitError, UsageError
from neurogait.core.files import write_text
from neurogait.core.params import Params
from neurogait.core.processes import OWNER_VARIABLE, stop
from neurogait.core.workspace import Workspace
from neurogait.stages.entry import ERROR_FILE_VARIABLE
from neurogait_flows.repository import dvc_repo

ON_DEMAND = "on-demand/dvc.yaml"


class StageCrashed(NeurogaitError):
    """A stage ended without saying why, as when it is killed for memory. Another try may succeed."""


def declare_on_demand(workspace: Workspace, params: Params, requested: Sequence[str]) -> None:
    """Give stages to experiments that are not run by default.

    A bare `dvc repro` runs all of `dvc.yaml`, so they get a generated copy of its stages in another file.
    """
    path, yaml = workspace.root / ON_DEMAND, YAML(typ="safe")
    yaml.default_flow_style, yaml.representer.sort_base_mapping_type_on_output = False, False
    earlier = next(iter(yaml.load(path)["stages"].values()))["foreach"] if path.exists() else []
    wanted = {*earlier, *requested} & (params.experiments.keys() - set(params.default_experiments))
    if not wanted:
        path.unlink(missing_ok=True)
        return
    stages = {
        name: {"foreach": sorted(wanted), "do": {"wdir": ".."} | copy.deepcopy(stage["do"])}
        for name, stage in yaml.load(workspace.root / "dvc.yaml")["stages"].items()
        if "foreach" in stage
    }
    text = io.StringIO()
    text.write("# Generated from ../dvc.yaml by `neurogait run -e NAME`. Edit that file, not this one.\n")
    yaml.dump({"vars": ["../params.yaml"], "stages": stages}, text)
    write_text(path, text.getvalue())


def stages_of(workspace: Workspace, experiment: str) -> dict[str, str]:
    """The address of each of an experiment's stages, in an order that DVC's graph allows."""
    import networkx

    with dvc_repo(workspace) as repo:
        graph = repo.index.graph.reverse()
        place = {stage: i for i, stage in enumerate(repo.index.stages)}
        ordered = networkx.lexicographical_topological_sort(graph, key=place.get)
        named = {getattr(stage, "name", None) or "": stage.addressing for stage in ordered}
    own = {name: address for name, address in named.items() if name.endswith(f"@{experiment}")}
    return {name.partition("@")[0]: address for name, address in own.items()}


def reproduce(workspace: Workspace, address: str, force: bool = False) -> bool:
    """True if the stage ran or was restored from DVC's cache, and False if it was up to date."""
    error_file = workspace.state / "stage-error.json"
    error_file.unlink(missing_ok=True)
    os.environ.update({OWNER_VARIABLE: str(os.getpid()), ERROR_FILE_VARIABLE: str(error_file)})
    outcome: Future[bool] = Future()

    def work() -> None:
        try:
            with dvc_repo(workspace) as repo:
                outcome.set_result(bool(repo.reproduce([address], single_item=True, force=force)))
        except BaseException as error:
            outcome.set_exception(error)

    # On the main thread, DVC would ignore Ctrl-C until the stage ends.
    thread = threading.Thread(target=work, daemon=True)
    thread.start()
    try:
        while not outcome.done():
            thread.join(0.2)
    except BaseException:
        while not outcome.done():
            stop(_stage_processes())
            with suppress(TimeoutError):
                outcome.exception(0.2)
        raise
    try:
        return outcome.result()
    except NeurogaitError as error:
        if error_file.exists():
            said = json.loads(error_file.read_text())
            raise (UsageError if said["usage"] else NeurogaitError)(said["message"]) from None
        status = getattr(error.__cause__ and error.__cause__.__cause__, "args", [""])[0]
        if "exited with" not in str(status):
            raise
        code = int(str(status).rpartition(" ")[2])
        killed = code < 0 or code > 128
        raise (StageCrashed if killed and abs(code) % 128 != signal.SIGINT else NeurogaitError)(
            f"the stage {address} {'was killed' if killed else 'failed'} (status {code})",
            remedy="Run again: finished fits are kept." if killed else "Its own message is above.",
        ) from None


def _stage_processes() -> list[psutil.Process]:
    """Our servers are our children too, but each has a session of its own."""
    found = []
    for child in psutil.Process().children(recursive=True):
        with suppress(ProcessLookupError):
            if os.getsid(child.pid) == os.getsid(0):
                found.append(child)
    return found
