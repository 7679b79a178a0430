"""Copy files by their content alone, before MLflow takes them.

MLflow keeps links and modes. An output may be a read-only link into DVC's cache, and an installation may be
read-only, and neither may carry over into the registry.
"""

import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path


@contextmanager
def plain_copy(path: Path) -> Iterator[Path]:
    """Yield a temporary copy of a file or a folder, under the same name."""
    with tempfile.TemporaryDirectory() as scratch:
        copy = Path(scratch, path.name)
        _copy(path, copy)
        yield copy


def _copy(path: Path, target: Path) -> None:
    if not path.is_dir():
        shutil.copyfile(path, target)
        return
    target.mkdir()
    for entry in path.iterdir():
        if entry.name != "__pycache__":
            _copy(entry, target / entry.name)
