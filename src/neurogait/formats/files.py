"""A file as a format sees it: in memory, whether it came from disk or in an upload."""

import os
import re
import stat
import sys
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from tempfile import TemporaryDirectory

from neurogait.core.errors import DataError
from neurogait.formats.limits import MAX_BYTES, check_bytes
from neurogait.formats.mapping import ColumnMap


@dataclass(frozen=True, eq=False)
class InputFile:
    """One file that may hold walks, with a way to the files that came with it.

    Attributes:
        name: The name that messages and walks should show. It may have folders, and need not be on disk.
        content: The file's bytes.
        others: The files that were uploaded with it, by name.
        path: Where it is on disk, or None. Read `content` and `companion`, so that uploads work too.
        columns: What the user says about its columns. Only neurogait's own formats read this.
        join: Whether the user says that all it holds of one person is one walk.
    """

    name: str
    content: bytes = field(repr=False)
    others: Mapping[str, bytes] = field(default_factory=dict, repr=False)
    path: Path | None = None
    columns: ColumnMap = field(default_factory=ColumnMap)
    join: bool = False

    @classmethod
    def from_path(cls, path: Path, name: str | None = None) -> "InputFile":
        """Return a file from disk. `name` stands for it in walks and errors, and is its path by default."""
        name = str(path) if name is None else name
        return cls(name, read_content(path, name), path=path)

    @property
    def suffix(self) -> str:
        """The end of the file's name in lower case, such as ".csv"."""
        return Path(self._own_name).suffix.lower()

    @property
    def stem(self) -> str:
        """The file's name without its folder and its suffix."""
        return Path(self._own_name).stem

    @property
    def _own_name(self) -> str:
        return self.path.name if self.path else _without_folder(self.name)

    def companion(self, name: str) -> bytes | None:
        """Return the content of a file in the same folder or upload, or None if it is not there.

        Args:
            name: The file's name. Its case does not matter, and any folder in it is ignored.
        """
        plain = _without_folder(name)
        if self.path:
            folder = self.path.parent
            if is_file(folder / plain):  # listing a large folder for each of its files would be slow
                return read_content(folder / plain, str(folder / plain))
            alike = (other for other in sorted(folder.glob("*")) if file_key(other.name) == file_key(name))
            path = next(filter(is_file, alike), None)
            return read_content(path, str(path)) if path else None
        beside = self.name.removesuffix(_without_folder(self.name)) + plain
        candidates = [beside, plain, *(other for other in self.others if file_key(other) == file_key(name))]
        if (found := next((other for other in candidates if other in self.others), None)) is None:
            return None
        check_bytes(len(self.others[found]), found)
        return self.others[found]


def read_content(path: Path, name: str) -> bytes:
    """Return a file's bytes, or raise a DataError that calls it `name`."""
    try:
        found = path.stat()
        if stat.S_ISDIR(found.st_mode):
            raise DataError("is a folder", file=name, remedy="Name a file inside it.")
        check_bytes(found.st_size, name)
        with path.open("rb") as stream:
            return stream.read(found.st_size or MAX_BYTES + 1)  # a pipe has no size
    except FileNotFoundError:
        raise DataError("does not exist", file=name, remedy="Check the file's name.") from None
    except OSError as error:
        remedy = "Check the path and its permissions."
        raise DataError(f"cannot be read: {error.strerror}", file=name, remedy=remedy) from error


@contextmanager
def as_paths(contents: Mapping[str, bytes]) -> Iterator[Path]:
    """Yield a private folder with these files, for a library that reads only from paths.

    On Linux they are links to memory, so that an upload is never on a disk.
    """
    with TemporaryDirectory() as folder, ExitStack() as streams:
        for name, content in contents.items():
            if sys.platform == "linux":
                stream = streams.enter_context(os.fdopen(os.memfd_create(name), "wb"))
                Path(folder, name).symlink_to(f"/proc/{os.getpid()}/fd/{stream.fileno()}")
            Path(folder, name).write_bytes(content)
        yield Path(folder)


def file_key(name: str) -> str:
    """Return a file's name without its folder or its case, which a copy between systems may change."""
    return _without_folder(name).lower()


def natural_order(file: Path) -> tuple[list[str | int], str]:
    """Return the key that sorts walk2 before walk10."""
    parts = re.split(r"([0-9]+)", file.stem.casefold())
    return [int(part) if i % 2 else part for i, part in enumerate(parts)], file.name


def is_file(path: Path) -> bool:
    try:
        return path.is_file()
    except OSError:  # a name that is too long, or a folder that may not be entered
        return False


def _without_folder(name: str) -> str:
    return re.split(r"[/\\]", name)[-1]
