"""The few lines that a run prints about each experiment."""

from neurogait.evaluation.schema import Evaluation
from neurogait.reporting import external
from neurogait.reporting.tasks.choice import report_for
from neurogait.reporting.wording import counted

MOST_WARNINGS = 3


def score_lines(evaluation: Evaluation) -> list[tuple[str, str]]:
    """Return the lines on the scores, each with its one-word heading."""
    report = report_for(evaluation)
    lines = report.terminal_lines()
    if evaluation.left_out:
        others = counted(
            evaluation.left_out, "person with another diagnosis is", "people with other diagnoses are"
        )
        lines.append(("Note", f"{others} left out"))
    if elsewhere := external.line(evaluation):
        lines.append(("Other", elsewhere))
    if paper := evaluation.paper:
        ours = f"{report.paper_measure.name} {paper.score:.3f}"
        theirs = "" if paper.published is None else f"; published {paper.published:g}"
        lines.append(("Paper", f"{ours} under the protocol of {paper.source}{theirs}"))
    if evaluation.cut:
        lines.append(("Cut", "; ".join(evaluation.cut)))
    return lines


def warnings(evaluation: Evaluation) -> list[str]:
    """Return the first warnings about the data."""
    found = evaluation.contracts.warnings[:MOST_WARNINGS]
    if evaluation.source and evaluation.source.confounded:
        alone = evaluation.source.balanced_accuracy.value
        return [f"the source alone predicts the diagnosis ({alone:.2f}); this can inflate the score.", *found]
    return found
