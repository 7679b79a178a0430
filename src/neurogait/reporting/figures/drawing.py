"""`evaluation.json` -> PNG files. Equal facts give equal bytes."""

import io
from collections.abc import Callable
from functools import partial

import matplotlib.style
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from PIL import Image

from neurogait.reporting.figures import building, cohort, comparison, leakage, performance
from neurogait.reporting.figures.style import SETTINGS
from neurogait.reporting.kinds import Kind
from neurogait.reporting.wording import Facts

DPI = 150
FIGURES: dict[str, Callable[[Facts], Figure]] = {
    "confusion": performance.confusion,
    "roc": performance.roc,
    "calibration": performance.calibration,
    "coverage": performance.coverage,
    "baselines": performance.baselines,
    "audit": leakage.audit,
    "audit-confusion": leakage.audit_confusion,
    "radar": cohort.radar,
    "pca": cohort.pca,
    "learning": building.learning,
    "errors": performance.errors,
    "importance": building.importance,
    "search": building.search,
    "paper": comparison.paper,
    "estimates": comparison.estimates,
}


def applicable(facts: Facts) -> list[str]:
    """The figures that this experiment has the numbers for."""
    kind = Kind.of(facts)
    of_classes = ("confusion", "roc", "calibration", "coverage", "baselines", "errors")
    needs = dict.fromkeys(of_classes, not kind.severity) | {
        "audit": facts["audit"],
        "audit-confusion": facts["audit"],
        "radar": facts["radar"]["axes"],
        "pca": facts["pca"],
        "learning": kind.tuned and kind.epochs,
        "importance": facts["importance"],
        "search": kind.tuned,
        "paper": facts["paper"],
        "estimates": kind.severity,
    }
    return [name for name in FIGURES if needs[name]]


def draw_all(facts: Facts) -> dict[str, bytes]:
    return {name: png(partial(draw, name, facts)) for name in applicable(facts)}


def draw(name: str, facts: Facts) -> Figure:
    """A figure gets copied out of its card, so it carries the card's warning itself."""
    figure = FIGURES[name](facts)
    marks = {"SIMULATED": facts["simulated"], "LABELS SHUFFLED": facts["shuffled"]}
    if mark := ", ".join(text for text, applies in marks.items() if applies):
        width, height = figure.get_size_inches()
        corner = 1 - 0.08 / width, 1 - 0.06 / height
        figure.text(*corner, mark, ha="right", va="top", color="#a3320b", weight="bold", size=9)
    return figure


def png(make: Callable[[], Figure]) -> bytes:
    """With a palette, which makes the file a third of the size."""
    with matplotlib.style.context(["default", SETTINGS]):  # whatever the user's matplotlibrc says
        figure = make()
        figure.set_dpi(DPI)
        pixels, size = FigureCanvasAgg(figure).print_to_buffer()
    image = Image.frombytes("RGBA", size, pixels).convert("RGB")
    stream = io.BytesIO()
    image.quantize(256, Image.Quantize.MAXCOVERAGE, dither=Image.Dither.NONE).save(stream, "PNG")
    return stream.getvalue()
