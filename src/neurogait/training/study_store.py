"""Keep an experiment's studies in Optuna's own storage, for its dashboard and its API.

They are copied in bulk from `trials.json`, which stays the record: nothing reads them back.
"""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import asdict
from typing import Any

import optuna
from optuna.trial import FrozenTrial, TrialState
from sqlalchemy import event
from sqlalchemy.exc import SQLAlchemyError

from neurogait.core.files import atomic_file, digest, sqlite_url
from neurogait.core.params import Experiment
from neurogait.core.progress import say
from neurogait.core.workspace import Workspace
from neurogait.training.search import Trial, distributions, parameters_of, read_trials

VALUE_NOTE = (
    "The loss on the inner folds. It is not a result. A pruned trial's is that of the first inner fold "
    "alone, so it can look better than the best: compare it with the other trials' intermediate values."
)


def create_storage(workspace: Workspace) -> str:
    """Return the URL of the workspace's storage. A new one is built aside, so a kill leaves no half."""
    optuna.logging.set_verbosity(optuna.logging.ERROR)
    with workspace.lock("studies", wait_s=120):
        if not workspace.studies_file.exists():
            with atomic_file(workspace.studies_file) as partial, _opened(sqlite_url(partial)):
                pass
    return sqlite_url(workspace.studies_file)


def search_name(name: str, trials: Mapping[str, Sequence[Trial]]) -> str:
    """Return what the names of one search's studies begin with. The same search has the same name."""
    return f"{name}/{digest({split: [asdict(trial) for trial in own] for split, own in trials.items()})[:8]}"


def store_studies(workspace: Workspace, name: str, experiment: Experiment) -> None:
    """Add each split's study, or what a stopped run left out of it. A failure is only a warning."""
    trials = read_trials(workspace.build(name) / "trials.json")
    if all(trial.loss is None for own in trials.values() for trial in own):
        return  # nothing was searched
    search = search_name(name, trials)
    try:
        with _opened(create_storage(workspace)) as storage:
            for split, own in trials.items():
                study = optuna.create_study(
                    storage=storage, study_name=f"{search}/{split}", direction="minimize", load_if_exists=True
                )
                if missing := own[len(study.get_trials(deepcopy=False)) :]:
                    study.set_user_attr("value", VALUE_NOTE)
                    study.add_trials([_frozen(experiment, trial) for trial in missing])
    except (SQLAlchemyError, optuna.exceptions.OptunaError, RuntimeError) as error:
        cause = str(error).partition("\n")[0]
        say(f"Warning: {workspace.studies_file} did not take the studies: {cause}")
        say("Move it away, and the next run makes a new one.")


@contextmanager
def _opened(url: str) -> Iterator[optuna.storages.RDBStorage]:
    storage = optuna.storages.RDBStorage(url)
    storage.engine.dispose()
    # It is a copy, so no trial has to wait for the disk.
    event.listen(storage.engine, "connect", lambda link, _: link.execute("PRAGMA synchronous = OFF"))
    try:
        yield storage
    finally:
        storage.remove_session()
        storage.engine.dispose()


def _frozen(experiment: Experiment, trial: Trial) -> FrozenTrial:
    first = {} if trial.first_fold_loss is None else {1: trial.first_fold_loss}
    chosen: dict[str, Any] = {} if trial.pruned else {"epoch": trial.epoch, "temperature": trial.temperature}
    return optuna.trial.create_trial(
        state=TrialState.PRUNED if trial.pruned else TrialState.COMPLETE,
        value=trial.first_fold_loss if trial.pruned else trial.loss,
        params=parameters_of(experiment, trial.features, trial.settings),
        distributions=distributions(experiment),
        intermediate_values=first,
        user_attrs=chosen,
    )
