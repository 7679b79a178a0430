"""Run the stages of `dvc.yaml`, one at a time."""

import copy
import io
import json
import os
import signal
import threading
from collections.abc import Callable, Sequence
from concurrent.futures import Future
from contextlib import suppress

import psutil
from ruamel.yaml import YAML

from neurogait.core.errors import NeurogaitError, UsageError
from neurogait.core.files import write_text
from neurogait.core.params import Params
from neurogait.core.processes import OWNER_VARIABLE, stop
from neurogait.core.workspace import Workspace
from neurogait.stages import setup
from neurogait.stages.entry import ERROR_FILE_VARIABLE
from neurogait_flows.repository import dvc_at_work, dvc_repo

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


class Graph:
    """DVC's stages, read once. `Repo.reproduce` would parse `dvc.yaml` and `dvc.lock` again for each."""

    def __init__(self, workspace: Workspace) -> None:
        import networkx

        self.workspace = workspace
        with dvc_repo(workspace) as repo:
            place = {stage: i for i, stage in enumerate(repo.index.stages)}
            ordered = networkx.lexicographical_topological_sort(repo.index.graph.reverse(), key=place.get)
            self._repo, self._untried = repo, {stage.addressing: stage for stage in ordered}
        self._addresses = {getattr(stage, "name", None) or "": at for at, stage in self._untried.items()}

    def stages_of(self, experiment: str) -> dict[str, str]:
        """Return the address of each of an experiment's stages, in an order that DVC's graph allows."""
        own = {name: at for name, at in self._addresses.items() if name.endswith(f"@{experiment}")}
        return {name.partition("@")[0]: address for name, address in own.items()}

    def record_code(self) -> None:
        """Run `setup` if it would change anything. DVC cannot see that the package was upgraded."""
        if (stage := self._untried.get("setup")) and setup.is_current(self.workspace):
            with dvc_at_work(self.workspace), self._repo:
                if not (stage.changed_stage() or any(file.status() for file in (*stage.deps, *stage.outs))):
                    return
        self.reproduce("setup", force=True)

    def reproduce(
        self, address: str, force: bool = False, meanwhile: Callable[[], None] | None = None
    ) -> bool:
        """Bring a stage up to date. Return whether it ran or was restored from DVC's cache."""
        error_file = self.workspace.state / "stage-error.json"
        error_file.unlink(missing_ok=True)
        os.environ.update({OWNER_VARIABLE: str(os.getpid()), ERROR_FILE_VARIABLE: str(error_file)})
        outcome: Future[bool] = Future()

        def work() -> None:
            try:
                outcome.set_result(self._reproduce(address, force))
            except BaseException as error:
                outcome.set_exception(error)

        # On the main thread, DVC would ignore Ctrl-C until the stage ends.
        thread = threading.Thread(target=work, daemon=True)
        thread.start()
        try:
            if meanwhile:
                meanwhile()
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

    def _reproduce(self, address: str, force: bool) -> bool:
        from dvc.exceptions import ReproductionError
        from dvc.repo import lock_repo

        with dvc_at_work(self.workspace), self._repo as repo:
            # A try changes the stage's object, so a second one reads it again.
            if (stage := self._untried.pop(address, None)) is None:
                return bool(repo.reproduce([address], single_item=True, force=force))
            with lock_repo(repo), repo.scm_context():
                try:
                    if ran := stage.reproduce(force=force):
                        stage.dump(update_pipeline=False)
                except Exception as error:
                    raise ReproductionError(f"failed to reproduce {address!r}") from error
            return bool(ran)


def _stage_processes() -> list[psutil.Process]:
    """Return our descendants but for our servers, each of which has a session of its own."""
    found = []
    for child in psutil.Process().children(recursive=True):
        with suppress(ProcessLookupError):
            if os.getsid(child.pid) == os.getsid(0):
                found.append(child)
    return found
