"""The validate stage, which writes the contract report, and the cohort if the contracts pass."""

from neurogait.contracts.gx import write_suites
from neurogait.contracts.report import Validation, to_html, to_junit, to_markdown, to_text
from neurogait.core.errors import DataError
from neurogait.core.files import write_json, write_text
from neurogait.core.params import Experiment
from neurogait.core.progress import note
from neurogait.core.workspace import Workspace
from neurogait.data.schema import SENSOR_COLUMNS, STRIDE_COLUMNS
from neurogait.datasets.releases import is_partial
from neurogait.datasets.validation import validate
from neurogait.features.representation import representation
from neurogait.stages.context import Context
from neurogait.training.tasks import task_of


def check(workspace: Workspace, experiment: Experiment) -> Validation:
    """Return the outcome of the contracts for what an experiment reads and learns."""
    task = task_of(experiment)
    for name in experiment.datasets:
        if is_partial(workspace.data / name):
            cause = "holds each person's first walk alone, which is enough for a test but not for training"
            raise DataError(cause, file=f"data/{name}", remedy=f"Run `neurogait fetch {name}`.")
    chosen = [representation(entry) for entry in experiment.features.values()]
    needed = {column for one in chosen for column in one.columns()}
    return validate(
        [workspace.data / name for name in experiment.datasets],
        columns=[column for column in STRIDE_COLUMNS if column in needed],
        classes=task.needed_diagnoses,
        diagnoses=list(task.labels),
        force=any(one.reads_force for one in chosen),
        sensors=not needed.isdisjoint(SENSOR_COLUMNS),
        cache=workspace.parsed,
    )


def run(context: Context) -> None:
    """Write the reports, and then the cohort, or raise the first failures."""
    result = check(context.workspace, context.experiment)
    write_text(context.reports / "contracts.html", to_html(result))
    write_text(context.reports / "contracts.md", to_markdown(result))
    write_text(context.reports / "contracts.xml", to_junit(result))
    write_suites(result.suites, context.reports / "gx" / "suites")
    note(to_text(result))
    if result.cohort is None:
        raise result.error()
    write_json(context.build / "contracts.json", result.summary())
    result.cohort.save(context.build / "cohort.safetensors")
