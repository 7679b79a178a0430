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
from neurogait.formats.mapping_files import Columns, column_map, mapping_beside, with_profiles
from neurogait.formats.tables.sheets import CONTROL
from neurogait.formats.tables.table import FoundColumn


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
    return _read(opened(Path(path), name, column_map(columns)), one_person)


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
    return _outcomes((partial(opened, path, name, columns) for path, name in pairs), join, one_person)


def parse_files(
    files: Sequence[tuple[str, bytes]], columns: ColumnMap | None = None, join: bool = False
) -> Iterator[Outcome]:
    """Do as `read_paths` does for named files in memory. A recording of several files counts once."""
    claimed = {key for name, content in files for key in _claimed_by(name, content)}
    own = [file for file in files if file_key(file[0]) not in claimed or _claimed_by(*file)]
    by_name, mapping = dict(files), with_profiles(columns)
    return _outcomes((partial(InputFile, *file, by_name, None, mapping) for file in own), join)


def _format_of(file: InputFile) -> tuple[str, Format]:
    """Return the first format that recognises a file, after its name."""
    for name, candidate in all_formats().items():
        with _naming_plugin(name, file):
            if candidate.recognises(file):
                return name, candidate
    raise DataError("is in no format that can be read", file=file.name, remedy="Reinstall neurogait.")


def list_columns(file: InputFile) -> list[FoundColumn]:
    """Return a file's columns for a user to name, or none if it cannot be read or is in a plugin's format."""
    try:
        return list(getattr(_format_of(file)[1], "found_columns", lambda _: ())(file))
    except DataError:
        return []


def _outcomes(
    files: Iterable[Callable[[], InputFile]], join: bool, one_person: bool = False
) -> Iterator[Outcome]:
    """Yield the outcomes of files that are opened one at a time, so that only one is in memory."""

    def outcome(open_file: Callable[[], InputFile]) -> Outcome:
        try:
            return _read(replace(open_file(), join=join), join or one_person)
        except DataError as error:
            return error.with_traceback(None)  # its frames would keep the file in memory

    outcomes = paired(map(outcome, files), join)
    yield from filter(None, [joined(outcomes)]) if join else outcomes


def opened(path: Path, name: str | None, columns: ColumnMap | None) -> InputFile:
    """Return a recording's main file, with the mapping and the profiles that apply to it."""
    name = str(path) if name is None else name
    if main := _main_file_beside(path):
        name = name.removesuffix(path.name) + main.name if name.endswith(path.name) else name
        path = main
    file = InputFile.from_path(path, name)
    return replace(
        file, columns=columns if columns and columns.profiles is not None else mapping_beside(path, columns)
    )


def _read(file: InputFile, one_person: bool) -> list[Walk]:
    name, found = _format_of(file)
    with _naming_plugin(name, file):
        try:
            walks = found.read(
                replace(file, columns=replace(file.columns, one_person=True)) if one_person else file
            )
        except DataError as error:
            raise _lone_companion(file) or error from error.__cause__
        if not (isinstance(walks, list) and walks and all(isinstance(walk, Walk) for walk in walks)):
            raise TypeError("`read` must return a list of at least one Walk")
    if (
        (file.columns.entries or file.columns.rate_hz)
        and not file.columns.lenient
        and FORMATS.plugins([name])
    ):
        note = f"{file.columns.origin} is not used for a file in the format {name}."
        return [replace(walk, notes=(*walk.notes, note)) for walk in walks]
    return walks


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
        if file.suffix in candidate.companion_suffixes and CONTROL.search(file.content, 0, 4096):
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
