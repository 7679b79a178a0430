"""Nothing is trained on that DVC does not record."""

import shutil
from argparse import Namespace

import pytest

from commands import dvc, git
from neurogait.cli import data as commands
from neurogait.core.errors import DataError
from neurogait.core.params_file import load_params
from neurogait.workspace.acquisition import download, version_data
from neurogait.workspace.doctor.files import check_data
from neurogait.workspace.repository import dvc_repo
from team import CLINIC, ROSTER, recorded, write_data

FILES = CLINIC | {
    "clinic/subjects.csv": ROSTER + "c,als,.late/c.csv\n",
    "clinic/.late/c.csv": "c\n",
    "clinic/columns.yaml": "rate: 100\n",
    "clinic/expectations/house.json": "{}\n",
}


@pytest.fixture
def workspace(origin):
    write_data(origin, FILES)
    load_params(origin.params_file, ["experiments.neurogaitnet.test_on=[clinic]"])
    return origin


def ignore(*rules):
    return lambda workspace: (workspace.root / ".dvcignore").write_text("\n".join(rules))


def link(name):
    def change(workspace):
        (workspace.data / name).symlink_to((workspace.data / name).rename(workspace.root.parent / "outside"))

    return change


def nest(name):
    return lambda workspace: (workspace.data / name / ".dvc").mkdir()


@pytest.mark.parametrize(
    ("hide", "said"),
    [
        (nest("clinic"), "data/clinic: is a DVC repository of its own"),
        (nest("clinic/.late"), "data/clinic/.late: is a DVC repository of its own"),
        (link("clinic"), "data/clinic: is a link to a folder"),
        (link("clinic/expectations"), "data/clinic/expectations: is a link to a folder"),
        (ignore("clinic/"), "data/clinic: is ignored by DVC"),
        (ignore("/data/clinic/*.csv", "!a.csv"), "data/clinic/b.csv: is ignored by DVC"),
        (ignore("*.tmp", "columns.*"), "data/clinic/columns.yaml: is ignored by DVC"),
        (lambda one: write_data(one, {"clinic/.dvcignore": "*"}), "data/clinic/.late: is ignored by DVC"),
        (ignore(".l*"), "data/clinic/.late: is ignored by DVC"),
    ],
)
def test_data_that_dvc_does_not_see_is_refused_before_anything_is_recorded(workspace, hide, said):
    hide(workspace)
    with pytest.raises(DataError) as caught:
        version_data(workspace, [])
    assert str(caught.value).startswith(said)
    assert recorded(workspace).keys() == CLINIC.keys()
    assert caught.value.remedy in [one.remedy for one in check_data(workspace) if one.status == "problem"]

    with dvc_repo(workspace) as repo:  # DVC itself does pass over it
        repo.add("data")
    assert recorded(workspace).keys() < FILES.keys()


def test_a_git_repository_and_a_linked_file_are_recorded_and_what_no_model_reads_may_be_ignored(workspace):
    git(workspace.data / "clinic", "init", "--quiet")
    link("clinic/a.csv")(workspace)
    write_data(
        workspace,
        dict.fromkeys(
            ["clinic/.DS_Store", "clinic/videos/a.mp4", "clinic/talk.mp4", "unused/.dvc/config"], "x"
        ),
    )
    (workspace.data / "clinic/.#a.csv").symlink_to("an editor's lock")
    ignore(".DS_Store", "*.mp4", ".#*", "b.*", "!b.csv")(workspace)
    version_data(workspace, ["clinic"])
    assert recorded(workspace).keys() == FILES.keys()


def test_a_bare_dvc_repro_refuses_it_too(workspace):
    nest("clinic")(workspace)
    done = dvc(workspace.root, "repro", status=None)
    assert "data/clinic: is a DVC repository of its own" in done.stderr
    assert "stage validate" not in done.stdout
    assert (workspace.data / "clinic/a.csv").exists()


@pytest.mark.parametrize("name", ["data", "data/gaitndd", "data/clinic/columns.yaml", "data/unused"])
def test_a_broken_link_is_named_with_its_remedy(workspace, name, monkeypatch):
    monkeypatch.setenv("NEUROGAIT_MIRROR", str(workspace.root / "no mirror"))
    path = workspace.root / name
    shutil.rmtree(path) if path.is_dir() else path.unlink(missing_ok=True)
    path.symlink_to(path if "unused" in name else "/gone/away")  # a loop leads nowhere too
    options = {"workspace": workspace.root, "folder": None}
    actions = [lambda: version_data(workspace, ["gaitndd"]), lambda: commands.validate(Namespace(**options))]
    if name in ("data", "data/gaitndd"):
        actions.append(lambda: download(workspace, "gaitndd"))
    if "clinic" in name:
        actions.append(lambda: commands.validate(Namespace(folder=path.parent)))
    for action in actions:
        with pytest.raises(
            DataError, match=f"(?s){name}: is a broken link: {path.readlink()}.*delete the link"
        ):
            action()
    assert any(one.status == "problem" and "broken link" in one.message for one in check_data(workspace))
