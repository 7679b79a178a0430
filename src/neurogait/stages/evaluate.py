"""The evaluate stage, which writes `evaluation.json` with every number of the card, and DVC's files."""

from neurogait.core.files import digest, read_json, sha256_file, write_json, write_text
from neurogait.evaluation.dvc_files import metric_groups, plot_files
from neurogait.evaluation.paper import budget_cuts
from neurogait.evaluation.predictions import predictions_class
from neurogait.evaluation.schema import write_evaluation
from neurogait.evaluation.schema.audits import Audits
from neurogait.evaluation.schema.building import Lineage, UsedBudget
from neurogait.evaluation.schema.contracts import Contracts
from neurogait.evaluation.summary import TrainingRecord, scorer_for, summarise
from neurogait.inference.model import TrainedModel
from neurogait.stages.context import Context
from neurogait.stages.planning import load_plan
from neurogait.training.search import Trial


def run(context: Context) -> None:
    cohort, plan = load_plan(context)
    predictions = predictions_class(plan.task).load(context.reports / "predictions.csv")
    scorer = scorer_for(cohort, plan, predictions)
    evaluation = summarise(scorer, _training_record(context))
    write_evaluation(context.reports / "evaluation.json", evaluation)
    write_json(context.reports / "metrics.json", metric_groups(evaluation))
    for name, text in plot_files(evaluation, scorer.plot_tables()).items():
        write_text(context.reports / "plots" / name, text)


def _training_record(context: Context) -> TrainingRecord:
    trials = read_json(context.build / "trials.json")
    return TrainingRecord(
        experiment=context.name,
        model=TrainedModel.load(context.build / "model"),
        trials={split: [Trial(**trial) for trial in own] for split, own in trials.items()},
        audits=Audits.model_validate(read_json(context.build / "audit.json")),
        cut=_budget_cuts(context),
        contracts=Contracts.model_validate(read_json(context.build / "contracts.json")),
        lineage=_lineage(context),
    )


def _budget_cuts(context: Context) -> list[str]:
    params, paper = context.params, context.experiment.paper
    if not paper or "full" not in params.budgets:
        return []
    return budget_cuts(paper, params.budget_of(context.name), params.budget_of(context.name, "full"))


def _lineage(context: Context) -> Lineage:
    cohort_hash = sha256_file(context.build / "cohort.safetensors")
    results = [*sorted((context.build / "model").glob("[!.]*")), context.reports / "predictions.csv"]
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
