"""Find the objects of DVC's cache that the workspace's files and its git history name."""

import os
import re
from dataclasses import dataclass, field
from pathlib import Path

from ruamel.yaml import YAML, YAMLError

from neurogait.core.workspace import Workspace
from neurogait.workspace.git_repository import git

OUR_COMMAND = "neurogait stage "
LOCK_FILES = ("dvc.lock", "on-demand/dvc.lock")
_HASH = re.compile(r"\b[0-9a-f]{32}(?:\.dir)?")


@dataclass
class Names:
    """Hashes of cached files, and of the listings of folders, which end in `.dir`."""

    outputs: set[str] = field(default_factory=set)  # made by our stages, which can make them again
    needed: set[str] = field(default_factory=set)  # kept, even if they are outputs

    def add_record(self, text: str) -> set[str]:
        """Take in a `dvc.lock` or an entry of the run cache, and return the outputs of our stages in it."""
        ours: set[str] = set()
        try:
            record = YAML(typ="safe").load(text)
            for stage in record["stages"].values() if "stages" in record else [record]:
                made = {out["md5"] for out in stage.get("outs", []) if "md5" in out}
                (ours if str(stage["cmd"]).startswith(OUR_COMMAND) else self.needed).update(made)
        except (YAMLError, AttributeError, KeyError, TypeError):  # torn, or in the middle of a merge
            self.needed |= hashes_in(text)
        self.outputs |= ours
        return ours


def hashes_in(text: str) -> set[str]:
    return set(_HASH.findall(text))


def add_working_tree(names: Names, workspace: Workspace, cache: Path) -> None:
    """Keep all that a DVC file in the workspace names, and all that a symbolic link points at."""
    for folder, subfolders, files in os.walk(workspace.root):
        if ".git" in subfolders:
            subfolders.remove(".git")
        if Path(folder).resolve() == cache or "pyvenv.cfg" in files:
            subfolders.clear()
            continue
        for path in (Path(folder, name) for name in files):
            if path.is_symlink() and (target := path.resolve()).is_relative_to(cache):
                names.needed.add(target.parent.name + target.name)
            if (path.suffix == ".dvc" or path.name == "dvc.lock") and path.is_file():
                names.needed |= hashes_in(path.read_text(errors="replace"))


def add_history(names: Names, workspace: Workspace, cutoff: float) -> None:
    """Keep all that any commit's `.dvc` files name, and the outputs of the commits that are in use.

    Those are the newer ones, and each branch, tag and experiment of `dvc exp`.
    """
    root = workspace.root
    everything = ("--all", "--reflog")
    paths = ("--", ":(glob)**/*.dvc", ":(glob)**/dvc.lock")
    texts = {}
    for line in git(root, "rev-list", "--objects", "--full-history", *everything, *paths).splitlines():
        blob, _, path = line.partition(" ")
        if path.endswith("dvc.lock"):
            texts[blob] = git(root, "cat-file", "-p", blob)
            names.add_record(texts[blob])
        elif path.endswith(".dvc"):
            names.needed |= hashes_in(git(root, "cat-file", "-p", blob))
    in_use = git(root, "rev-list", "--no-walk", "--all").split()
    in_use += git(root, "rev-list", f"--max-age={int(cutoff) + 1}", *everything).split()
    for commit in set(in_use):
        for line in git(root, "ls-tree", commit, "--", *LOCK_FILES).splitlines():
            names.needed |= hashes_in(texts.get(line.split()[2], ""))
