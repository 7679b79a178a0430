"""The tune stage, which writes the splits and the trials of each split's search."""

from dataclasses import asdict

from neurogait.core.files import write_json
from neurogait.core.progress import note, say
from neurogait.stages.context import Context
from neurogait.stages.fits import fits_folder, load_plan
from neurogait.training.execution.runner import fit_runner
from neurogait.training.experiments import other_cohorts
from neurogait.training.plan import study_splits
from neurogait.training.search import best, count_fits, replaced_settings, search
from neurogait.training.splits import FINAL
from neurogait.training.study_store import store_studies


def run(context: Context) -> None:
    cohort, plan = load_plan(context)
    if (external := other_cohorts(context.experiment)) and external.studies:
        study_splits(plan, cohort.subjects)  # the audit would refuse these people only after all the training
    for name, value in replaced_settings(context.experiment).items() if plan.trials else ():
        say(
            f"Warning: the setting {name} of {context.name} is outside its range under `search`, "
            f"so the first trial has {value}. To keep your value, remove it from `search`."
        )
    folder = fits_folder(context, "tune", plan.labels)
    with fit_runner(plan.views, folder, "tuning", count_fits(plan), keep=True) as run_fits:
        found = search(plan, run_fits)
        trials = {name: [asdict(trial) for trial in own] for name, own in found.items()}
        ids = [subject.id for subject in cohort.subjects]
        splits = {
            split.name: {
                "test": [ids[i] for i in split.test],
                "inner_folds": [[ids[i] for i in held] for _, held in split.inner()],
            }
            for split in plan.splits
        }
        write_json(context.reports / "splits.json", splits)
        write_json(context.build / "trials.json", trials)
    store_studies(context.workspace, context.name, context.experiment)
    pruned, final = sum(trial.pruned for own in found.values() for trial in own), best(found[FINAL])
    note(f"Studies: {len(found)}. Trials in each: {plan.trials}. Pruned in all: {pruned}.")
    note(f"The search on everyone chose trial {final.number}: {final.features}, up to epoch {final.epoch}.")
