"""Put together the evaluation of an experiment from what the earlier stages made."""

import warnings
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass

import numpy as np
import optuna

from neurogait.core.params import Experiment
from neurogait.data.cohort import Cohort
from neurogait.evaluation import people
from neurogait.evaluation.predictions import Predictions
from neurogait.evaluation.schema import Evaluation
from neurogait.evaluation.schema.background import (
    Contracts,
    LearningCurve,
    Lineage,
    ModelPart,
    Search,
    SearchTrial,
    ShippedModel,
)
from neurogait.evaluation.schema.scores import Audits, CohortTests
from neurogait.evaluation.scorers.base import Scorer
from neurogait.evaluation.scorers.classification import ClassificationScorer
from neurogait.evaluation.scorers.severity import SeverityScorer
from neurogait.evaluation.scorers.staging import StagingScorer
from neurogait.inference.model import TrainedModel
from neurogait.training.learner import learner
from neurogait.training.plan import Plan
from neurogait.training.search import Trial, best, distributions, parameters_of
from neurogait.training.splits import FINAL
from neurogait.training.tasks import TaskKind

_SCORERS: dict[TaskKind, type[Scorer]] = {
    "classification": ClassificationScorer,
    "staging": StagingScorer,
    "severity": SeverityScorer,
}


@dataclass(frozen=True)
class TrainingRecord:
    """What an evaluation reports about an experiment beside the scores of its predictions."""

    experiment: str
    model: TrainedModel
    trials: Mapping[str, Sequence[Trial]]  # by split
    part_scores: Mapping[str, Sequence[float]]  # see PARTS_FILE
    audits: Audits
    cohorts: CohortTests
    cut: list[str]
    contracts: Contracts
    lineage: Lineage


def scorer_for(cohort: Cohort, plan: Plan, predictions: Predictions) -> Scorer:
    """Return the scorer for the plan's kind of task."""
    return _SCORERS[plan.task.kind](cohort, plan, predictions)


def summarise(scorer: Scorer, record: TrainingRecord) -> Evaluation:
    """Return everything that `evaluation.json` holds."""
    cohort, plan, subjects = scorer.cohort, scorer.plan, scorer.subjects
    task, final = plan.task, best(record.trials[FINAL])
    shared = Evaluation(
        kind=task.kind,
        experiment=record.experiment,
        # A model of simulated people never takes a real model's name, even in a shared registry.
        model_name=record.experiment + ("-demo" if cohort.simulated else ""),
        task=task.name,
        classes=list(plan.classes),
        people=len(subjects),
        left_out=sum(subject.diagnosis not in task.labels for subject in cohort.subjects),
        protocol="subject",
        simulated=cohort.simulated,
        shuffled=plan.experiment.shuffle_labels,
        subject=scorer.scores(),
        source=scorer.source_check(),
        demographics=people.demographics(subjects),
        walks=people.walk_counts(subjects, cohort.walks),
        studies=sorted({subject.study for subject in subjects if subject.study}),
        radar=scorer.radar(),
        pca=scorer.principal_components(),
        input=scorer.input_picture(record.model.representation),
        model=_shipped_model(record.model, final, _parts(scorer, record)),
        importance=scorer.importance(record.model, plan.views[final.features].samples),
        learning_curve=LearningCurve(**final.curve),
        search=_search(plan, record.trials),
        audit=record.audits.audit,
        paper=record.audits.paper,
        external=record.audits.external,
        cohorts=record.cohorts,
        cut=record.cut,
        contracts=record.contracts,
        lineage=record.lineage,
    )
    return scorer.complete(shared, record.model)


def _parts(scorer: Scorer, record: TrainingRecord) -> list[ModelPart]:
    parts = learner(record.model.spec.learner, record.model.spec.settings).parts()
    alone = {name: scorer.headline_of(np.array(own)) for name, own in record.part_scores.items()}
    total = sum(part.weight for part in parts)
    return [ModelPart(learner=p.learner, share=p.weight / total, alone=alone.get(p.learner)) for p in parts]


def _shipped_model(model: TrainedModel, trial: Trial, parts: list[ModelPart]) -> ShippedModel:
    spec = model.spec
    return ShippedModel(
        description=learner(spec.learner, spec.settings).describe(),
        features=trial.features,
        representation=spec.features,
        columns=list(model.representation.columns()),
        settings=spec.settings,
        epochs=spec.epochs,
        temperature=spec.temperature,
        members=len(model.members),
        parts=parts,
    )


def _search(plan: Plan, trials: Mapping[str, Sequence[Trial]]) -> Search:
    outer_choices = Counter(best(own).features for split, own in trials.items() if split != FINAL)
    return Search(
        chosen_trial=best(trials[FINAL]).number,
        trials=[SearchTrial.model_validate(asdict(trial)) for trial in trials[FINAL]],
        features_chosen_by_outer_folds=dict(outer_choices),
        importance=setting_importance(plan.experiment, trials),
        shared_inner_fits=plan.shares_inner_fits,
    )


CANDIDATES_PER_SETTING = 5  # with fewer, one setting cannot be told from another
BEST_SHARE = 0.25  # of the trials, whose settings are compared with those of all


def setting_importance(
    experiment: Experiment, trials: Mapping[str, Sequence[Trial]]
) -> dict[str, float] | None:
    """Return each setting's share, largest first, or None if there were too few trials to tell.

    It is Optuna's PED-ANOVA on the trials of all studies. A trial counts by how far its loss is from its own
    study's mean. With pruning that is the loss on the first inner fold, which every trial has.
    """
    space = {name: span for name, span in distributions(experiment).items() if not span.single()}
    pooled = []
    for own in trials.values():
        losses = np.array([t.first_fold_loss if experiment.pruning else t.loss for t in own], dtype=float)
        for trial, gap in zip(own, losses - losses.mean(), strict=True):
            if trial.number and np.isfinite(
                gap
            ):  # the first is not drawn, and would count once for each study
                chosen = parameters_of(experiment, trial.features, trial.settings)
                values = {name: chosen[name] for name in space}
                pooled.append(optuna.trial.create_trial(params=values, distributions=space, value=gap))
    candidates = {tuple(trial.params.values()) for trial in pooled}
    if len(space) < 2 or len(candidates) < CANDIDATES_PER_SETTING * len(space):
        return None
    optuna.logging.set_verbosity(optuna.logging.ERROR)
    study = optuna.create_study(direction="minimize")
    study.add_trials(pooled)
    with warnings.catch_warnings(action="ignore"):
        evaluator = optuna.importance.PedAnovaImportanceEvaluator(target_quantile=BEST_SHARE)
        shares = optuna.importance.get_param_importances(study, evaluator=evaluator)
    return {name: round(float(share), 4) for name, share in shares.items()}
