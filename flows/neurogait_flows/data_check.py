"""The data-check flow: the contracts alone, so that bad data is heard of before a retrain meets it."""

from prefect import flow

from neurogait.core.workspace import Workspace
from neurogait.stages.data_folder import check_data_folder
from neurogait.training.experiments import cohorts_to_test
from neurogait.training.parameter_checks import checked_params, chosen_experiments
from neurogait.training.tasks.catalogue import task_of
from neurogait.workspace import acquisition
from neurogait_flows.history import end_with_scheduler
from neurogait_flows.run_page import attach
from neurogait_flows.secret_filter import for_prefect, people_hidden
from neurogait_flows.webhook import notify_of_failure


@flow(name="neurogait-data-check", persist_result=False)
def data_check(workspace: str = ".", experiments: list[str] | None = None) -> None:
    """Check the data sets and test cohorts of the experiments, as their next retrain would."""
    place = Workspace.find(workspace)
    acquisition.pin_mirror()
    end_with_scheduler()
    try:
        with people_hidden(place):
            _check(place, experiments or [])
    except Exception as error:
        notify_of_failure(place, "The data check", error)
        raise


def _check(workspace: Workspace, experiments: list[str]) -> None:
    from neurogait.contracts.report import to_markdown
    from neurogait.stages import cohorts
    from neurogait.stages.validate import check

    params = checked_params(workspace.params_file)
    check_data_folder(workspace)
    for name in chosen_experiments(params, experiments):
        experiment = params.experiments[name]
        for dataset in acquisition.absent_releases(workspace, experiment.datasets):
            acquisition.download(workspace, dataset)
        result = check(workspace, experiment)
        attach(name, "contracts", for_prefect(to_markdown(result)))
        if not result.passed:
            raise result.error()
        for cohort in cohorts_to_test(experiment):
            if not acquisition.absent_releases(workspace, [cohort], first_walks=True):
                result = cohorts.check(workspace, cohort, task_of(experiment))
                if not result.passed:
                    raise result.error()
