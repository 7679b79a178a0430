"""The evaluate stage, which writes `evaluation.json` with every number of the card, and DVC's files."""

from neurogait.core.files import digest, read_json, sha256_file, write_json, write_text
from neurogait.core.progress import note
from neurogait.evaluation.cohort_tests import CohortFiles
from neurogait.evaluation.dvc_files import metric_groups, plot_files
from neurogait.evaluation.predictions import PARTS_FILE, Predictions
from neurogait.evaluation.schema import write_evaluation
from neurogait.evaluation.schema.background import Contracts, Lineage, UsedBudget
from neurogait.evaluation.schema.scores import Audits
from neurogait.evaluation.summary import TrainingRecord, summarise
from neurogait.inference.model import TrainedModel
from neurogait.stages.context import Context
from neurogait.stages.fits import load_plan
from neurogait.training import checkpoints
from neurogait.training.search import read_trials


def run(context: Context) -> None:
    cohort, plan = load_plan(context)
    predictions = Predictions.load(context.reports / "predictions.csv")
    evaluation = summarise(cohort, plan, predictions, _training_record(context))
    write_evaluation(context.reports / "evaluation.json", evaluation)
    write_json(context.reports / "metrics.json", metric_groups(evaluation))
    for name, text in plot_files(evaluation, predictions).items():
        write_text(context.reports / "plots" / name, text)
    score, name = evaluation.headline, evaluation.headline_name
    people = f"{evaluation.people} held-out {'SIMULATED ' * evaluation.simulated}people"
    note(f"{name} is {score.value:.3f} ({score.low:.3f} to {score.high:.3f}) on {people} of this cohort.")


def _training_record(context: Context) -> TrainingRecord:
    return TrainingRecord(
        experiment=context.name,
        model=TrainedModel.load(context.build / "model"),
        trials=read_trials(context.build / "trials.json"),
        part_scores=read_json(context.build / "model" / PARTS_FILE),
        audits=Audits.model_validate(read_json(context.build / "audit.json")),
        cohorts=CohortFiles(context.build).scores(),
        cut=context.params.paper_cuts(context.name),
        contracts=Contracts.model_validate(read_json(context.build / "contracts.json")),
        lineage=_lineage(context),
    )


def _lineage(context: Context) -> Lineage:
    cohort_hash = sha256_file(context.build / "cohort.safetensors")
    # A checkpoint repeats the weights, and its bytes also depend on Lightning's release.
    stored = [path for path in (context.build / "model").glob("[!.]*") if path.suffix != checkpoints.SUFFIX]
    results = [*sorted(stored), context.reports / "predictions.csv"]
    budget = context.params.budget_of(context.name).model_dump(exclude_defaults=True)
    return Lineage(
        content_hash=digest(cohort_hash, [sha256_file(path) for path in results]),
        cohort_hash=cohort_hash[:20],
        training_code=context.workspace.code_file("train").read_text().strip(),
        seed=context.params.seed,
        budget=UsedBudget(level=context.params.budget, **budget),
        parameters=context.experiment,
        libraries=read_json(context.build / "libraries.json"),
    )
