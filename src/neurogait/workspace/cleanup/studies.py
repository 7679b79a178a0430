"""Free old studies in Optuna's database. They are copies: each version's run keeps its `trials.json`."""

from contextlib import suppress
from functools import partial
from typing import Any

from neurogait.core.errors import NeurogaitError
from neurogait.core.sqlite import sqlite_url
from neurogait.core.workspace import Workspace
from neurogait.workspace.cleanup.sweep import Sweep


def free_studies(sweep: Sweep) -> int:
    if not sweep.workspace.studies_file.exists():
        return 0
    prune = partial(_delete_studies, current=_current_searches(sweep.workspace), cutoff=sweep.cutoff)
    return sweep.shrink(sweep.workspace.studies_file, prune)


def _current_searches(workspace: Workspace) -> tuple[str, ...]:
    """Return how the names of the studies begin that belong to today's outputs."""
    from neurogait.training.search import read_trials
    from neurogait.training.study_store import search_name

    names = []
    for path in workspace.build("").glob("*/trials.json"):
        with suppress(NeurogaitError, OSError, ValueError, TypeError):  # the next run writes it anew
            names.append(f"{search_name(path.parent.name, read_trials(path))}/")
    return tuple(names)


def _delete_studies(workspace: Workspace, current: tuple[str, ...], cutoff: float) -> None:
    import optuna
    from sqlalchemy.exc import SQLAlchemyError

    optuna.logging.set_verbosity(optuna.logging.ERROR)
    try:
        storage = optuna.storages.RDBStorage(sqlite_url(workspace.studies_file))
        try:
            for study in storage.get_all_studies():
                if _is_plain_copy(study) and not study.study_name.startswith(current):
                    number = storage.get_study_id_from_name(study.study_name)
                    ended = [trial.datetime_complete for trial in storage.get_all_trials(number, False)]
                    if all(time and time.timestamp() < cutoff for time in ended):
                        storage.delete_study(number)
        finally:
            storage.remove_session()
            storage.engine.dispose()
    except (SQLAlchemyError, optuna.exceptions.OptunaError, RuntimeError) as error:
        cause = str(error).partition("\n")[0]
        raise NeurogaitError(
            f"cannot be read: {cause}",
            file=workspace.studies_file,
            remedy="Move it away, and the next run makes a new one.",
        ) from error


def _is_plain_copy(study: Any) -> bool:
    """Return whether a study is ours alone. A note from the dashboard is a system attribute."""
    from neurogait.training.study_store import VALUE_NOTE

    return bool(study.user_attrs == {"value": VALUE_NOTE} and not study.system_attrs)
