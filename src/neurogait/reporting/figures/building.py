"""Figures of how the model was built. None of them shows a result."""

from itertools import accumulate, cycle

from matplotlib.figure import Figure

from neurogait.evaluation.schema import Evaluation
from neurogait.reporting.figures.style import ACCENT, FULL, GREY, INK, MUTED, SERIES, in_percent, panel
from neurogait.reporting.wording import shorten

MOST_FEATURES = 12


def learning(evaluation: Evaluation) -> Figure:
    """Draw the chosen trial's loss after each epoch, and its accuracy if it has one."""
    curve = evaluation.learning_curve
    epochs = range(1, len(curve.train_loss) + 1)
    figure = Figure(figsize=(FULL, 3.2))
    has_accuracy = bool(curve.validation_accuracy)
    loss = panel(
        figure, 0.78, 0.55, 3.45 if has_accuracy else 7.77, 2.15, title="Loss (inner folds, not a result)"
    )
    loss.plot(epochs, curve.train_loss, color=GREY, marker="s", ms=3.5, label="Training")
    loss.plot(epochs, curve.validation_loss, color=ACCENT, marker="o", ms=3.5, label="Validation")
    loss.set_ylim(0, 1.1 * max(*curve.train_loss, *curve.validation_loss, 0.01))
    if has_accuracy:
        right = panel(figure, 5.1, 0.55, 3.45, 2.15, title="Balanced accuracy (inner folds, not a result)")
        right.plot(epochs, curve.validation_accuracy, color=ACCENT, marker="o", ms=3.5, label="Validation")
        in_percent(right, "y")
    for axes in figure.axes:
        chosen = axes.axvline(evaluation.model.epochs, color=MUTED, lw=1, ls=":")
        axes.set(xlabel="Epoch", xlim=(0.5, len(epochs) + 0.5))
        axes.locator_params(axis="x", integer=True, min_n_ticks=1, nbins=6)
        axes.grid(axis="y")
    chosen.set_label("Chosen epoch")
    for axes in figure.axes:
        axes.legend()
    return figure


def importance(evaluation: Evaluation) -> Figure:
    """Draw the effects of the most influential features."""
    rows = evaluation.importance[:MOST_FEATURES]
    height = 0.26 * len(rows)
    figure = Figure(figsize=(FULL, height + 0.82))
    axes = panel(figure, 3.9, 0.55, 4.65, height, xlabel="Mean effect on the log odds of the true group")
    axes.barh(range(len(rows)), [row.effect for row in rows], 0.62, color=ACCENT)
    axes.set_yticks(range(len(rows)), [shorten(row.label, 54) for row in rows], color=INK)
    axes.set_ylim(len(rows) - 0.4, -0.6)
    axes.locator_params(axis="x", nbins=5)
    axes.grid(axis="x")
    return figure


def search(evaluation: Evaluation) -> Figure:
    """Draw each trial's loss by feature set, and the best so far."""
    trials = evaluation.search.trials
    figure = Figure(figsize=(FULL, 3.0))
    axes = panel(figure, 0.78, 0.55, 5.8, 1.95, title="Tuning loss (inner folds, not a result)")
    whole = [trial for trial in trials if not trial.pruned]
    so_far = list(accumulate((trial.loss or 0 for trial in whole), min))
    steps = [*(trial.number for trial in whole), len(trials) - 1], [*so_far, so_far[-1]]
    axes.step(*steps, where="post", color=GREY, lw=1.2, label="Best so far")
    names = dict.fromkeys(trial.features for trial in whole)
    for name, (colour, marker) in zip(names, cycle(SERIES)):
        own = [(trial.number, trial.loss) for trial in whole if trial.features == name]
        axes.plot(*zip(*own, strict=True), marker, color=colour, ms=7, label=shorten(name, 22))
    chosen = next(trial for trial in trials if trial.number == evaluation.search.chosen_trial)
    axes.plot(chosen.number, chosen.loss or 0, "o", color=INK, mfc="none", ms=14, label="Chosen")
    if pruned := [trial.number for trial in trials if trial.pruned]:
        top = axes.get_xaxis_transform()  # their loss is of one fold, and cannot be compared
        label = "Pruned (not to scale)"
        axes.plot(pruned, [0.97] * len(pruned), "x", color=INK, ms=5, transform=top, label=label)
    axes.set(xlabel="Trial", ylabel="Lower is better", xlim=(-0.5, len(trials) - 0.5))
    axes.margins(y=0.15)
    axes.locator_params(axis="x", integer=True, min_n_ticks=1)
    axes.locator_params(axis="y", nbins=5)
    axes.legend(loc="center left", bbox_to_anchor=(1.01, 0.5), labelspacing=0.8)
    axes.grid(axis="y")
    return figure
