"""The audit stage, which scores the procedure of an experiment under other splits than its own.

Those are its `paper`'s protocol, and the cohorts of `external`. Another database is no dependency of the
stage: its pinned checksums fix its content, and are checked here.
"""

from dataclasses import replace
from typing import Any

from neurogait.core.errors import DataError
from neurogait.core.files import digest, write_json
from neurogait.core.params import External
from neurogait.core.plugins import hooks
from neurogait.data.cohort import Cohort
from neurogait.datasets.catalogue import dataset_for, releases
from neurogait.evaluation.schema.background import DatasetSummary
from neurogait.evaluation.schema.scores import Audits, ExternalValidation
from neurogait.features.representation import representation
from neurogait.features.samples import Samples
from neurogait.stages.context import Context
from neurogait.stages.fits import fits_folder, fits_name, load_plan
from neurogait.training.execution.runner import fit_runner
from neurogait.training.experiments import COMPARED, other_cohorts
from neurogait.training.parameter_checks import common_features


def run(context: Context) -> None:
    found: dict[str, Any] = {}
    if external := other_cohorts(context.experiment):
        found["external"] = validate_externally(context, external)
    for audit in hooks("neurogait.audits") if context.experiment.paper else ():
        found |= audit(context)
    write_json(context.build / "audit.json", Audits(**found).as_json())


def validate_externally(context: Context, external: External) -> ExternalValidation:
    """Return the scores on other cohorts."""
    from neurogait.evaluation.external import Transfers, joined  # scikit-learn is slow to import

    cohort, plan = load_plan(context)
    fits = context.workspace.state / "fits" / f"external@{fits_name(context)}"
    own = fits_folder(context, "audit", plan.labels).name
    key = digest(own, [releases()[name].content_hash for name in external.databases])
    rounds = {"other studies": Transfers.from_plan(plan, cohort.subjects, True)} if external.studies else {}

    common = {
        name: context.experiment.features[name] for name in common_features(context.experiment, external)
    }
    lacking = [name for name in plan.views if name not in common]
    plan = replace(plan, views={name: plan.views[name] for name in common})
    subjects, databases = list(cohort.subjects), []
    for name in external.databases:
        other, about = _other_database(context, name, cohort, common)
        views = {view: Samples.from_cohort(other, representation(entry)) for view, entry in common.items()}
        plan = joined(plan, other.subjects, views)
        subjects += other.subjects
        databases.append(about)
    if databases:
        rounds["other databases"] = Transfers.from_plan(plan, subjects, False)

    tests = []
    for label, transfers in rounds.items():
        folder = fits / label.split()[-1] / key
        with fit_runner(transfers.plan.views, folder, label, transfers.count_fits(), keep=True) as run_fits:
            tests += transfers.score(transfers.predict(run_fits))
    return ExternalValidation(tests=tests, databases=databases, features_left_out=lacking)


def _other_database(
    context: Context, name: str, own: Cohort, features: dict[str, Any]
) -> tuple[Cohort, DatasetSummary]:
    """Return a database's people with Parkinson's disease and its controls, and its description."""
    from neurogait.stages.validate import check  # the contracts are slow to import

    if not (context.workspace.data / name).is_dir():
        remedy = f"Run `neurogait fetch {name}`."
        raise DataError(
            "is needed for external validation, and is missing", file=f"data/{name}", remedy=remedy
        )
    changes = {"datasets": [name], "task": "parkinson-vs-control", "features": features}
    result = check(context.workspace, context.experiment.model_copy(update=changes))
    if result.cohort is None:
        raise result.error()
    _, claimed = dataset_for(context.workspace.data / name) or (None, None)
    if claimed != releases()[name]:
        remedy = f"Move it away, and run `neurogait fetch {name}`."
        raise DataError(f"is not the published database {name}", file=f"data/{name}", remedy=remedy)

    trained_on = {walk.fingerprint(): walk.source for walk in own.walks}
    for walk in result.cohort.walks:
        if copy := trained_on.get(walk.fingerprint()):
            raise DataError(
                f"is the same walk as {walk.source}, so {name} is not external to {context.name}",
                file=copy,
                remedy=f"Remove {name} from the experiment's external.databases.",
            )
    subjects = tuple(subject for subject in result.cohort.subjects if subject.diagnosis in COMPARED)
    ids = {subject.id for subject in subjects}
    walks = tuple(walk for walk in result.cohort.walks if walk.subject in ids)
    return Cohort(subjects, walks), DatasetSummary(**result.datasets[0])
