"""Drawing an evaluation's figures as PNG files. Equal evaluations give equal bytes."""

import io
from collections.abc import Callable
from functools import partial

import matplotlib.style
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from PIL import Image

from neurogait.evaluation.schema import Evaluation
from neurogait.reporting.figures import background, performance, published
from neurogait.reporting.figures.style import SETTINGS
from neurogait.reporting.tasks import report_for
from neurogait.training.execution.workers import forked_map

DPI = 150
FIGURES: dict[str, Callable[[Evaluation], Figure]] = {
    "confusion": performance.confusion,
    "roc": performance.roc,
    "precision-recall": performance.precision_recall,
    "paper-precision-recall": performance.paper_precision_recall,
    "calibration": performance.calibration,
    "coverage": performance.coverage,
    "baselines": performance.baselines,
    "audit": published.audit,
    "audit-confusion": published.audit_confusion,
    "radar": background.radar,
    "pca": background.pca,
    "pca-3d": background.pca_3d,
    "input": published.model_input,
    "learning": background.learning,
    "errors": performance.errors,
    "importance": background.importance,
    "search": background.search,
    "paper": published.paper,
    "estimates": performance.estimates,
}


def applicable(evaluation: Evaluation) -> list[str]:
    """Return the names of the figures that an evaluation has the numbers for."""
    return report_for(evaluation).figures()


def draw_all(evaluation: Evaluation) -> dict[str, bytes]:
    """Return the PNG file of each applicable figure, by its name."""
    names = applicable(evaluation)
    drawn = forked_map(lambda name: png(partial(draw, name, evaluation)), names)
    return dict(zip(names, drawn, strict=True))


def draw(name: str, evaluation: Evaluation) -> Figure:
    """Draw one figure. A figure gets copied out of its card, so it carries the card's warning itself."""
    figure = FIGURES[name](evaluation)
    marks = {"SIMULATED": evaluation.simulated, "LABELS SHUFFLED": evaluation.shuffled}
    if mark := ", ".join(text for text, applies in marks.items() if applies):
        width, height = figure.get_size_inches()
        corner = 1 - 0.08 / width, 1 - 0.06 / height
        figure.text(*corner, mark, ha="right", va="top", color="#a3320b", weight="bold", size=9)
    return figure


def png(make: Callable[[], Figure]) -> bytes:
    """Return the figure that `make` draws as a PNG file. A palette makes it a third of the size."""
    with matplotlib.style.context(["default", SETTINGS]):  # whatever the user's matplotlibrc says
        figure = make()
        figure.set_dpi(DPI)
        pixels, size = FigureCanvasAgg(figure).print_to_buffer()
    image = Image.frombytes("RGBA", size, pixels).convert("RGB")
    stream = io.BytesIO()
    image.quantize(256, Image.Quantize.MAXCOVERAGE, dither=Image.Dither.NONE).save(stream, "PNG")
    return stream.getvalue()
