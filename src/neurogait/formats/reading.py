"""Read a file with the format that recognises it. Training and prediction both read through here."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from neurogait.core.errors import DataError, NeurogaitError
from neurogait.data.cohort import Walk
from neurogait.formats.base import FORMATS, Format, all_formats
from neurogait.formats.files import InputFile, file_key, is_file
from neurogait.formats.tables.rows import CONTROL


def read_recording(path: Path, name: str | None = None) -> list[Walk]:
    """Return a walk for each person in a file of any installed format.

    Args:
        path: The file. A recording of several files may be named by any of them, or without a suffix.
        name: What stands for the file in the walks and in errors. By default that is its path.

    Raises:
        DataError: If the file cannot be read.
    """
    path, name = Path(path), str(path) if name is None else name
    if main := _main_file_beside(path):
        name = name.removesuffix(path.name) + main.name if name.endswith(path.name) else name
        path = main
    return _read(InputFile.from_path(path, name))


def parse_files(files: Sequence[tuple[str, bytes]]) -> Iterator[list[Walk] | DataError]:
    """Yield the walks or the error of each named file. A recording of several files counts once."""
    claimed = {key for name, content in files for key in _claimed_by(name, content)}
    by_name = dict(files)
    for name, content in files:
        if file_key(name) not in claimed or _claimed_by(name, content):
            try:
                yield _read(InputFile(name, content, by_name))
            except DataError as error:
                yield error


def _read(file: InputFile) -> list[Walk]:
    for name, candidate in all_formats().items():
        with _naming_plugin(name, file):
            if not candidate.recognises(file):
                continue
            try:
                walks = candidate.read(file)
            except DataError as error:
                raise _lone_companion(file) or error from error.__cause__
            if not (isinstance(walks, list) and walks and all(isinstance(walk, Walk) for walk in walks)):
                raise TypeError("`read` must return a list of at least one Walk")
            return walks
    raise DataError("is in no format that can be read", file=file.name, remedy="Reinstall neurogait.")


@contextmanager
def _naming_plugin(name: str, file: InputFile) -> Iterator[None]:
    """Turn a plugin's unexpected exception into this file's error, so that other files are still read."""
    try:
        yield
    except Exception as error:  # a plugin's code can raise anything
        if isinstance(error, NeurogaitError) or not (plugins := FORMATS.plugins([name])):
            raise
        cause = f"cannot be read in the format {name}: {type(error).__name__}: {error}"
        raise DataError(
            cause, file=file.name, remedy=f"Check the file, or mend {plugins[0].name}."
        ) from error


def _lone_companion(file: InputFile) -> DataError | None:
    """Return the error for a binary file that is only a part of a recording, or None for any other file."""
    for name, candidate in all_formats().items():
        if file.suffix in candidate.companion_suffixes and CONTROL.search(
            file.content[:4096].decode("latin-1")
        ):
            cause = f"looks like a {name.upper()} signal file, but no header that names it comes with it"
            remedy = f"Give the record's {candidate.suffixes[0]} file together with its signal files."
            return DataError(cause, file=file.name, remedy=remedy)
    return None


def _claimed_by(name: str, content: bytes) -> set[str]:
    """Return the keys of the files that belong to this one."""
    file = InputFile(name, content)
    for format_name, candidate in _formats_of_several_files().items():
        if file.suffix in candidate.suffixes:
            try:
                with _naming_plugin(format_name, file):
                    return set(map(file_key, candidate.companions(file)))
            except DataError:  # reading the file will report it
                return set(map(file_key, Format.companions(candidate, file)))
    return set()


def _formats_of_several_files() -> dict[str, Format]:
    return {name: one for name, one in all_formats().items() if one.companion_suffixes}


def _main_file_beside(path: Path) -> Path | None:
    """Return the file to read in place of one of its companions, or of its name without a suffix."""
    if not path.name or any(path.suffix.lower() in one.suffixes for one in all_formats().values()):
        return None
    for candidate in _formats_of_several_files().values():
        is_companion = path.suffix.lower() in candidate.companion_suffixes
        for suffix in (*candidate.suffixes, *map(str.upper, candidate.suffixes)):
            main = path.with_name((path.stem if is_companion else path.name) + suffix)
            if not is_file(main):
                continue
            if is_companion and file_key(path.name) in _claimed_by(
                main.name, InputFile.from_path(main).content
            ):
                return main
            if not (is_companion or is_file(path) or path.is_dir()):
                return main
    return None
