"""The data-check flow: the contracts alone, so that bad data is heard of before a retrain meets it."""

from prefect import flow

from neurogait.core.workspace import Workspace
from neurogait.stages.data_folder import check_data_folder
from neurogait.training.chosen import prepare_experiments
from neurogait.training.experiments import cohorts_to_test
from neurogait.training.parameter_checks import checked_params
from neurogait.training.tasks import task_of
from neurogait.workspace.acquisition import absent_releases, download
from neurogait_flows.privacy import for_prefect
from neurogait_flows.tasks import attach, running


@flow(name="neurogait-data-check", persist_result=False)
def data_check(workspace: str = ".", experiments: list[str] | None = None) -> None:
    """Check the data sets and test cohorts of the experiments, as their next retrain would."""
    place = Workspace.find(workspace)
    with running(place, "The data check"):
        names = prepare_experiments(place.params_file, experiments or [])
        check_data_folder(place)
        for name in names:
            _check(place, name)


def _check(workspace: Workspace, name: str) -> None:
    from neurogait.contracts.report import to_markdown
    from neurogait.stages import cohorts
    from neurogait.stages.validate import check

    experiment = checked_params(workspace.params_file).experiments[name]
    for dataset in absent_releases(workspace, experiment.datasets):
        download(workspace, dataset)
    result = check(workspace, experiment)
    attach(name, "contracts", for_prefect(to_markdown(result)))
    if not result.passed:
        raise result.error()
    for cohort in cohorts_to_test(experiment):
        if not absent_releases(workspace, [cohort], first_walks=True):
            result = cohorts.check(workspace, cohort, task_of(experiment))
            if not result.passed:
                raise result.error()
