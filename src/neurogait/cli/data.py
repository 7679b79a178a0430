"""The commands `neurogait init`, `fetch` and `validate`."""

import shlex
from argparse import Namespace

from neurogait.core.errors import UsageError, suggestion
from neurogait.core.files import write_text
from neurogait.core.workspace import Workspace


def init(arguments: Namespace) -> None:
    from neurogait.workspace.git import commit_command, top_level, uncommitted
    from neurogait.workspace.scaffold import create_workspace

    workspace = create_workspace(arguments.folder)
    steps, place = [f"cd {shlex.quote(str(arguments.folder))}", "neurogait run"], ""
    if names := uncommitted(workspace):
        steps.insert(0, commit_command(workspace, names, "Create a neurogait workspace"))
        place = f" in the git repository {top_level(workspace.root)}"
    print("\n  ".join([f"Made a workspace{place}. Next:", *steps]))


def fetch(arguments: Namespace) -> None:
    from neurogait.core.params_file import load_params
    from neurogait.datasets.catalogue import UNDECLARED, releases
    from neurogait.training.chosen import prepare_experiments
    from neurogait.workspace import acquisition

    workspace = Workspace.find(arguments.workspace)
    if name := arguments.dataset:
        if name not in releases():
            remedy = f"{suggestion(name, releases())} {UNDECLARED} It also needs a `release`."
            raise UsageError(f"there is no database {name!r}", remedy=remedy)
        names, cohorts = [name], []
    else:
        defaults = prepare_experiments(workspace.params_file)
        wanted = acquisition.datasets_of(load_params(workspace.params_file), defaults)
        names, cohorts = ([name for name in own if name in releases()] for own in wanted)
    with workspace.lock():
        for name in (*names, *cohorts):
            download = acquisition.download if name in names else acquisition.download_test_cohort
            if (changed := download(workspace, name)) is not None:
                print(f"data/{name} {'is fetched and' if changed else 'was already there, and is'} verified.")
        print(f"data.dvc records data/ as {acquisition.version_data(workspace, names)}.")


def validate(arguments: Namespace) -> None:
    from neurogait.contracts.report import to_html, to_junit, to_text
    from neurogait.data.diagnoses import standard_name
    from neurogait.datasets import validation
    from neurogait.datasets.catalogue import releases
    from neurogait.stages.data_folder import check_data_folder, check_links
    from neurogait.training.parameter_checks import checked_params
    from neurogait.training.tasks import task_of

    classes = None  # one folder may be a small addition to another, so a small class is only a warning
    diagnoses = cache = None
    if arguments.folder:
        folders = [arguments.folder.absolute() if arguments.folder.name else arguments.folder.resolve()]
        check_links(folders[0])
    else:
        workspace = Workspace.find(arguments.workspace)
        check_data_folder(workspace)
        folders = sorted(path for path in workspace.data.glob("[!.]*") if path.is_dir())
        cache = workspace.parsed
        params = checked_params(workspace.params_file)
        defaults = [params.experiments[name] for name in params.default_experiments]
        # A database that was fetched for other experiments need not have these experiments' classes.
        others = releases().keys() - {dataset for experiment in defaults for dataset in experiment.datasets}
        if not folders or any(folder.name not in others for folder in folders):
            spelt = sorted({name for each in defaults for name in task_of(each).labels})
            diagnoses = sorted({standard_name(name, spelt) for name in spelt})
            classes = sorted(
                {standard_name(n, spelt) for each in defaults for n in task_of(each).needed_diagnoses}
            )
    result = validation.validate(
        folders, classes=classes, diagnoses=diagnoses, cache=cache, strict=arguments.strict
    )
    if arguments.junit:
        write_text(arguments.junit, to_junit(result))
    if arguments.html:
        write_text(arguments.html, to_html(result))
    print(to_text(result))
    if arguments.data_docs:
        from neurogait.contracts.gx import write_data_docs

        print(f"Data Docs: {write_data_docs(result.suites, arguments.data_docs)}")
    if not result.passed:
        raise result.error()
