"""Put together the evaluation of an experiment from what the earlier stages made."""

import warnings
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass
from typing import Any, cast

import numpy as np
import optuna

from neurogait.core.params import Experiment
from neurogait.data.cohort import Cohort
from neurogait.data.schema import STRIDE_COLUMNS
from neurogait.evaluation import baselines, metrics, ordinal, people, severity
from neurogait.evaluation.cohort_tests import held_out_sets
from neurogait.evaluation.intervals import estimate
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
from neurogait.evaluation.schema.scores import Audits, CohortTests, Severity, SeverityPoint, Staging
from neurogait.features.representation import representation
from neurogait.inference.explanation import importance
from neurogait.inference.model import CLOSE_CALL, TrainedModel
from neurogait.training.learner import learner
from neurogait.training.plan import Plan
from neurogait.training.search import Trial, best, distributions, parameters_of
from neurogait.training.splits import FINAL
from neurogait.training.tasks import SeverityTask, StagingTask

CANDIDATES_PER_SETTING = 5  # with fewer, one setting cannot be told from another
BEST_SHARE = 0.25  # of the trials, whose settings are compared with those of all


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


def summarise(cohort: Cohort, plan: Plan, predictions: Predictions, record: TrainingRecord) -> Evaluation:
    """Return everything that `evaluation.json` holds."""
    task, final, model = plan.task, best(record.trials[FINAL]), record.model
    subjects = [cohort.subjects[i] for i in np.flatnonzero(plan.y >= 0)]
    # The figures of the data use the features that the search starts with, so that no score chose them.
    first = next(iter(plan.views))
    features = representation(plan.experiment.features[first])
    means = plan.views[first].samples.per_person()[plan.y >= 0] if features.features() else None
    own = SCORES[task.kind](cohort, plan, predictions)
    if task.gives_labels and model.representation.features():
        own["importance"] = importance(model, plan.views[final.features].samples, plan.y)
    if model.sets:
        own["sets"] = held_out_sets(model.sets, predictions.classes, predictions.y)
    return Evaluation(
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
        demographics=people.demographics(subjects),
        walks=people.walk_counts(subjects, cohort.walks),
        studies=sorted({subject.study for subject in subjects if subject.study}),
        radar=people.radar(
            subjects, cohort.walks, STRIDE_COLUMNS if features.reads_force else features.columns()
        ),
        pca=None if means is None else people.principal_components(means, predictions.labels.tolist()),
        input=record.audits.inputs.get(final.features),
        model=_shipped_model(record, predictions),
        learning_curve=LearningCurve(**final.curve),
        search=_search(plan, record.trials),
        audit=record.audits.audit,
        paper=record.audits.paper,
        external=record.audits.external,
        cohorts=record.cohorts,
        cut=record.cut,
        contracts=record.contracts,
        lineage=record.lineage,
        **own,
    )


def _class_scores(cohort: Cohort, plan: Plan, predictions: Predictions) -> dict[str, Any]:
    subjects = [cohort.subjects[i] for i in np.flatnonzero(plan.y >= 0)]
    return {
        "subject": metrics.headline(predictions),
        "chance": 1 / len(plan.classes),
        "source": baselines.source_check(cohort, plan, predictions),
        "per_repeat": metrics.per_repeat(predictions),
        "per_class": metrics.per_class(predictions),
        "confusion": metrics.confusion(predictions),
        "roc": metrics.roc(predictions),
        "precision_recall": metrics.precision_recall(predictions),
        "over_folds": metrics.over_folds(predictions),
        "calibration": metrics.calibration(predictions),
        "close_call": metrics.coverage(predictions, CLOSE_CALL),
        "coverage": [metrics.coverage(predictions, step / 10) for step in range(9)],
        "error_histogram": metrics.error_histogram(predictions),
        "baselines": baselines.of_classes(cohort, plan, predictions),
        "subgroups": people.subgroups(subjects, predictions),
    }


def _stage_scores(cohort: Cohort, plan: Plan, predictions: Predictions) -> dict[str, Any]:
    """Return the scores of classes, and those in which a near miss costs less than a far one."""
    stages, y, found = (
        cast(StagingTask, plan.task).cuts,
        predictions.y,
        _class_scores(cohort, plan, predictions),
    )
    ill = np.array([subject.diagnosis == stages.disease for subject in cohort.subjects])
    # Shuffled labels decide in place of the diagnoses, since all scores must be of the same labels.
    patients = y > 0 if plan.experiment.shuffle_labels else ill[plan.y >= 0]
    found["subject"] |= ordinal.scores(predictions, patients)
    if plan.rare:
        without_rare = ordinal.without_classes(predictions, plan.rare)
        found["subject"] |= without_rare.as_scores("balanced_accuracy_without_rare")
    found["staging"] = Staging(
        scale=stages.name,
        disease=stages.disease,
        patients=int(patients.sum()),
        patients_in_first_class=int((patients & (y == 0)).sum()),
        unrated=int((ill & (plan.y < 0)).sum()),
        rare={plan.classes[k]: int((y == k).sum()) for k in plan.rare},
    )
    return found


def _severity_scores(cohort: Cohort, plan: Plan, predictions: Predictions) -> dict[str, Any]:
    assert predictions.ratings is not None
    scale, means = cast(SeverityTask, plan.task).measure, predictions.answers[..., 0].mean(axis=0)
    points = zip(predictions.labels.tolist(), predictions.ratings, means, strict=True)
    section = Severity(
        scale=scale.name,
        disease=scale.disease,
        healthy=scale.healthy,
        unrated=sum(s.diagnosis == scale.disease and s.severity is None for s in cohort.subjects),
        points=[SeverityPoint(diagnosis=name, true=true, predicted=mean) for name, true, mean in points],
        baselines=baselines.of_severity(cohort, plan, predictions),
    )
    return {"subject": severity.headline(predictions), "severity": section}


# Each returns the fields of an `Evaluation` that come from the predictions of its kind of task.
SCORES = {"classification": _class_scores, "staging": _stage_scores, "severity": _severity_scores}


def _shipped_model(record: TrainingRecord, predictions: Predictions) -> ShippedModel:
    spec = record.model.spec
    chosen = learner(spec.learner, spec.settings)
    alone = {name: estimate(np.array(own), predictions.strata) for name, own in record.part_scores.items()}
    total = sum(part.weight for part in chosen.parts())
    return ShippedModel(
        description=chosen.describe(),
        features=best(record.trials[FINAL]).features,
        representation=spec.features,
        columns=list(record.model.representation.columns()),
        settings=spec.settings,
        epochs=spec.epochs,
        temperature=spec.temperature,
        members=len(record.model.members),
        parts=[
            ModelPart(learner=part.learner, share=part.weight / total, alone=alone.get(part.learner))
            for part in chosen.parts()
        ],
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
            if trial.number and np.isfinite(gap):  # the first is not drawn, and is in every study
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
