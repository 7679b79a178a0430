"""Figures of a severity model, and of a system beside its paper."""

import textwrap

import numpy as np
from matplotlib.figure import Figure

from neurogait.evaluation.schema import Evaluation, SeverityEvaluation
from neurogait.reporting.figures.style import ACCENT, FULL, INK, OCHRE, class_styles, guide, in_percent, panel
from neurogait.reporting.tasks.choice import report_for
from neurogait.reporting.wording import class_label


def paper(evaluation: Evaluation) -> Figure:
    """Draw the published figure, ours under the paper's protocol, and ours on new people."""
    assert evaluation.paper
    report = report_for(evaluation)
    measure, theirs = report.paper_measure, evaluation.paper.published
    rows = [] if theirs is None else [("Published", theirs, INK, "D")]
    for run in evaluation.paper.runs:
        rows.append((textwrap.fill(f"Ours: {run.label}", 40), run.scores[measure.key], OCHRE, "s"))
    _, honest = report.beside_paper()
    rows.append(("Ours on new people", honest.value, ACCENT, "o"))

    height = 0.45 * len(rows)
    figure = Figure(figsize=(FULL, height + 0.82))
    axes = panel(figure, 3.05, 0.55, 4.9, height, xlabel=measure.axis_label)
    for place, (_, value, colour, marker) in enumerate(rows):
        axes.plot(value, place, marker, color=colour, ms=8, clip_on=False)
        text = measure.text(value)
        axes.text(1.03, place, text, transform=axes.get_yaxis_transform(), va="center")
    axes.plot([honest.low, honest.high], [len(rows) - 1] * 2, color=ACCENT, lw=6, alpha=0.3)
    guide(axes, [report.guessing] * 2, [-0.5, len(rows) - 0.5])
    axes.set_yticks(range(len(rows)), [row[0] for row in rows], color=INK)
    axes.set_ylim(len(rows) - 0.5, -0.5)
    axes.spines.left.set_visible(False)
    axes.grid(axis="x")
    if measure.is_share:
        in_percent(axes, "x")
    else:
        axes.set_xlim(min(0, honest.low, *(row[1] for row in rows)) - 0.05, 1.02)
    return figure


def estimates(evaluation: SeverityEvaluation) -> Figure:
    """Draw each person's estimated severity against the true one."""
    points, scale = evaluation.severity.points, evaluation.severity.scale
    figure = Figure(figsize=(FULL, 4.4))
    axes = panel(figure, 1.9, 0.55, 3.6, 3.6, xlabel=f"True {scale}", ylabel=f"Estimated {scale}")
    values = np.array([[point.true, point.predicted] for point in points])
    margin = 0.05 * max(np.ptp(values), 1)
    ends = values.min() - margin, values.max() + margin
    guide(axes, ends, ends, "A perfect estimate")
    diagnoses = np.array([point.diagnosis for point in points])
    for name, style in class_styles(list(dict.fromkeys(diagnoses.tolist()))).items():
        own = values[diagnoses == name]
        axes.plot(*own.T, ls="none", ms=7, mec="white", mew=0.5, label=class_label(name), **style)
    axes.set(xlim=ends, ylim=ends)
    axes.legend(loc="center left", bbox_to_anchor=(1.03, 0.5))
    axes.grid()
    return figure
