"""What the card says about a model whose classes are the ordered stages of one disease."""

from dataclasses import replace

from neurogait.evaluation.schema import Estimate
from neurogait.evaluation.schema.scores import Staging
from neurogait.reporting import verdicts
from neurogait.reporting.tasks.base import RESEARCH_ONLY, Notice, Overview
from neurogait.reporting.tasks.classification import ClassificationReport
from neurogait.reporting.wording import (
    class_label,
    counted,
    decimal,
    in_words,
    label_in_text,
    listing,
    percent,
    span,
)


class StagingReport(ClassificationReport):
    """The report on a model of ordered classes. It adds how far off the model is, and the rare classes."""

    @property
    def staging(self) -> Staging:
        assert self.evaluation.staging
        return self.evaluation.staging

    @property
    def without_rare(self) -> Estimate:
        """The balanced accuracy of the classes that fill every fold. Only for a task with rare classes."""
        return self.evaluation.estimate("balanced_accuracy_without_rare")

    def overview(self) -> Overview:
        of_classes = super().overview()
        first, *_, last = map(label_in_text, self.evaluation.classes)
        return replace(
            of_classes,
            purpose=f"Reads {self._input()}, and says which of {self.class_count} grades of "
            f"{label_in_text(self.staging.disease)} the walk is most like. "
            f"The first, with the healthy people, is {first}; the last is {last}.",
            certainty=f"{of_classes.certainty} {self.among_patients()}",
            limits=Notice(
                RESEARCH_ONLY,
                "Do not use it to diagnose, stage or treat anyone. A person with any other condition "
                f"still gets one of its {self.class_count} labels.",
            ),
        )

    def terminal_lines(self) -> list[tuple[str, str]]:
        scores, rare = self.evaluation.subject, self.rare_warning()
        order = (
            f"weighted kappa {scores['kappa']:.2f}, {scores['patients_kappa']:z.2f} among patients; "
            f"off by {scores['class_error']:.2f} classes on average; plain accuracy {scores['accuracy']:.2f}"
        )
        return [*super().terminal_lines(), *([("Note", rare)] if rare else []), ("Order", order)]

    def rare_warning(self) -> str:
        if not (rare := self.evaluation.rare):
            return ""
        sizes = listing(
            f"{class_label(name)} has only {in_words(size)} people" for name, size in rare.items()
        )
        swing = 1 / (len(self.evaluation.classes) * min(rare.values()))
        each, those = ("each class", "those classes") if len(rare) > 1 else ("it", "that class")
        return (
            f"{sizes}, yet {each} counts as much as any other, so one person can move the balanced accuracy "
            f"by {100 * swing:.0f} points. Without {those} the score is "
            f"{percent(self.without_rare.value)} ({span(self.without_rare)})."
        )

    def task_limits(self) -> list[Notice]:
        text = (
            f"The {self.staging.scale} also reflects signs that a walk does not show, "
            "and two people on either side of a cut may hardly differ."
        )
        return [Notice("The classes are cuts of a rating", text)]

    def by_class(self) -> str:
        if not (rare := self.evaluation.rare):
            return super().by_class()
        common = [row for row in self.evaluation.per_class if row.name not in rare]
        return f"Of the groups large enough to judge, it finds {self._recalls(common)}."

    def with_interval(self, metric: str) -> str:
        """Return one of the scores of ordered classes, with its interval."""
        score = self.evaluation.estimate(metric)
        show = percent if metric.endswith("within_one") else decimal
        return f"{show(score.value)} ({show(score.low)} to {show(score.high)})"

    def among_patients(self) -> str:
        """Return whether the model tells milder patients from worse ones.

        That is the harder question: telling patients from controls is enough to look good on everyone.
        """
        finding = verdicts.trend(self.evaluation.estimate("patients_spearman"), "answers", "class")
        return (
            f"Among the {counted(self.staging.patients, 'patient')} alone, {finding}: the rank "
            f"correlation is {self.with_interval('patients_spearman')}."
        )
