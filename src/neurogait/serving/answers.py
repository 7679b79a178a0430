"""From files to a result per person. A failure is an outcome too, so that it costs nobody else theirs."""

import re
import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

from neurogait.core.errors import DataError
from neurogait.data.cohort import Walk
from neurogait.data.strides import SUFFIXES, read_walks
from neurogait.evaluation.assessment import assess, require_columns
from neurogait.serving.choice import choose
from neurogait.serving.results import Prediction, Score
from neurogait.serving.shelf import Shelf, Stock

Outcome = Prediction | DataError

# What stands beside the walks in a data set's folder.
NOT_WALKS = {
    "subjects.csv",
    "subject-description.txt",
    "sha256sums.txt",
    "simulated.txt",
    "readme.txt",
    "license.txt",
}


def answer(shelf: Shelf, stock: Stock, walk: Walk) -> Prediction:
    if shelf.reference:
        version, why = stock.versions[0], f"It was asked for as {shelf.reference}."
        require_columns(walk, tuple(version.columns), str(version))
    else:
        version, why = choose(stock.versions, walk)
    model = shelf.model(stock, version)
    with _one_thread():
        result = assess(model, walk)
    value, low, high = (version.scores[f"balanced_accuracy{end}"] for end in ("", "_low", "_high"))
    return Prediction(
        source=walk.source,
        subject=walk.subject,
        label=result.label,
        probabilities=result.probabilities,
        uncertain=result.uncertain,
        warnings=result.warnings,
        model=version.name,
        version=version.version,
        model_choice=why,
        score=Score(value, low, high, version.people),
        explanation=result.explanation,
        timeline=result.timeline,
    )


@contextmanager
def _one_thread() -> Iterator[None]:
    """One walk is too little to share out: on a busy machine, torch's threads mostly wait for each other."""
    torch = sys.modules.get("torch")  # a model that needs it has imported it
    if torch is None or (threads := torch.get_num_threads()) == 1:
        yield
        return
    torch.set_num_threads(1)
    try:
        yield
    finally:
        torch.set_num_threads(threads)


def outcome(shelf: Shelf, stock: Stock, walk: Walk) -> Outcome:
    try:
        return answer(shelf, stock, walk)
    except DataError as error:
        return error.with_traceback(None)  # its frames would keep the walk in memory


def outcomes(shelf: Shelf, paths: Iterable[Path]) -> Iterator[Outcome]:
    """All from the same versions, even if the champion changes on the way."""
    stock = shelf.stock()
    for path in paths:
        try:
            files = stride_files(path)
        except DataError as error:
            yield error
            continue
        for file in files:
            try:
                walks = read_walks(file)
            except DataError as error:
                yield error
                continue
            yield from (outcome(shelf, stock, walk) for walk in walks)


def stride_files(path: Path) -> list[Path]:
    """A file itself, or the stride tables directly in a folder, with walk2 before walk10."""
    try:
        if not path.is_dir():
            return [path]
        files = [file for file in path.iterdir() if _may_be_walk(file)]
    except OSError as error:
        remedy = "Check the path and its permissions."
        raise DataError(f"cannot be read: {error.strerror}", file=path, remedy=remedy) from error
    if not files:
        remedy = f"Name a folder with {', '.join(SUFFIXES)} files directly in it, or name the files."
        raise DataError("holds no stride table", file=path, remedy=remedy)
    return sorted(files, key=_natural)


def _may_be_walk(file: Path) -> bool:
    hidden = file.name.startswith((".", "~$"))  # the second is Excel's lock file
    named = file.suffix.lower() in SUFFIXES and file.name.lower() not in NOT_WALKS
    return named and not hidden and not file.is_dir()


def _natural(file: Path) -> tuple[list[str | int], str]:
    parts = re.split(r"([0-9]+)", file.stem.casefold())
    return [int(part) if i % 2 else part for i, part in enumerate(parts)], file.name
