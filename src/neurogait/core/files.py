"""Write files atomically, hash them, and store the JSON and the arrays that stages exchange."""

import hashlib
import json
import os
import re
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

from neurogait.core.errors import NeurogaitError

if TYPE_CHECKING:
    import numpy as np


_CACHE_OBJECT = re.compile(r"/[0-9a-f]{2}/[0-9a-f]{30}$")


@contextmanager
def writing(path: Path) -> Iterator[None]:
    """Turn an OSError into an error that says what cannot be written, and what to do."""
    try:
        yield
    except OSError as error:
        raise NeurogaitError(
            f"cannot be written: {error.strerror or error}",
            file=path,
            remedy="Free some space or mend the permissions, then run the command again.",
        ) from error


@contextmanager
def atomic_file(path: Path) -> Iterator[Path]:
    """Yield a hidden path to write a file to. That takes the place of `path` when the block has succeeded.

    Processes may write the same file at once. One that is killed leaves a `.*.partial` beside it.
    """
    partial = path.with_name(f".{path.name}.{os.getpid()}.partial")
    with writing(path):
        path.parent.mkdir(parents=True, exist_ok=True)
        partial.unlink(missing_ok=True)  # in a container, each run can have the same process id
        try:
            yield partial
            partial.replace(path)
        finally:
            partial.unlink(missing_ok=True)


@contextmanager
def atomic_folder(folder: Path) -> Iterator[Path]:
    """Yield an empty hidden folder to fill. That takes the place of `folder` when the block has succeeded.

    What `folder` held is deleted. This is for one writer at a time, which removes what a killed one has left.
    """
    with writing(folder):
        aside = folder.with_name(f".{folder.name}.partial")
        shutil.rmtree(aside, ignore_errors=True)
        (aside / "new").mkdir(parents=True)
        try:
            yield aside / "new"
            if folder.exists():
                folder.rename(aside / "old")
            (aside / "new").rename(folder)
        finally:
            shutil.rmtree(aside, ignore_errors=True)


def write_bytes(path: Path, content: bytes) -> None:
    """Write the whole file or leave it as it was, whenever the process or the machine stops."""
    with atomic_file(path) as partial, partial.open("wb") as stream:
        stream.write(content)
        stream.flush()
        os.fsync(stream.fileno())


def write_text(path: Path, text: str) -> None:
    write_bytes(path, text.encode())


def write_json(path: Path, value: Any) -> None:
    write_text(path, json.dumps(value, indent=2, ensure_ascii=False, allow_nan=False) + "\n")


def read_json(path: Path) -> Any:
    return json.loads(path.read_bytes())


def write_arrays(path: Path, arrays: "dict[str, np.ndarray]", about: Any = None) -> None:
    """Store arrays and a JSON description as safetensors: no pickle, and the same bytes every time."""
    import numpy as np
    from safetensors.numpy import save

    contiguous = {name: np.require(array, requirements="C") for name, array in arrays.items()}
    write_bytes(path, save(contiguous, metadata={"about": json.dumps(about)}))


def read_arrays(path: Path) -> "tuple[dict[str, np.ndarray], Any]":
    """Return the arrays and the description that `write_arrays` has stored."""
    from safetensors import safe_open

    with safe_open(path, framework="numpy") as stored:
        names = stored.keys()
        return {name: stored.get_tensor(name) for name in names}, json.loads(stored.metadata()["about"])


def sha256_file(path: Path) -> str:
    with path.open("rb") as stream:
        return hashlib.file_digest(stream, "sha256").hexdigest()


def md5_file(path: Path) -> str:
    """Return the hash by which DVC knows a file."""
    with path.open("rb") as stream:
        return hashlib.file_digest(stream, lambda: hashlib.md5(usedforsecurity=False)).hexdigest()


def digest(*parts: Any) -> str:
    """Return a short hash of JSON values."""
    return hashlib.sha256(json.dumps(parts, sort_keys=True).encode()).hexdigest()[:20]


def check_format(found: Any, newest: int, file: Path | str) -> None:
    """Raise an error for a format version that this release does not know, instead of misreading it."""
    if not isinstance(found, int) or not 1 <= found <= newest:
        raise NeurogaitError(
            f"has format version {found}, and this release reads up to version {newest}",
            file=file,
            remedy="Upgrade neurogait.",
        )


def spreadsheet_text(text: str) -> str:
    """Keep a user's text from being run as a formula when a CSV file is opened."""
    return f"'{text}" if text.lstrip().startswith(("=", "+", "-", "@")) or text[:1] in {"\t", "\r"} else text


def sqlite_url(database: Path) -> str:
    """Return the address by which MLflow and Optuna open an SQLite file."""
    from sqlalchemy import URL

    return URL.create("sqlite", database=str(database)).render_as_string()


def links_to_cache(path: Path) -> bool:
    """Return whether a path is a link into DVC's cache, by the target's name: a cache can be anywhere."""
    return path.is_symlink() and bool(_CACHE_OBJECT.search(path.readlink().as_posix()))


def real_path(path: Path) -> Path:
    """Resolve a path's links, except for a link into DVC's cache, which counts as the file itself.

    The cache holds one nameless file for all that have the same content, and nothing may write to it.
    """
    for _ in range(40):  # as many links as Linux follows
        path = path.parent.resolve() / path.name
        if links_to_cache(path):
            return path
        if not path.is_symlink():
            break
        path = path.parent / path.readlink()
    return path.resolve()
