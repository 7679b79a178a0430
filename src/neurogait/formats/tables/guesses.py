"""Guesses at names in other languages. They only fill in the option that a refusal prints."""

from collections.abc import Iterable

from neurogait.formats.tables.headings import words

_WORDS = {
    "left": "links linke linker linkes gauche izquierda izquierdo sinistra sinistro sx esquerda esquerdo",
    "right": "rechts rechte rechter rechtes droite droit derecha derecho destra destro dx direita direito",
    "time": "zeit temps tiempo tempo tijd tid",
}
_MEANINGS = {word: meaning for meaning, spellings in _WORDS.items() for word in spellings.split()}


def foreign_meaning(label: str) -> str | None:
    """Return "left", "right" or "time" if a name has such a word. A foot comes before the time."""
    found = {_MEANINGS[word] for word in words(label) if word in _MEANINGS}
    feet = found - {"time"}
    return next(iter(feet or found)) if found and len(feet) < 2 else None


def left_first(labels: Iterable[str]) -> list[str]:
    """Return the words for the feet, with the one that more likely means left in front."""
    return sorted(labels, key=lambda label: (foreign_meaning(label) or "m", label))
