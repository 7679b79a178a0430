"""Tiny git and DVC repositories, as the members of a team have them."""

import shutil
import sys
from contextlib import contextmanager

from commands import Background, git
from neurogait.core.workspace import Workspace
from neurogait.workspace.acquisition import version_data
from neurogait.workspace.data_record import Cache, recorded_hash
from neurogait.workspace.repository import dvc_repo
from neurogait.workspace.scaffold import create_workspace

ROSTER = "subject,diagnosis,file\na,als,a.csv\nb,als,b.csv\n"
CLINIC = {"clinic/subjects.csv": ROSTER, "clinic/a.csv": "a\n", "clinic/b.csv": "b\n"}
HOLD = """
import fcntl, sys, time
stream = open(sys.argv[1], "a")
fcntl.flock(stream, fcntl.LOCK_EX)
print("held", flush=True)
time.sleep(900)
"""


def write_data(workspace, files):
    for name, text in files.items():
        (workspace.data / name).parent.mkdir(parents=True, exist_ok=True)
        (workspace.data / name).write_text(text)


def commit_all(folder):
    git(folder, "add", "--all")
    git(folder, "commit", "--quiet", "--allow-empty", "-m", "Change")


def configure(workspace, **sections):
    with dvc_repo(workspace) as repo, repo.config.edit() as config:
        for name, values in sections.items():
            config[name].update(values)


def make_origin(folder):
    """A committed workspace whose `data/clinic` is pushed to the remote `store` beside it."""
    workspace = create_workspace(folder / "origin")
    configure(workspace, core={"remote": "store"}, remote={"store": {"url": str(folder / "store")}})
    write_data(workspace, CLINIC)
    share(workspace)


def share(workspace):
    version_data(workspace, ["clinic"])
    with dvc_repo(workspace) as repo:
        repo.push(["data.dvc"])
    commit_all(workspace.root)


def clone_of(workspace, folder, *options):
    git(workspace.root, "clone", "--quiet", *options, workspace.root.as_uri(), folder)
    (folder / ".neurogait").mkdir()
    return Workspace(folder)


def copy_of(folder, target):
    """A copy of `make_origin`'s workspace. DVC stores the remote's address in full, so it gets its own."""
    shutil.copytree(folder, target)
    config = target / "origin" / ".dvc" / "config"
    config.write_text(config.read_text().replace(str(folder), str(target)))
    commit_all(target / "origin")
    return Workspace(target / "origin")


def pull(workspace, target="data.dvc"):
    with dvc_repo(workspace) as repo:
        repo.pull([target])


def recorded(workspace):
    """The hash of each file that `data.dvc` lists."""
    return Cache(workspace.root / ".dvc" / "cache").listing(recorded_hash(workspace.root / "data.dvc"))


@contextmanager
def holding(path, log):
    """Another process holds the lock on a file, as DVC and neurogait take it."""
    with Background(path.parent, log, sys.executable, "-c", HOLD, path) as holder:
        holder.until(lambda: "held" in holder.output, "the lock")
        yield holder.process
