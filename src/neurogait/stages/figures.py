"""`evaluation.json` -> the card's figures."""

from neurogait.core.files import read_json, write_bytes
from neurogait.reporting.figures.drawing import draw_all
from neurogait.stages.context import Context


def run(context: Context) -> None:
    for name, png in draw_all(read_json(context.reports / "evaluation.json")).items():
        write_bytes(context.reports / "figures" / f"{name}.png", png)
