"""The train stage, which writes the out-of-fold predictions and the model that is fitted on everyone."""

from collections.abc import Mapping
from dataclasses import replace
from importlib.metadata import version

import numpy as np

from neurogait.core.files import write_json
from neurogait.core.progress import note
from neurogait.data.cohort import Cohort
from neurogait.evaluation.predictions import PARTS_FILE, Predictions
from neurogait.features.representation import REPRESENTATIONS, representation
from neurogait.inference.model import CLOSE_CALL, Reference, Spec, TrainedModel
from neurogait.inference.sets import PlausibleSets, best_support
from neurogait.inference.training_walks import TrainingWalks
from neurogait.stages.context import Context
from neurogait.stages.fits import fits_folder, load_plan
from neurogait.training import checkpoints
from neurogait.training.calibration import scale
from neurogait.training.execution.runner import fit_runner
from neurogait.training.learner import learner_plugins
from neurogait.training.plan import Plan
from neurogait.training.refit import Refit, refit, with_variations
from neurogait.training.search import Trial, best, read_trials
from neurogait.training.splits import FINAL

LIBRARIES = ("neurogait", "torch", "pytorch-lightning", "optuna", "numpy", "scipy", "pandas")


def run(context: Context) -> None:
    cohort, plan = load_plan(context)
    chosen = {name: best(own) for name, own in read_trials(context.build / "trials.json").items()}
    folder = fits_folder(context, "train", plan.labels)
    total, varied = len(plan.splits) * plan.budget.members, with_variations(plan)
    with fit_runner(varied.views, folder, "training", total, keep=True) as run_fits:
        result = refit(varied, chosen, run_fits)
        ids = [subject.id for subject in cohort.subjects]
        predictions = Predictions.from_plan(ids, plan, result.held_out)
        predictions.save(context.reports / "predictions.csv")

        taking_part = {ids[i] for i in np.flatnonzero(plan.y >= 0)}
        model = TrainedModel(
            _spec(context.name, cohort, plan, chosen[FINAL]),
            checkpoints.move_to_files(result.members, context.build / "model"),
            _sets(ids, plan, chosen, result) if plan.task.gives_labels else None,
            TrainingWalks.from_walks([walk for walk in cohort.walks if walk.subject in taking_part]),
        )
        model.save(context.build / "model")
        alone = {part: Predictions.from_plan(ids, plan, own) for part, own in result.alone.items()}
        scores = {part: own.person_scores.round(8).tolist() for part, own in alone.items()}
        write_json(context.build / "model" / PARTS_FILE, scores)
        plugins = (requirement.partition("==")[0] for requirement in model.spec.plugins)
        libraries = (*LIBRARIES, *model.representation.requirements, *plugins)
        write_json(context.build / "libraries.json", {name: version(name) for name in libraries})
    note(f"Predicted the people of {len(result.held_out)} outer folds, and fitted the model on everyone.")


def _spec(name: str, cohort: Cohort, plan: Plan, final: Trial) -> Spec:
    features = representation(plan.experiment.features[final.features])
    samples = plan.views[final.features].samples
    people = replace(samples, x=features.named(samples.x)).per_person()[plan.y >= 0]
    labels = np.array(plan.classes)[plan.y[plan.y >= 0]]
    diagnoses = np.array([subject.diagnosis for subject in cohort.subjects])[plan.y >= 0]
    usual = plan.task.reference_people(plan.y[plan.y >= 0], diagnoses)
    plugins = learner_plugins(plan.experiment.learner, final.settings)
    plugins += REPRESENTATIONS.plugins([features.kind])
    return Spec(
        experiment=name,
        task=plan.task.name,
        classes=list(plan.classes),
        features=features.model_dump(),
        feature_version=features.version,
        learner=plan.experiment.learner,
        settings=final.settings,
        epochs=final.epoch,
        temperature=final.temperature,
        close_call=CLOSE_CALL,
        simulated=cohort.simulated,
        reference=Reference.from_people(people, labels, usual),
        calibrated=plan.trials > 0,
        plugins=sorted({plugin.requirement for plugin in plugins}),
    )


def _sets(ids: list[str], plan: Plan, chosen: Mapping[str, Trial], result: Refit) -> PlausibleSets:
    """Return the shipped thresholds, and each held-out set from what its own fold's training side knew."""
    shipped, members = {}, {}
    for split, probabilities in result.held_out.items():
        trial = chosen[split]
        # Each fold has a temperature of its own, and the thresholds must be on the shipped model's scale.
        shipped[split] = scale(probabilities, chosen[FINAL].temperature / trial.temperature)
        if trial.thresholds:
            variations = representation(plan.experiment.features[trial.features]).variations()
            support = best_support(plan.classes, probabilities, variations, list(result.varied[split]))
            members[split] = support >= trial.thresholds
    scored = Predictions.from_plan(ids, plan, shipped)
    held_out = Predictions.from_plan(ids, plan, members).answers if members else np.empty(0)
    return PlausibleSets.calibrate(scored.answers, scored.y, held_out)
