"""The published databases, and the check of a folder against its list of checksums."""

import re
from dataclasses import dataclass
from pathlib import Path

from neurogait.core.errors import DataError
from neurogait.core.files import sha256_file

MANIFEST = "SHA256SUMS.txt"
SIMULATED_MARKER = "SIMULATED.txt"

_MANIFEST_LINE = re.compile(r"([0-9a-fA-F]{64}) [ *]?(.+)")


@dataclass(frozen=True)
class Database:
    """One release of a database. Pinning its manifest pins every file."""

    slug: str
    title: str
    version: str
    manifest_sha256: str
    url: str  # a file is at <url>/<name>
    licence: str
    citations: tuple[str, ...]


_PHYSIONET = (
    "Goldberger AL, Amaral LAN, Glass L, Hausdorff JM, Ivanov PCh, Mark RG, Mietus JE, Moody GB, "
    "Peng CK, Stanley HE. PhysioBank, PhysioToolkit, and PhysioNet: Components of a new research "
    "resource for complex physiologic signals. Circulation 101(23):e215-e220, 2000."
)

DATABASES = {
    "gaitndd": Database(
        slug="gaitndd",
        title="Gait in Neurodegenerative Disease Database",
        version="1.0.0",
        manifest_sha256="7c3691a585b054541060406ddba0e56fd382956ab4993f478c88fad15fda80aa",
        url="https://physionet.org/files/gaitndd/1.0.0/",
        licence="Open Data Commons Attribution License v1.0",
        citations=(
            "Hausdorff JM, Lertratanakul A, Cudkowicz ME, Peterson AL, Kaliton D, Goldberger AL. "
            "Dynamic markers of altered gait rhythm in amyotrophic lateral sclerosis. "
            "Journal of Applied Physiology 88:2045-2053, 2000.",
            "Hausdorff JM, Mitchell SL, Firtion R, Peng CK, Cudkowicz ME, Wei JY, Goldberger AL. "
            "Altered fractal dynamics of gait: reduced stride-interval correlations with aging and "
            "Huntington's disease. Journal of Applied Physiology 82:262-269, 1997.",
            _PHYSIONET,
        ),
    ),
    "gaitpdb": Database(
        slug="gaitpdb",
        title="Gait in Parkinson's Disease",
        version="1.0.0",
        manifest_sha256="44903ce52d5428ba218a9cdfd60d5646ab6674df4926233c756ae7c3c7cd50ec",
        url="https://physionet.org/files/gaitpdb/1.0.0/",
        licence="Open Data Commons Attribution License v1.0",
        citations=(  # the studies Ga, Ju and Si, which the database's format.txt names
            "Yogev G, Giladi N, Peretz C, Springer S, Simon ES, Hausdorff JM. Dual tasking, gait "
            "rhythmicity, and Parkinson's disease: which aspects of gait are attention demanding? "
            "European Journal of Neuroscience 22:1248-1256, 2005.",
            "Hausdorff JM, Lowenthal J, Herman T, Gruendlinger L, Peretz C, Giladi N. Rhythmic auditory "
            "stimulation modulates gait variability in Parkinson's disease. "
            "European Journal of Neuroscience 26:2369-2375, 2007.",
            "Frenkel-Toledo S, Giladi N, Peretz C, Herman T, Gruendlinger L, Hausdorff JM. Treadmill "
            "walking as an external pacemaker to improve gait rhythm and stability in Parkinson's "
            "disease. Movement Disorders 20:1109-1114, 2005.",
            _PHYSIONET,
        ),
    ),
}


def identify(folder: Path) -> Database | None:
    """The database in a folder: by its manifest, or else by its name, so that damage cannot disguise it."""
    try:
        found = sha256_file(folder / MANIFEST)
    except OSError:
        found = None
    pinned = (database for database in DATABASES.values() if database.manifest_sha256 == found)
    return next(pinned, DATABASES.get(folder.name))


def is_simulated(folder: Path) -> bool:
    return (folder / SIMULATED_MARKER).is_file()


def verify(folder: Path, database: Database | None) -> list[DataError]:
    """One error for each listed file that is damaged. Files that are not listed are ignored.

    A manifest that cannot be trusted is the only error. A user's own folder need not have one.
    """
    remedy = (
        f"Run `neurogait fetch {database.slug}` to restore it."
        if database
        else f"Restore it or, if the change is intended, update {MANIFEST}."
    )
    if not folder.is_dir():
        return [DataError("is missing", file=folder.name, remedy=remedy if database else None)]
    if database:
        if cause := damage(folder / MANIFEST, database.manifest_sha256):
            return [DataError(cause, file=f"{folder.name}/{MANIFEST}", remedy=remedy)]
    elif not (folder / MANIFEST).exists() and not is_simulated(folder):
        return []
    try:
        listed = read_manifest(folder)
    except DataError as error:
        return [error]
    return [
        DataError(cause, file=f"{folder.name}/{name}", remedy=remedy)
        for name, sha256 in listed.items()
        if (cause := damage(folder / name, sha256))
    ]


def damage(path: Path, sha256: str) -> str | None:
    """What is wrong with a file that should have this hash; None if nothing is."""
    try:
        if sha256_file(path) == sha256:
            return None
        return "differs from the checksum (truncated or edited)" if path.stat().st_size else "is empty"
    except OSError as error:
        return unreadable(error)


def unreadable(error: OSError) -> str:
    """A failed read, worded as the cause of a DataError."""
    missing = isinstance(error, FileNotFoundError | NotADirectoryError)
    return "is missing" if missing else f"cannot be read: {error.strerror or error}"


def read_manifest(folder: Path) -> dict[str, str]:
    """The hash of each listed file, in the order of the names. No name leads out of the folder."""
    file = f"{folder.name}/{MANIFEST}"
    listed = {}
    for number, line in read_lines(folder, MANIFEST).items():
        match = _MANIFEST_LINE.fullmatch(line)
        if not match:
            raise DataError("is not a checksum followed by a file's name", file=file, line=number)
        name = match[2].removeprefix("./")
        if {"", ".."} & set(name.split("/")) or re.search(r"[\\:]", name):
            raise DataError(f"lists {name!r}, which is not a file inside the folder", file=file, line=number)
        listed[name] = match[1].lower()
    return dict(sorted(listed.items()))


def read_lines(folder: Path, name: str) -> dict[int, str]:
    """The lines of a text file that are not blank, by their number. There is at least one."""
    file = f"{folder.name}/{name}"
    try:
        text = (folder / name).read_text(encoding="utf-8-sig")
    except OSError as error:
        raise DataError(unreadable(error), file=file) from error
    except UnicodeDecodeError as error:
        raise DataError("is not UTF-8 text", file=file) from error
    if "\0" in text:
        raise DataError("is not UTF-8 text", file=file)
    lines = {number: line for number, line in enumerate(text.split("\n"), start=1) if line.strip()}
    if not lines:
        raise DataError("is empty", file=file)
    return lines
