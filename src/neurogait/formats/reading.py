"""Read a file with the format that recognises it. Training and prediction both read through here."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from pathlib import Path

from neurogait.core.errors import DataError, NeurogaitError
from neurogait.data.cohort import Walk
from neurogait.formats.base import FORMATS, Format, all_formats
from neurogait.formats.files import InputFile, file_key, is_file
from neurogait.formats.joining import Outcome, joined, paired
from neurogait.formats.mapping import ColumnMap
from neurogait.formats.mapping_files import Columns, column_map, mapping_beside
from neurogait.formats.tables.rows import CONTROL


def read_recording(
    path: Path, name: str | None = None, *, columns: Columns = None, one_person: bool = False
) -> list[Walk]:
    """Return a walk for each person in a file of any installed format.

    Args:
        path: The file. A recording of several files may be named by any of them, or without a suffix.
        name: What stands for the file in the walks and in errors. By default that is its path.
        columns: Our names for a table's own, as in `{"Zeit": "time", "rate": 100}`. By default they are
            those of a `columns.yaml` in the file's folder or data set.
        one_person: Whether a table that names nobody is known to be one person's, even if its time starts
            again or a column may name people.

    Raises:
        DataError: If the file cannot be read, or holds only one foot.
    """
    return _read(replace(_opened(Path(path), name, column_map(columns)), one_person=one_person))


def read_paths(
    paths: Sequence[Path],
    columns: ColumnMap | None = None,
    join: bool = False,
    names: Sequence[str] | None = None,
    one_person: bool = False,
) -> Iterator[Outcome]:
    """Yield the walks or the error of each file. Two files that hold a foot each count once.

    With `join`, all the files are one walk. `names` stand for them in the walks and in errors.
    """
    pairs = zip(paths, names or map(str, paths), strict=True)
    return _outcomes((partial(_opened, path, name, columns) for path, name in pairs), join, one_person)


def parse_files(
    files: Sequence[tuple[str, bytes]], columns: ColumnMap | None = None, join: bool = False
) -> Iterator[Outcome]:
    """Do as `read_paths` does for named files in memory. A recording of several files counts once."""
    claimed = {key for name, content in files for key in _claimed_by(name, content)}
    own = [file for file in files if file_key(file[0]) not in claimed or _claimed_by(*file)]
    by_name = dict(files)
    return _outcomes((partial(InputFile, *file, by_name, None, columns or ColumnMap()) for file in own), join)


def is_table(file: InputFile) -> bool:
    """Return whether a file is left to the format of tables, because no other recognises it."""
    try:
        for name, candidate in all_formats().items():
            with _naming_plugin(name, file):
                if candidate.recognises(file):
                    return candidate.is_last_resort
    except DataError:
        pass
    return False


def _outcomes(
    files: Iterable[Callable[[], InputFile]], join: bool, one_person: bool = False
) -> Iterator[Outcome]:
    """Yield the outcomes of files that are opened one at a time, so that only one is in memory."""

    def outcome(opened: Callable[[], InputFile]) -> Outcome:
        try:
            return _read(replace(opened(), join=join, one_person=join or one_person))
        except DataError as error:
            return error.with_traceback(None)  # its frames would keep the file in memory

    outcomes = paired(map(outcome, files), join)
    yield from filter(None, [joined(outcomes)]) if join else outcomes


def _opened(path: Path, name: str | None, columns: ColumnMap | None) -> InputFile:
    name = str(path) if name is None else name
    if main := _main_file_beside(path):
        name = name.removesuffix(path.name) + main.name if name.endswith(path.name) else name
        path = main
    file = InputFile.from_path(path, name)
    return replace(file, columns=(mapping_beside(path) or ColumnMap()) if columns is None else columns)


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
            if file.columns and not file.columns.lenient and not candidate.is_last_resort:
                note = (
                    f"{file.columns.origin} is for tables, and is not used for a file in the format {name}."
                )
                return [replace(walk, notes=(*walk.notes, note)) for walk in walks]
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
