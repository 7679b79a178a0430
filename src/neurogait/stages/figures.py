"""The stage that draws the card's figures, from `evaluation.json`."""

from neurogait.core.files import write_bytes
from neurogait.evaluation.schema import read_evaluation
from neurogait.reporting.figures.drawing import draw_all
from neurogait.stages.context import Context


def run(context: Context) -> None:
    for name, png in draw_all(read_evaluation(context.reports / "evaluation.json")).items():
        write_bytes(context.reports / "figures" / f"{name}.png", png)
