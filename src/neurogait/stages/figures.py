"""The stage that draws the card's figures, from `evaluation.json`."""

from neurogait.core.files import write_bytes
from neurogait.core.progress import note
from neurogait.evaluation.schema import read_evaluation
from neurogait.evaluation.sharing import shareable
from neurogait.reporting.figures.drawing import draw_all
from neurogait.stages.context import Context


def run(context: Context) -> None:
    figures = draw_all(shareable(read_evaluation(context.reports / "evaluation.json")))
    for name, png in figures.items():
        write_bytes(context.reports / "figures" / f"{name}.png", png)
    note(f"Drew {len(figures)} figures.")
