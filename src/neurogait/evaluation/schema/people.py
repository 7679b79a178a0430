"""The description of the people who take part. No score depends on it."""

from typing import Literal

from neurogait.evaluation.schema.section import Section


class Ages(Section):
    """The mean and the range of a group's known ages, in years."""

    mean: float
    min: float
    max: float


class Demographics(Section):
    """The age and sex of the people with one diagnosis."""

    diagnosis: str
    age: Ages | None  # None if no one's age is known
    people: int
    female: int
    male: int


class WalkCounts(Section):
    """How many walks people have."""

    total: int
    most: int  # of one person
    mean: dict[str, float]  # by diagnosis


class Radar(Section):
    """The median person of each diagnosis, as a multiple of the median person of a reference group."""

    axes: list[str]  # stride columns, and `spread_of_<column>`
    relative_to_control: dict[str, list[float]]  # by diagnosis, a value for each axis
    relative_to: Literal["controls", "everyone"] = "controls"  # everyone, if the task has no controls


class PrincipalComponents(Section):
    """The principal components of each person's mean features."""

    explained: list[float]  # each component's share of the variance
    points: list[list[float]]  # each person's first three components; the first release has two
    labels: list[str]  # each person's class
