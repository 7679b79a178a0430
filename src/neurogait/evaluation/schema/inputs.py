"""What a published system reads, for a picture on its card. No score depends on it."""

from pydantic import Field

from neurogait.evaluation.schema.section import Section


class InputPanel(Section):
    """One part of a sample, for one person of each class. It has either `series` or `images`."""

    x_label: str
    y_label: str
    x_end: float  # the horizontal axis runs from 0 to this; 0 counts an image's columns
    series: dict[str, list[float]] = Field(default_factory=dict)  # by class
    images: dict[str, list[str]] = Field(default_factory=dict)  # by class: rows of bytes in hex
    y_ticks: list[str] = Field(default_factory=list)  # of an image, evenly from its top row to its bottom row
    black_and_white: bool = False


class InputPicture(Section):
    """The input of a model, as a row of pictures for each part."""

    caption: str
    panels: list[InputPanel]
