"""The few lines that a run prints about each experiment."""

from neurogait.evaluation.schema import Evaluation
from neurogait.reporting import other_cohorts
from neurogait.reporting.other_cohorts import cohort_scores, recall_sentence
from neurogait.reporting.tasks import report_for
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
    if scores := cohort_scores(evaluation):
        lines.append(("Other", recall_sentence(scores)))
    if sets := report.overview().sets:
        lines.append(("Sets", sets))
    if elsewhere := other_cohorts.line(evaluation):
        lines.append(("Other", elsewhere))
    if paper := evaluation.paper:
        ours = f"{report.paper_measure.name} {paper.score:.3f}"
        further = ", ".join(f"{run.scores[paper.metric]:.3f}" for run in paper.runs[1:])
        ours += f" (in other readings {further})" if further else ""
        theirs = "" if paper.published is None else f"; published {paper.published:g}"
        lines.append(("Paper", f"{ours} under the protocol of {paper.source}{theirs}"))
    if evaluation.cut:
        lines.append(("Cut", "; ".join(evaluation.cut)))
    return lines


def warnings(evaluation: Evaluation) -> list[str]:
    """Return the warnings about the test cohorts, and the first ones about the data."""
    found = [f"the test cohort {name} {why}." for name, why in evaluation.cohorts.skipped.items()]
    for cohort in evaluation.cohorts.scored:
        if cohort.on_both_sides:
            people = counted(len(cohort.on_both_sides), "person", "people")
            found.append(
                f"{people} of {cohort.name} left out as trained on, such as {cohort.on_both_sides[0]}."
            )
    found += evaluation.contracts.warnings[:MOST_WARNINGS]
    if evaluation.source and evaluation.source.confounded:
        alone = evaluation.source.balanced_accuracy.value
        return [f"the source alone predicts the diagnosis ({alone:.2f}); this can inflate the score.", *found]
    return found
