"""Read mappings from YAML: a `columns.yaml`, a user's profiles, and the profiles that come with neurogait."""

import os
import re
from collections.abc import Mapping
from dataclasses import dataclass, replace
from fnmatch import fnmatchcase
from functools import cache, lru_cache
from pathlib import Path
from typing import Any

from neurogait.core.errors import DataError, NeurogaitError, UsageError, suggestion
from neurogait.core.files import check_format
from neurogait.core.text import load_yaml
from neurogait.data.schema import ROSTER, SIDES
from neurogait.formats.files import is_file, read_content
from neurogait.formats.headings import INTERVALS, Meaning, Patterns
from neurogait.formats.mapping import EXAMPLE, OPTION, ColumnMap, our_meaning, split_option

COLUMNS_FILE = "columns.yaml"
COLUMNS_FORMAT = 2
PROFILES_FOLDER = "profiles"
PROFILES_VARIABLE = "NEUROGAIT_PROFILES"
LAYOUT = "Write `columns:`, and below it an indented line for each name, such as `Zeit: time`."
# The keys of a mapping, each with its type and an example.
KEYS: dict[str, tuple[Any, str]] = {
    "columns": (dict | str, "{Zeit: time}"),
    "rate": (object, "100"),
    "name": (str, "Acme walkway"),
    "identify": (list, "[Zeit, Kraft]"),
    "unless": (list, "[Mittelwert]"),
    "section": (str, "Events"),
    "repeats": (list, "[left, right]"),
    "timing": (dict, "{stride: ends, stance: begins}"),
    "patterns": (dict, "{'@kraft': force}"),
    "fillers": (list, "[fuss]"),
    "overground": (bool, "true"),
    "refuse": (str, "holds the means of a test"),
}

Columns = str | os.PathLike[str] | Mapping[str, object] | ColumnMap | None


@dataclass(frozen=True)
class FolderMappings:
    """The contents of a `columns.yaml`: a mapping for each pattern of file names, and one for the rest."""

    default: ColumnMap
    by_pattern: tuple[tuple[str, ColumnMap], ...] = ()

    @classmethod
    def load(cls, path: Path, name: str) -> "FolderMappings":
        """Return the mappings in a file, or raise a DataError that calls it `name`."""
        return _parsed(read_content(path, name), name)

    def for_file(self, relative: str) -> ColumnMap:
        """Return the mapping of the first pattern that a path within the folder fits, or else the default."""
        fitting = (one for pattern, one in self.by_pattern if fnmatchcase(relative.lower(), pattern.lower()))
        return next(fitting, self.default)


def column_map(columns: Columns) -> ColumnMap | None:
    """Return the mapping in the text of `--columns`, in a dictionary, or in the YAML file that a path names.

    A text may name a file on this machine, so use `ColumnMap.parse` for one that comes from a request.

    Raises:
        NeurogaitError: If the mapping is wrong.
    """
    if columns is None or isinstance(columns, ColumnMap):
        return columns
    if isinstance(columns, Mapping):
        return ColumnMap.from_pairs(columns)
    if not isinstance(columns, str | os.PathLike):
        raise TypeError(f"columns must be a text, a dictionary or a path, not {type(columns).__name__}")
    if isinstance(columns, str) and ("=" in columns or not columns.strip()):
        return ColumnMap.parse(columns)
    if not is_file(path := Path(columns)):
        raise UsageError(f"{str(columns)!r} is neither NAME=MEANING nor a file", file=OPTION, remedy=EXAMPLE)
    saved = FolderMappings.load(path, str(path))
    if saved.by_pattern:
        remedy = f"Keep it in the recordings' folder as {COLUMNS_FILE}, where it is found without the option."
        raise UsageError("has `files`, whose patterns need a folder", file=path, remedy=remedy)
    return replace(saved.default, lenient=False)


def mapping_beside(path: Path, given: ColumnMap | None = None) -> ColumnMap:
    """Return `given`, or else the `columns.yaml` of a file's folder or data set, with their profiles."""
    path = Path(os.path.abspath(path))  # noqa: PTH100  (a link counts where it stands)
    dataset = next((folder for folder in path.parents if is_file(folder / ROSTER)), path.parent)
    folders = list(dict.fromkeys([path.parent, dataset]))
    for folder in folders:
        if given is None and is_file(folder / COLUMNS_FILE):
            saved = FolderMappings.load(folder / COLUMNS_FILE, f"{folder.name}/{COLUMNS_FILE}")
            given = saved.for_file(path.relative_to(folder).as_posix())
    return with_profiles(given, *(folder / PROFILES_FOLDER for folder in folders))


def with_profiles(mapping: ColumnMap | None, *folders: Path) -> ColumnMap:
    """Return a mapping with the profiles in some folders, and in the one that PROFILES_VARIABLE names."""
    if named := os.environ.get(PROFILES_VARIABLE):
        if not Path(named).is_dir():
            raise DataError(
                f"{named!r} is not a folder", file=PROFILES_VARIABLE, remedy="Correct or unset it."
            )
        folders = (*folders, Path(named))
    return replace(mapping or ColumnMap(), profiles=tuple(p for one in folders for p in profiles_in(one)))


