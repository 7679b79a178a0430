"""The train stage, which writes the out-of-fold predictions and the model that is fitted on everyone."""

from dataclasses import replace
from importlib.metadata import version

import numpy as np

from neurogait.core.files import read_json, write_json
from neurogait.evaluation.predictions import predictions_class
from neurogait.features.representation import REPRESENTATIONS, representation
from neurogait.inference.model import TrainedModel
from neurogait.inference.spec import CLOSE_CALL, Reference, Spec
from neurogait.stages.context import Context
from neurogait.stages.fit_cache import fits_folder, shares_fits
from neurogait.stages.planning import load_plan
from neurogait.training.execution.runner import fit_runner
from neurogait.training.learner import learner_plugins
from neurogait.training.refit import refit
from neurogait.training.search import Trial, best
from neurogait.training.splits import FINAL

LIBRARIES = ("neurogait", "torch", "pytorch-lightning", "optuna", "numpy", "scipy", "pandas")


def run(context: Context) -> None:
    cohort, plan = load_plan(context)
    trials = read_json(context.build / "trials.json")
    chosen = {name: best([Trial(**trial) for trial in own]) for name, own in trials.items()}
    folder = fits_folder(context, "train", "features.safetensors", plan.labels)
    total = len(plan.splits) * plan.budget.members
    with fit_runner(plan.views, folder, "training", total, shares_fits(context)) as run_fits:
        result = refit(plan, chosen, run_fits)
        ids = [subject.id for subject in cohort.subjects]
        predictions = predictions_class(plan.task).from_plan(ids, plan, result.held_out)
        predictions.save(context.reports / "predictions.csv")

        final = chosen[FINAL]
        chosen_features = representation(plan.experiment.features[final.features])
        samples = plan.views[final.features].samples
        people = replace(samples, x=chosen_features.named(samples.x)).per_person()[plan.y >= 0]
        labels = np.array(plan.classes)[plan.y[plan.y >= 0]]
        diagnoses = np.array([subject.diagnosis for subject in cohort.subjects])[plan.y >= 0]
        usual = plan.task.reference_people(plan.y[plan.y >= 0], diagnoses)
        plugins = learner_plugins(plan.experiment.learner, final.settings) + REPRESENTATIONS.plugins(
            [chosen_features.kind]
        )
        spec = Spec(
            experiment=context.name,
            task=plan.task.name,
            classes=list(plan.classes),
            features=chosen_features.model_dump(),
            feature_version=chosen_features.version,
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
        TrainedModel(spec, result.members).save(context.build / "model")
        write_json(
            context.build / "libraries.json",
            {
                name: version(name)
                for name in (*LIBRARIES, *chosen_features.requirements, *(plugin.name for plugin in plugins))
            },
        )
