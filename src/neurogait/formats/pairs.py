"""Make a walk of two feet, and find the two files or sheets that hold the feet of one walk."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace

from neurogait.core.errors import DataError
from neurogait.core.text import person_key, quoted
from neurogait.data.cohort import Reading, Walk
from neurogait.data.feet.force import FootForce, paired_force
from neurogait.data.feet.steps import FootSteps, paired_steps
from neurogait.data.passes import joined_name, joined_note

# A side as a word of its own, also in a name such as walkLeft or P01L.
_SIDE = re.compile(
    r"(?:(?<![^\W\d_])(?i:left|right|lt|rt|l|r)|(?<=[a-z])(?:Left|Right|L|R))(?![a-z])(?![A-Z](?![a-z]))"
    r"|(?i:left|right)(?=(?i:foot|leg|side|insole|steps|force|grf|pressure))"
)


@dataclass(frozen=True)
class Foot:
    """What one foot of one person did."""

    data: FootForce | FootSteps
    subject: str | None = None
    notes: tuple[str, ...] = ()
    reading: Reading = field(default_factory=lambda: Reading(""))


class OneFoot(DataError):
    """The error for a file or a sheet that holds one foot. With the other foot's, it is a walk after all.

    Attributes:
        side: The foot, or None if nothing says which it is.
        read: A function from the side to each person's foot.
        sheet: The title of the sheet, if it is one.
    """

    def __init__(
        self, file: str, side: str | None, read: Callable[[str], list[Foot]], more: str, sheet: str | None
    ) -> None:
        other = {"left": "right foot's", "right": "left foot's", None: "other foot's"}[side]
        held = f"only the {side} foot" if side else "only one foot, and does not say which"
        remedy = (
            f"Give the {other} file with it. Two files are a pair if their names differ only in the side, as "
            f"walk_left.csv and walk_right.csv do, or if they are given with --join, left first.{more}"
        )
        super().__init__(f"holds {held}", file=file, remedy=remedy)
        self.side, self.read, self.sheet = side, read, sheet

    @property
    def name(self) -> str:
        return self.sheet or self.file or ""


def side_in_name(name: str) -> tuple[str | None, str]:
    """Return the foot that a title or a path names, and the name without it, which its partner shares."""
    *folders, own = re.split(r"[/\\]", name)
    marks = list(_SIDE.finditer(own))
    whole = [mark for mark in marks if len(mark[0]) > 2]  # a letter may be an initial
    letters = [mark for mark in marks if not own[mark.end() :][:1].isdecimal()] or marks  # r2 may be a run
    if folders and folders[-1].lower() in ("left", "right", "l", "r"):
        words, rest = [folders.pop(), *(mark[0] for mark in whole)], _SIDE.sub("", own)
    elif marks := whole or letters[-1:]:
        words, rest = [mark[0] for mark in marks], own[: marks[-1].start()] + own[marks[-1].end() :]
    else:
        words, rest = [], own
    sides = {"left" if word[0] in "lL" else "right" for word in words}
    return sides.pop() if len(sides) == 1 else None, "/".join([*folders, rest]).casefold()


def may_be_a_pair(one: OneFoot, other: OneFoot) -> bool:
    """Return whether two that were given alone hold both feet, and their names do not tell of two walks."""
    both_named = all(side_in_name(foot.name)[0] for foot in (one, other))
    return {one.side, other.side} == {"left", "right"} and not both_named


def pair_of(one: OneFoot, other: OneFoot) -> list[Walk]:
    """Return each person's walk from two files or sheets. If neither says its side, the first is the left."""
    if one.side and one.side == other.side:
        cause = f"holds the {one.side} foot, as {one.name} does"
        raise DataError(cause, file=other.file, remedy="Give one file for each foot.")
    left, right = (other, one) if one.side == "right" or other.side == "left" else (one, other)
    source = joined_name([left.file or "", right.file or ""])
    note = f"The left foot is read from {quoted(left.name)}, and the right from {quoted(right.name)}."
    lefts, rights = left.read("left"), right.read("right")
    kind, own = "sheet" if left.sheet and left.file == right.file else "file", lefts[0].reading
    layout, columns = f"{own.layout}, with a {kind} for each foot", own.columns + rights[0].reading.columns
    reading = replace(own, layout=layout, columns=columns)
    return walks_of_feet([replace(f, notes=(note, *f.notes), reading=reading) for f in lefts], rights, source)


def walks_of_feet(lefts: Sequence[Foot], rights: Sequence[Foot], source: str) -> list[Walk]:
    """Return each person's walk from everyone's left and right feet."""
    own, others = ({person_key(foot.subject or ""): foot for foot in feet} for feet in (lefts, rights))
    if lone := own.keys() ^ others.keys():
        cause = f"has only one foot of {quoted((own | others)[max(lone)].subject or '')}"
        raise DataError(cause, file=source, remedy="Give both feet of every person, under the same ids.")
    return [_walk(foot, others[key], source) for key, foot in own.items()]


def _walk(left: Foot, right: Foot, source: str) -> Walk:
    """Return the walk of one person's two feet, with the left foot's reading."""
    if isinstance(left.data, FootForce) and isinstance(right.data, FootForce):
        force, notes = paired_force(left.data, right.data, source)
        walk, passes = Walk.from_force(source, force, left.subject), len(force.seams) + 1
    elif isinstance(left.data, FootSteps) and isinstance(right.data, FootSteps):
        strides, passes, notes = paired_steps(left.data, right.data, source)
        walk = Walk(source, strides, left.subject)
    else:
        cause = "holds the force of one foot, and the footfalls of the other"
        raise DataError(cause, file=source, remedy="Export both feet in the same way.")
    notes = [*left.notes, *right.notes, *notes, *walk.notes, *([joined_note(passes)] if passes > 1 else [])]
    return replace(walk, notes=tuple(dict.fromkeys(notes)), reading=replace(left.reading, passes=passes))
