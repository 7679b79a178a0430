"""Run fits, and keep each finished one on disk so that a killed run resumes."""

import shutil
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path

from neurogait.core.files import read_arrays, write_arrays
from neurogait.core.progress import progress, say
from neurogait.training.execution.executors import open_executor
from neurogait.training.fit import Fit, Outcome, combined
from neurogait.training.views import View

Run = Callable[[Sequence[Fit]], list[Outcome]]


@contextmanager
def fit_runner(
    views: Mapping[str, View], folder: Path, label: str, total: int, keep: bool = False
) -> Iterator[Run]:
    """Yield a function from fits to their outcomes.

    `folder` is named after the data and the code, and a file in it after a fit's settings, rows and seed,
    so nothing stale is ever found. Its siblings are from older data or code, and are removed.
    So is the folder itself after a success, unless it is to `keep`. A stage keeps it, for DVC has yet to
    record the stage.
    """
    for old in folder.parent.glob("*"):
        if old != folder:
            shutil.rmtree(old, ignore_errors=True)
    finished = {path.stem for path in folder.glob("*.safetensors")}
    if finished:
        say(f"  {label}: {len(finished)} fits are already done")
    executor = open_executor(views)
    try:
        with progress(label, max(total, 1)) as advance:

            def run(fits: Sequence[Fit]) -> list[Outcome]:
                parts = [{part.key(): part for part in fit.parts()} for fit in fits]
                waiting = {key: part for own in parts for key, part in own.items() if key not in finished}
                advance(0 if waiting else len(fits))
                for key, outcome in executor.run(waiting):
                    _save(folder / f"{key}.safetensors", outcome)
                    finished.add(key)
                    advance(len(fits) / len(waiting))
                stored = [[_load(folder / f"{key}.safetensors") for key in own] for own in parts]
                return [combined(fit, own) for fit, own in zip(fits, stored, strict=True)]

            yield run
    finally:
        executor.close()
    if not keep:
        shutil.rmtree(folder, ignore_errors=True)


def _save(path: Path, outcome: Outcome) -> None:
    arrays = {name: getattr(outcome, name) for name in ("train_loss", "validation", "test")}
    write_arrays(path, arrays | {f"state/{name}": value for name, value in outcome.state.items()})


def _load(path: Path) -> Outcome:
    arrays, _ = read_arrays(path)
    state = {name.removeprefix("state/"): arrays[name] for name in arrays if "/" in name}
    return Outcome(arrays["train_loss"], arrays["validation"], arrays["test"], state)