def profiles_in(folder: Path) -> list[ColumnMap]:
    """Return the profile in each YAML file of a folder, which need not exist."""
    profiles = []
    for path in sorted([*folder.glob("[!.]*.yaml"), *folder.glob("[!.]*.yml")]):
        name = f"{folder.name}/{path.name}"
        content = read_content(path, name)
        if not re.search(rb"identify|columns", content):  # another program's folder may have that name
            continue
        profiles.append(_parsed(content, name).default)
        if not profiles[-1].identify:
            remedy = "List some headings that only this maker's files have, as in `identify: [Zeit, Kraft]`."
            raise DataError("is a profile, and has no `identify`", file=name, remedy=remedy)
    return profiles


@cache
def own_profiles() -> tuple[ColumnMap, ...]:
    """Return the makers' profiles that come with neurogait, and last that of the plain names."""
    from ruamel.yaml import YAML

    yaml, paths = YAML(typ="safe"), Path(__file__).with_name(PROFILES_FOLDER).glob("*.yaml")
    profiles = [_mapping(yaml.load(path.read_bytes()), path.name) for path in sorted(paths)]
    return tuple(sorted(profiles, key=lambda profile: not profile.identify))


@lru_cache(maxsize=64)
def _parsed(content: bytes, name: str) -> FolderMappings:
    document = load_yaml(content, name, remedy=LAYOUT)
    if not isinstance(document, dict):
        raise DataError("holds no mapping here", file=name, line=1, remedy=LAYOUT)
    try:
        check_format(document.get("format", COLUMNS_FORMAT), COLUMNS_FORMAT, name)
    except NeurogaitError as error:
        raise DataError(error.cause, file=name, remedy=error.remedy) from error
    if not isinstance(files := document.get("files") or {}, dict):
        remedy = "Give each pattern of file names its own `columns` and `rate`."
        raise DataError("`files` holds no patterns", file=name, line=_line(document, "files"), remedy=remedy)
    patterns = tuple((str(key), _mapping(own, name, _line(files, key), ())) for key, own in files.items())
    return FolderMappings(_mapping(document, name), patterns)


def _mapping(section: Any, name: str, line: int = 1, top: tuple[str, ...] = ("format", "files")) -> ColumnMap:
    """Return the mapping in a part of a YAML file, which begins on `line`. Keys in `top` are not its own."""
    if not isinstance(section, dict):
        raise DataError("holds no mapping here", file=name, line=line, remedy=LAYOUT)
    own = {key: value for key, value in section.items() if key not in top and value is not None}
    found, pairs, patterns = ColumnMap(), [], []
    try:  # one entry at a time, so that an error has its line
        for key, value in own.items():
            line = _line(section, key)
            _check_key(key, value)
            entries = value.items() if isinstance(value, dict) else [(key, value)]
            for theirs, ours in (
                split_option(value) if key == "columns" and isinstance(value, str) else entries
            ):
                line = _line(value, theirs) if isinstance(value, dict) else line
                if key == "patterns":
                    patterns.append(_pattern(str(theirs), str(ours)))
                elif key in ("columns", "rate"):
                    pairs.append((theirs, ours))
                    found = ColumnMap.from_pairs(pairs)
    except UsageError as error:
        remedy = (error.remedy or "").replace(EXAMPLE, LAYOUT)
        raise DataError(error.cause, file=name, line=line, remedy=remedy) from error
    lists = {key: tuple(map(str, own.get(key, ()))) for key in ("identify", "unless", "repeats", "fillers")}
    return replace(
        found,
        origin=own.get("name", name),
        lenient=True,
        patterns=Patterns(tuple(patterns), frozenset(map(str.lower, lists["fillers"]))),
        identify=lists["identify"],
        unless=lists["unless"],
        section=own.get("section"),
        repeats=lists["repeats"],
        begins=tuple((key, when == "begins") for key, when in own.get("timing", {}).items()),
        overground=own.get("overground", False),
        refusal=own.get("refuse"),
    )


def _check_key(key: object, value: Any) -> None:
    if not isinstance(key, str) or key not in KEYS:
        raise UsageError(f"has the unknown key {key!r}", remedy=f"{suggestion(str(key), KEYS)} {LAYOUT}")
    kind, example = KEYS[key]
    is_right = isinstance(value, kind)
    if is_right and key == "timing":
        is_right = "stride" in value and all(
            k in INTERVALS and v in ("begins", "ends") for k, v in value.items()
        )
    if is_right and key == "repeats":
        is_right = sorted(map(str, value)) == list(SIDES)
    if not is_right:
        raise UsageError(f"`{key}` cannot be understood", remedy=f"Write it as in `{key}: {example}`.")


def _pattern(theirs: str, ours: str) -> tuple[re.Pattern[str], Meaning]:
    """Return a pattern with its meaning. One that begins with @ needs a foot, and any other may have one."""
    try:
        pattern = re.compile(f"@(?:{theirs[1:]})" if theirs.startswith("@") else f"@?(?:{theirs})")
    except re.error as error:
        raise UsageError(f"{theirs!r} is no regular expression: {error.msg}", remedy="Correct it.") from error
    return pattern, Meaning(ours) if ours in ("foot", "sensor") else our_meaning(ours, theirs)


def _line(section: Any, key: object) -> int:
    """Return the line of a key, or of its section if the key is merged in from elsewhere."""
    if not hasattr(section, "lc"):  # our own profiles are loaded without their lines, which is quicker
        return 1
    return int((section.lc.data or {}).get(key, [section.lc.line])[0]) + 1
