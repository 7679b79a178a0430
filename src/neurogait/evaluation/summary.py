"""Put together the evaluation of an experiment from what the earlier stages made."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass

import numpy as np

from neurogait.data.cohort import Cohort
from neurogait.evaluation import people
from neurogait.evaluation.predictions import Predictions
from neurogait.evaluation.schema.audits import Audits
from neurogait.evaluation.schema.building import (
    LearningCurve,
    Lineage,
    ModelPart,
    Search,
    SearchTrial,
    ShippedModel,
)
from neurogait.evaluation.schema.cohorts import CohortTests
from neurogait.evaluation.schema.contracts import Contracts
from neurogait.evaluation.schema.evaluations import Evaluation
from neurogait.evaluation.scorers.base import Scorer
from neurogait.evaluation.scorers.classification import ClassificationScorer
from neurogait.evaluation.scorers.severity import SeverityScorer
from neurogait.evaluation.scorers.staging import StagingScorer
from neurogait.evaluation.search_importance import setting_importance
from neurogait.inference.model import TrainedModel
from neurogait.training.learner import learner
from neurogait.training.plan import Plan
from neurogait.training.search import Trial, best
from neurogait.training.splits import FINAL
from neurogait.training.tasks.base import TaskKind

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
