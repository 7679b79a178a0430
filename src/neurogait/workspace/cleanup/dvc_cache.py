"""Free the outputs of earlier runs in DVC's cache, and their entries in its run cache.

An object goes only if it is known to be an output of one of our stages. So data never goes, whether or not a
commit or a version names it: the cache may hold the only copy. `dvc gc` keeps only what it is told of.
"""

import re
from collections.abc import Mapping
from contextlib import ExitStack, suppress
from pathlib import Path

from neurogait.workspace.cleanup import dvc_names
from neurogait.workspace.cleanup.sweep import LeftAlone, Sweep
from neurogait.workspace.dvc_settings import read_settings
from neurogait.workspace.repository import dvc_repo

_CARD = re.compile(rb" model card</title>|^# Model card: ", re.MULTILINE)


def free_outputs(sweep: Sweep) -> int:
    """Free the old outputs that nothing needs."""
    cache = read_settings(sweep.workspace).cache.folder
    if read_settings(sweep.workspace).is_cache_shared:
        raise LeftAlone(f"Other workspaces may use the cache {cache}.")
    if not cache.is_dir():
        return 0
    with ExitStack() as stack:
        if not sweep.dry_run:  # a bare `dvc repro` must not take up an object that is about to go
            stack.enter_context(stack.enter_context(dvc_repo(sweep.workspace)).lock)
        return _free(sweep, cache)


def _free(sweep: Sweep, cache: Path) -> int:
    names = dvc_names.Names()
    files = list(cache.glob("files/md5/??/*"))
    objects = {path.parent.name + path.name: path for path in files if path.suffix != ".tmp"}
    entries = {path: names.add_record(path.read_text(errors="replace")) for path in cache.glob("runs/??/*/*")}
    dvc_names.add_working_tree(names, sweep.workspace, cache)
    dvc_names.add_history(names, sweep.workspace, sweep.cutoff)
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
            found |= dvc_names.hashes_in(objects[name].read_text(errors="replace"))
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
