"""The data-check flow: the contracts alone, so that bad data is heard of before a retrain meets it."""

from prefect import flow

from neurogait.core.workspace import Workspace
from neurogait.stages.data_folder import check_data_folder
from neurogait.training.experiments import cohorts_to_test
from neurogait.training.parameter_checks import checked_params, chosen_experiments
from neurogait.training.tasks.catalogue import task_of
from neurogait_flows import acquisition
from neurogait_flows.history import end_with_scheduler
from neurogait_flows.run_page import attach
from neurogait_flows.secret_filter import secrets_hidden
from neurogait_flows.webhook import notify


@flow(name="neurogait-data-check", persist_result=False)
@secrets_hidden()
def data_check(workspace: str = ".", experiments: list[str] | None = None) -> None:
    """Check the data sets and test cohorts of the experiments, as their next retrain would."""
    from neurogait.contracts.report import to_markdown
    from neurogait.stages import cohorts
    from neurogait.stages.validate import check

    place = Workspace.find(workspace)
    acquisition.pin_mirror()
    end_with_scheduler()
    try:
        params = checked_params(place.params_file)
        check_data_folder(place)
        for name in chosen_experiments(params, experiments or []):
            experiment = params.experiments[name]
            for dataset in acquisition.absent_releases(place, experiment.datasets):
                acquisition.download(place, dataset)
            result = check(place, experiment)
            attach(name, "contracts", to_markdown(result))
            if not result.passed:
                raise result.error()
            for cohort in cohorts_to_test(experiment):
                if not acquisition.absent_releases(place, [cohort], first_walks=True):
                    result = cohorts.check(place, cohort, task_of(experiment))
                    if not result.passed:
                        raise result.error()
    except Exception as error:
        notify(place, "failed", f"The data check failed. {error}")
        raise
