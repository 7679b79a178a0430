"""Make a user's text safe to compare and to print."""

import re
import unicodedata


def plain_name(text: str) -> str:
    """Return one printable spelling of a name, whichever way a system composes accents and spaces."""
    return " ".join(re.sub(r"[\x00-\x1f\x7f-\x9f]", " ", unicodedata.normalize("NFC", text)).split())


def person_key(name: str) -> str:
    """Return what identifies a person: their id without its case and its spaces."""
    return "".join(plain_name(unicodedata.normalize("NFKC", name)).casefold().split())


def quoted(text: str) -> str:
    """Return a user's text in quotation marks, short and safe to print."""
    return repr(text if len(text) <= 60 else f"{text[:57]}...")
