"""Free the outputs of earlier runs in DVC's cache, and their entries in its run cache.

An object goes only if it is known to be an output of one of our stages. So data never goes, whether or not a
commit or a version names it: the cache may hold the only copy. `dvc gc` cannot do this, since it keeps only
what it is told of. So this module deletes files itself, under `Repo.lock`: check it after upgrading DVC.
"""

import os
import re
from collections.abc import Mapping
from contextlib import ExitStack, suppress
from dataclasses import dataclass, field
from pathlib import Path

from ruamel.yaml import YAML, YAMLError

from neurogait.core.workspace import Workspace
from neurogait.stages.recorded_fits import LOCK_FILES
from neurogait.workspace.cleanup.sweep import LeftAlone, Sweep
from neurogait.workspace.git import git
from neurogait.workspace.locks import patiently
from neurogait.workspace.repository import dvc_repo, read_settings

OUR_COMMAND = "neurogait stage "
_HASH = re.compile(r"\b[0-9a-f]{32}(?:\.dir)?")
_CARD = re.compile(rb" model card</title>|^# Model card: ", re.MULTILINE)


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


@patiently
def free_outputs(sweep: Sweep) -> int:
    """Free the old outputs that nothing needs."""
    settings = read_settings(sweep.workspace)
    cache = settings.cache.folder
    if settings.is_cache_shared:
        raise LeftAlone(f"Other workspaces may use the cache {cache}.")
    if not cache.is_dir():
        return 0
    with ExitStack() as stack:
        if not sweep.dry_run:  # a bare `dvc repro` must not take up an object that is about to go
            stack.enter_context(stack.enter_context(dvc_repo(sweep.workspace)).lock)
        return _free(sweep, cache)


def _free(sweep: Sweep, cache: Path) -> int:
    names = Names()
    files = list(cache.glob("files/md5/??/*"))
    objects = {path.parent.name + path.name: path for path in files if path.suffix != ".tmp"}
    entries = {path: names.add_record(path.read_text(errors="replace")) for path in cache.glob("runs/??/*/*")}
    add_working_tree(names, sweep.workspace, cache)
    add_history(names, sweep.workspace, sweep.cutoff)
    # The card stage keeps a file between runs, so DVC gives it no entry in the run cache.
    names.outputs |= {name for name, path in objects.items() if name not in names.outputs and _is_card(path)}

    names.needed.update(*(outputs for entry, outputs in entries.items() if not sweep.is_old(entry)))
    for name, path in objects.items():
        other_folder = name.endswith(".dir") and name not in names.outputs  # such as any state of data/
        if other_folder or path.stat().st_nlink > 1 or not sweep.is_old(path):
            names.needed.add(name)
    doomed = (_with_files(names.outputs, objects) - _with_files(names.needed, objects)) & objects.keys()

    # What tells an output from data goes last, so that the next clean finishes one that was killed.
    paths = [objects[name] for name in sorted(doomed, key=lambda name: name.endswith(".dir"))]
    paths += _spent_entries(sweep, entries, objects.keys() - doomed)
    paths += [path for path in files if path.suffix == ".tmp" and sweep.is_abandoned(path)]
    freed = sweep.remove(paths)
    for folder in () if sweep.dry_run else cache.glob("runs/??/*"):
        with suppress(OSError):  # it is not empty
            folder.rmdir()
    return freed


def _is_card(path: Path) -> bool:
    with path.open("rb") as stream:
        return bool(_CARD.search(stream.read(1000)))


def _with_files(names: set[str], objects: Mapping[str, Path]) -> set[str]:
    """Return the hashes, and those of the files in each folder among them."""
    found = set(names)
    for name in names & objects.keys():
        if name.endswith(".dir"):
            found |= hashes_in(objects[name].read_text(errors="replace"))
    return found


def _spent_entries(sweep: Sweep, entries: Mapping[Path, set[str]], staying: set[str]) -> list[Path]:
    """Return the old entries that can restore nothing, but for the last that knows an object as an output."""
    known = set().union(*(outputs for outputs in entries.values() if outputs <= staying))
    spent = []
    for entry, outputs in sorted(entries.items()):
        if not outputs <= staying and outputs & staying <= known and sweep.is_old(entry):
            spent.append(entry)
        else:
            known |= outputs
    return spent
