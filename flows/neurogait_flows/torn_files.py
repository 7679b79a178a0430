"""Mend DVC's own files after a kill or a full disk has torn them."""

import shutil
import sys
import time
from pathlib import Path
from typing import Any

from ruamel.yaml import YAML, YAMLError

from neurogait.core.workspace import Workspace


def set_aside_torn_files(workspace: Workspace) -> None:
    """Move away any of DVC's own files that a kill or a full disk has torn.

    DVC rewrites them in place, and its cache can make them again.
    """
    for name, key in (("data.dvc", "outs"), ("dvc.lock", "stages"), ("on-demand/dvc.lock", "stages")):
        if (path := workspace.root / name).exists() and not _is_whole(path, key):
            kept = workspace.state / f"torn-{time.time_ns()}-{path.name}"
            shutil.move(path, kept)
            print(f"{path.name} was damaged, and is made again. The old one is {kept}.", file=sys.stderr)


def _is_whole(path: Path, key: str) -> bool:
    """Return whether DVC can read a file. One that was cut between two entries only looks out of date."""

    def has(entry: Any, name: str) -> bool:
        return isinstance(entry, dict) and entry.get(name) is not None

    def file_whole(file: Any) -> bool:
        return has(file, "path") and None not in file.values() and len(str(file.get("md5", "0" * 32))) >= 32

    def files_whole(files: Any) -> bool:
        return isinstance(files, list) and all(map(file_whole, files))

    def stage_whole(stage: Any) -> bool:
        if not has(stage, "cmd") or not all(files_whole(stage[k]) for k in ("deps", "outs") if k in stage):
            return False
        params = stage.get("params", {})
        return isinstance(params, dict) and all(isinstance(values, dict) for values in params.values())

    try:
        content = YAML(typ="safe").load(path)
    except (YAMLError, UnicodeDecodeError):
        return False
    if not has(content, key):
        return False
    if key == "outs":
        return files_whole(content[key])
    return isinstance(content[key], dict) and all(map(stage_whole, content[key].values()))
