"""The cohorts stage, which scores the shipped model on the cohorts of `test_on`. It fits nothing."""

from neurogait.contracts.report import Validation
from neurogait.core.errors import DataError
from neurogait.core.files import write_text
from neurogait.core.progress import note
from neurogait.core.workspace import Workspace
from neurogait.data.cohort import Cohort
from neurogait.data.schema import SENSOR_COLUMNS
from neurogait.datasets.catalogue import installed, releases
from neurogait.evaluation import cohort_tests
from neurogait.evaluation.cohort_tests import CohortFiles, on_both_sides
from neurogait.evaluation.schema.background import AppliedWaiver, DatasetSummary
from neurogait.evaluation.schema.scores import CohortCall, CohortResult, CohortTests
from neurogait.inference.model import TrainedModel
from neurogait.inference.screening import lacking
from neurogait.stages import checked_cohorts
from neurogait.stages.context import Context
from neurogait.training.execution.workers import forked_map
from neurogait.training.tasks import Task

SIGNAL_CHECKS = ("files.force", "files.sensors")

Scored = tuple[CohortResult, Cohort, list[CohortCall]]


class NotScored(Exception):
    """A cohort cannot test this model, although nothing is wrong with it. The message says why."""


class Absent(NotScored):
    """A cohort could test this model, and its files are not here."""


def run(context: Context) -> None:
    model = TrainedModel.load(context.build / "model")
    names = context.experiment.test_on if model.task.gives_labels else []

    def attempt(name: str) -> Scored | NotScored:
        try:
            return _score(context, model, name)
        except NotScored as why:
            return why

    scored, skipped, walks, calls = [], {}, {}, {}
    for name, outcome in zip(names, forked_map(attempt, names), strict=True):
        if isinstance(outcome, NotScored):
            skipped[name] = outcome
            note(f"{name} is not scored: it {outcome}.")
        else:
            result, walks[name], calls[name] = outcome
            scored.append(result)
            note(f"{name}: {result.counts.right} of {result.counts.people} people got the right label.")
    write_text(context.reports / "cohorts.csv", cohort_tests.calls_csv(calls, model.spec.classes))
    absent = [name for name, why in skipped.items() if isinstance(why, Absent)]
    tests = CohortTests(
        scored=scored, skipped={name: str(why) for name, why in skipped.items()}, absent=absent
    )
    CohortFiles(context.build).save(tests, walks)


def check(
    workspace: Workspace, name: str, task: Task, force: bool = False, sensors: bool = False
) -> Validation:
    """Return the outcome of the contracts for a test cohort, which need not have every class."""
    from neurogait.datasets.validation import validate  # the contracts are slow to import

    return validate(
        [workspace.data / name],
        min_people_per_class=1,
        classes=None,
        diagnoses=list(task.labels),
        force=force,
        sensors=sensors,
        cache=workspace.parsed,
    )


def _score(context: Context, model: TrainedModel, name: str) -> Scored:
    task, classes = model.task, model.spec.classes
    checked = _read(context, model, name)
    cohort = checked.cohort
    in_task = {subject.id for subject in cohort.subjects if task.index_of(subject) >= 0}
    if not in_task:
        raise NotScored("has nobody of the model's classes")
    shared = on_both_sides(_trained_on(context, task), cohort, set(releases()))
    if in_task <= shared.keys():
        raise NotScored("has only people with a walk or an id that the model was trained on")
    tested = cohort_tests.first_walks(cohort, in_task - shared.keys())
    missing = [lacking(walk, model.representation.columns()) for walk in tested.walks]
    if all(missing):
        raise NotScored(f"lacks columns that the model reads, such as {missing[0][0]}")
    calls = cohort_tests.ask(model, tested)
    result = CohortResult(
        dataset=DatasetSummary(**checked.summary["datasets"][0]),
        counts=cohort_tests.count(calls),
        classes=cohort_tests.by_class(calls, classes),
        sets=cohort_tests.sets_of(calls, classes),
        on_both_sides=[f"{who}: {why}" for who, why in shared.items() if who in in_task],
        outside_task=len(cohort.subjects) - len(in_task),
        warnings=checked.summary["warnings"],
    )
    if waivers := [AppliedWaiver(**one) for one in checked.summary["waivers"] if "stated_in" in one]:
        result = result.model_copy(update={"waivers": waivers})
    return result, tested, calls


def _read(context: Context, model: TrainedModel, name: str) -> checked_cohorts.CheckedCohort:
    if name in context.experiment.datasets:
        raise NotScored("is among the data sets that the model was trained on")
    sensors = SENSOR_COLUMNS[0] in model.representation.columns()
    force = model.representation.reads_force
    no_signal = NotScored(f"lacks the {'single sensors' if sensors else 'force'} that the model reads")
    if name in releases() and (found := installed(name)):
        if force and ("sensors" if sensors else "force") not in found.dataset.signals:
            raise no_signal
        if not any((context.workspace.data / name).glob("*")):
            raise Absent(f"could not be reached, or was never fetched. Run `neurogait fetch {name}`")
    kept = checked_cohorts.cache_file(context.workspace, name, [list(model.task.labels), force, sensors])
    if known := checked_cohorts.load(kept):
        return known
    checked = check(context.workspace, name, model.task, force, sensors)
    if checked.cohort:
        checked_cohorts.save(kept, known := checked_cohorts.CheckedCohort(checked.cohort, checked.summary()))
        return known
    if all(one.name in SIGNAL_CHECKS for one in checked.checks if one.status == "failed"):
        raise no_signal
    error = checked.error()
    remedy = f"{error.remedy or ''}\nOr take {name} out of experiments.{context.name}.test_on."
    raise DataError(error.cause, file=error.file, line=error.line, remedy=remedy.lstrip())


def _trained_on(context: Context, task: Task) -> Cohort:
    cohort = Cohort.load(context.build / "cohort.safetensors")
    subjects = tuple(subject for subject in cohort.subjects if task.index_of(subject) >= 0)
    ids = {subject.id for subject in subjects}
    return Cohort(subjects, tuple(walk for walk in cohort.walks if walk.subject in ids))
