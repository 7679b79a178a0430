"""Give each person in a file a result. A failure is an outcome too, so that it costs nobody else theirs."""

import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, replace
from pathlib import Path

from neurogait.core.errors import DataError, NeurogaitError
from neurogait.data.cohort import Walk
from neurogait.formats.mapping import ColumnMap
from neurogait.formats.reading import read_paths
from neurogait.inference.assessment import assess
from neurogait.inference.model import TrainedModel
from neurogait.inference.screening import lacking, require_columns
from neurogait.registry.connection import RegistryError
from neurogait.registry.versions import Version
from neurogait.serving.choice import choose, model_advice
from neurogait.serving.folders import walk_files
from neurogait.serving.model_cache import ModelCache, Snapshot
from neurogait.serving.presenter import Presenter
from neurogait.serving.results import Prediction, Score, Severity


@dataclass(frozen=True)
class Result:
    """A prediction, with the presenter for the task of the model that made it."""

    prediction: Prediction
    presenter: Presenter


Outcome = Result | DataError


class NoRunnableModel(DataError):
    """The walk is sound, but no model that reads it can run here."""


def answer(cache: ModelCache, snapshot: Snapshot, walk: Walk) -> Result:
    """Return the result for a walk, or raise a DataError that says why it gets none."""
    result = _best_answer(cache, snapshot, walk)
    if not snapshot.absent:
        return result
    warnings = (snapshot.absent, *result.prediction.warnings)
    return replace(result, prediction=replace(result.prediction, warnings=warnings))


def _best_answer(cache: ModelCache, snapshot: Snapshot, walk: Walk) -> Result:
    """Return the first choice's result. Force that gives it too few strides is left to a model of force."""
    version, why = _first_choice(cache, snapshot, walk)
    try:
        return _first_that_runs(cache, snapshot, walk, version, why)
    except DataError:
        direct = [
            other for other in snapshot.versions if other.reads_force and not lacking(walk, other.columns)
        ]
        if direct and not version.reads_force:
            why = f"It reads force itself, and {version.name} cannot use the strides of this walk."
            with suppress(NeurogaitError):
                return _predict(cache.model(snapshot, direct[0]), direct[0], walk, why)
        raise


def _first_that_runs(cache: ModelCache, snapshot: Snapshot, walk: Walk, version: Version, why: str) -> Result:
    """Return the result of `version` or, if it cannot run here, of the next champion that can.

    A model cannot run without its extra or its plugin. The result then says what to install.
    """
    failed, first_failure = [], ""
    while True:
        try:
            return _predict(cache.model(snapshot, version), version, walk, why)
        except NeurogaitError as error:
            damaged = isinstance(error, RegistryError) and not version.on_demand
            if isinstance(error, DataError) or cache.reference or damaged:
                raise
            failed.append(version)
            left = [one for one in snapshot.versions if one not in failed and not lacking(walk, one.columns)]
            cause = f"it {error.cause}" if error.file == f"The model {version.experiment}" else str(error)
            failure = f"{version} cannot run here: {cause.splitlines()[0]}"
            if not left:
                raise NoRunnableModel(failure, file=walk.source, remedy=error.remedy) from error
            first_failure = first_failure or f"{failure}. {error.remedy or ''}".rstrip()
            version = left[0]
            why = f"It is the next champion that can read the file. {first_failure}"


def _first_choice(cache: ModelCache, snapshot: Snapshot, walk: Walk) -> tuple[Version, str]:
    try:
        if not cache.reference:
            return choose(snapshot.versions, walk)
        version = snapshot.versions[0]
        require_columns(walk, tuple(version.columns), str(version))
        return version, f"It was asked for as {cache.reference}."
    except DataError as error:
        error.remedy = f"{error.remedy} {model_advice(cache.registered(), walk)}"
        raise


def _predict(model: TrainedModel, version: Version, walk: Walk, why: str) -> Result:
    with _one_thread():
        assessment = assess(model, walk)
    scores, score, severity = version.scores, None, None
    if (scale := model.scale) and assessment.estimate is not None:
        errors = {name: scores[name] for name in ("mae", "mae_low", "mae_high", "patients_mae", "patients_r")}
        severity = Severity(
            assessment.estimate, scale.name, scale.disease, scale.healthy, version.people, **errors
        )
    else:
        value, low, high = (scores[f"balanced_accuracy{end}"] for end in ("", "_low", "_high"))
        score = Score(value, low, high, version.people)
    prediction = Prediction(
        source=walk.source,
        subject=walk.subject,
        label=assessment.label,
        probabilities=assessment.probabilities,
        uncertain=assessment.uncertain,
        warnings=assessment.warnings,
        model=version.name,
        version=version.version,
        model_choice=why,
        score=score,
        explanation=assessment.explanation,
        timeline=assessment.timeline,
        explainable=bool(model.representation.features()),
        calibrated=model.task.gives_labels and model.spec.calibrated,
        severity=severity,
        plausible=assessment.plausible,
        unfamiliar=assessment.unfamiliar,
        in_training=assessment.in_training,
        cohorts=version.cohort_scores,
        score_caveats=tuple(version.caveats),
    )
    return Result(prediction, Presenter(model.task))


@contextmanager
def _one_thread() -> Iterator[None]:
    """Keep torch to one thread, and then restore the caller's setting.

    One walk is too little to share out: on a busy machine, the threads mostly wait for each other.
    """
    torch = sys.modules.get("torch")  # a model that needs it has imported it
    if torch is None or (threads := torch.get_num_threads()) == 1:
        yield
        return
    torch.set_num_threads(1)
    try:
        yield
    finally:
        torch.set_num_threads(threads)


def outcome(cache: ModelCache, snapshot: Snapshot, walk: Walk) -> Outcome:
    """Return the result for a walk, or the error that refuses it."""
    try:
        return answer(cache, snapshot, walk)
    except DataError as error:
        return error.with_traceback(None)  # its frames would keep the walk in memory


def outcomes(
    cache: ModelCache, paths: Iterable[Path], columns: ColumnMap | None = None, join: bool = False
) -> Iterator[Outcome]:
    """Yield an outcome for each walk in these files and folders, and for each file that cannot be read.

    All come from the same versions, even if the champion changes on the way. Of a walk that a folder has in
    two forms, the one for the first model is read.
    """
    snapshot = cache.snapshot()
    files, errors = walk_files(paths, snapshot.versions[0].reads_force, join)
    yield from errors
    for walks in read_paths(files, columns, join):
        if isinstance(walks, DataError):
            yield walks
        else:
            yield from (outcome(cache, snapshot, walk) for walk in walks)
