"""The diagnoses that neurogait knows by name, and how any diagnosis is spelt and shown.

A diagnosis need not be in this table to be a class. The table only adds other spellings, a full name and a
scale of severity.
"""

import re
import unicodedata
from collections.abc import Iterable
from dataclasses import dataclass
from difflib import get_close_matches
from itertools import takewhile

from neurogait.core.text import plain_name

CONTROL = "control"
SHORTEST_MISTYPED = 6  # letters


@dataclass(frozen=True)
class SeverityScale:
    """The measure in which a disease's severity is recorded, with its possible values."""

    name: str
    lowest: float
    highest: float


@dataclass(frozen=True)
class Diagnosis:
    """A diagnosis that has other spellings than its name."""

    label: str
    short_label: str
    spellings: str  # with spaces between them; each has only small letters, and no final "disease"
    scale: SeverityScale | None = None


DIAGNOSES = {
    "als": Diagnosis(
        "ALS",
        "ALS",
        "als amyotrophiclateralsclerosis mnd motorneuron motorneurone lougehrig lougehrigs",
        SeverityScale("months since diagnosis", 0, 720),
    ),
    CONTROL: Diagnosis(
        "Healthy control",
        "Control",
        "control controls healthy healthycontrol healthycontrols hc co ctrl ctl normal",
    ),
    "huntington": Diagnosis(
        "Huntington's disease",
        "Huntington's",
        "huntington huntingtons hd hunt huntingtonschorea",
        SeverityScale("total functional capacity", 0, 13),
    ),
    "parkinson": Diagnosis(
        "Parkinson's disease",
        "Parkinson's",
        "parkinson parkinsons pd park idiopathicparkinsons",
        SeverityScale("Hoehn & Yahr stage", 0, 5),
    ),
}
FOUR_CLASSES = ("als", CONTROL, "huntington", "parkinson")  # of gaitndd, and of the task four-class

# The classes of the two staging tasks, mildest first. The names are stored with models.
UPDRS_CLASSES = {
    "updrs-00-04": "UPDRS up to 4",
    "updrs-05-14": "UPDRS 5 to 14",
    "updrs-15-24": "UPDRS 15 to 24",
    "updrs-25-34": "UPDRS 25 to 34",
    "updrs-35-up": "UPDRS 35 and over",
}
HOEHN_YAHR_CLASSES = {
    "stage-0": "Hoehn & Yahr 0",
    "stage-1-to-2": "Hoehn & Yahr 1 to 2",
    "stage-2-half": "Hoehn & Yahr 2.5",
    "stage-3-up": "Hoehn & Yahr 3 to 5",
}
CLASS_LABELS = {
    **{name: diagnosis.label for name, diagnosis in DIAGNOSES.items()},
    "patient": "Patient",
    **UPDRS_CLASSES,
    **HOEHN_YAHR_CLASSES,
}

# An apostrophe from another code page can arrive as up to three letters and signs.
_DAMAGED_APOSTROPHE = re.compile(r"(?<=[A-Za-z])[^\x00-\x7f]{1,3}(?=[sS](?![a-z]))")
_BY_SPELLING = {spelling: name for name, known in DIAGNOSES.items() for spelling in known.spellings.split()}


def known_diagnosis(text: str) -> str | None:
    """Return the name in DIAGNOSES that a text spells, or None.

    In a form such as `Parkinson's disease (PD)`, both parts must agree.
    """
    if text.rstrip().endswith("-"):  # as in HD-, for someone without the gene
        return None
    plain = _DAMAGED_APOSTROPHE.sub("", text).replace("+", "")
    parts = [_letters(part) for part in plain.split("(")]
    found = {_BY_SPELLING.get(part.removesuffix("disease")) for part in parts}
    return found.pop() if len(found) == 1 else None


def diagnosis_key(text: str) -> str:
    """Return what all spellings of one diagnosis share. Case, spaces and punctuation do not count."""
    return known_diagnosis(text) or _letters(text)


def standard_name(text: str, preferred: Iterable[str] = ()) -> str:
    """Return the one spelling to use: that of DIAGNOSES, or else the first of `preferred` that matches."""
    key = diagnosis_key(text)
    if key in DIAGNOSES:
        return key
    return next((name for name in preferred if diagnosis_key(name) == key), plain_name(text))


def mistyped_as(text: str, others: Iterable[str] = ()) -> str | None:
    """Return the known diagnosis, or the one of `others`, that a text misses by one slip of the keyboard.

    Short abbreviations are often one letter apart, and so are numbered types such as SCA1 and SCA2. Neither
    counts as a slip.
    """
    key = _letters(text).removesuffix("disease")
    names = {**_BY_SPELLING, **{_letters(name).removesuffix("disease"): name for name in others}}
    for spelling, name in names.items():
        if max(len(key), len(spelling)) >= SHORTEST_MISTYPED and _is_one_slip(key, spelling):
            return name
    return None


def resembled_class(text: str, classes: Iterable[str]) -> str | None:
    """Return the class that a diagnosis may be a form of, as `PD (mild)` or `parkinsons desease` may be."""
    words = set(map(_letters, re.findall(r"\w+", text)))
    for name in classes:
        spellings = DIAGNOSES[name].spellings.split() if name in DIAGNOSES else [_letters(name)]
        in_full = [*spellings, *(f"{spelling}disease" for spelling in spellings if len(spelling) > 4)]
        if words & set(spellings) or get_close_matches(_letters(text), in_full, 1, 0.85):
            return name
    return None


def _is_one_slip(first: str, second: str) -> bool:
    """Return whether one letter is missing, added or wrong, or two neighbours are swapped."""
    same_start = _common_start(first, second)
    first, second = first[same_start:][::-1], second[same_start:][::-1]
    same_end = _common_start(first, second)
    first, second = first[same_end:], second[same_end:]
    swapped = len(first) == 2 and first == second[::-1]
    # A last letter can name a type, as in CMT1A and CMT1B.
    names_type = not same_end and len(first) == len(second) == 1
    return (first + second).isalpha() and not names_type and (swapped or max(len(first), len(second)) == 1)


def _common_start(first: str, second: str) -> int:
    return sum(1 for _ in takewhile(bool, map(str.__eq__, first, second)))


def _letters(text: str) -> str:
    """Return the letters and digits in lower case. A plus and a decimal point can tell diagnoses apart."""
    return "".join(re.findall(r"[^\W_]|\+|(?<=\d)\.(?=\d)", unicodedata.normalize("NFKC", text).casefold()))
