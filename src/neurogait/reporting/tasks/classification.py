"""What the card says about a model that tells classes apart."""

from neurogait.data.diagnoses import CONTROL, DIAGNOSES, FOUR_CLASSES
from neurogait.evaluation.schema import Estimate
from neurogait.evaluation.schema.scores import ClassResult
from neurogait.reporting import verdicts
from neurogait.reporting.other_cohorts import cohort_scores, coverage_sentence
from neurogait.reporting.tasks.base import RESEARCH_ONLY, Bar, Notice, Overview, TaskReport, estimate_bar
from neurogait.reporting.wording import (
    baseline_label,
    in_words,
    label_in_text,
    listing,
    percent,
    span,
)

HARDLY_EVER = 0.02  # a threshold below this chooses words, and nothing else


class ClassificationReport(TaskReport):
    """The report on a model that gives a probability for each of 2 to 10 classes."""

    task_figures = ("confusion", "roc", "calibration", "coverage", "baselines", "errors")

    headline_label = "Balanced accuracy"
    answer_noun = "label"
    worse_elsewhere = "score may be much lower"
    learning_curves = "Loss and accuracy"
    paper_weighting = ", so large groups weigh more; in the headline every group counts the same"

    @property
    def class_count(self) -> str:
        """The number of classes, in words."""
        return in_words(len(self.evaluation.classes))

    @property
    def pooled_diagnoses(self) -> list[str]:
        """The diagnoses that share the class "patient"."""
        return [name for name in self.diagnoses if name not in self.evaluation.classes]

    @property
    def is_thesis_task(self) -> bool:
        """Whether the classes are those of the NeuroGaitNet thesis."""
        return set(self.evaluation.classes) == set(FOUR_CLASSES)

    def figures(self) -> list[str]:
        return super().figures() + ["precision-recall"] * bool(self.evaluation.precision_recall)

    def beside_paper(self) -> tuple[str, Estimate]:
        return "Balanced accuracy", self.evaluation.headline

    def headline_text(self, score: Estimate) -> str:
        return f"{percent(score.value)} ({span(score)})"

    def overview(self) -> Overview:
        evaluation, headline = self.evaluation, self.evaluation.headline
        labels = map(label_in_text, sorted(evaluation.classes, key=lambda name: name == CONTROL))
        scores = [("This model", headline)]
        scores += [(baseline_label(row), row.balanced_accuracy) for row in evaluation.baselines]
        bars = [estimate_bar(label, percent(score.value), score) for label, score in scores]
        return Overview(
            purpose=f"Reads {self._input()}, and says which of {self.class_count} "
            f"groups the walk is most like: {listing(labels, 'or')}.",
            number=percent(headline.value),
            claim=f"right on new {self._people()} from {self._source()}",
            certainty=f"Measured on {evaluation.people:,} {self._people()}, "
            "with each group counting equally. "
            f"The true figure is likely to lie between {percent(headline.low)} and {percent(headline.high)} "
            f"(95% interval). {self.against_chance()}",
            bars_title="Against simpler methods, with 95% intervals",
            bars=[*bars, Bar("Guessing", percent(evaluation.chance), evaluation.chance)],
            baselines=verdicts.against_no_gait(evaluation),
            limits=Notice(
                RESEARCH_ONLY,
                "Do not use it to diagnose, screen or treat anyone. A person with any other condition "
                f"still gets one of its {self.class_count} labels.",
            ),
            sets=self._about_sets(),
        )

    def _about_sets(self) -> str:
        if not (sets := self.evaluation.sets):
            return ""
        always = [label_in_text(name) for name, low in sets.thresholds.items() if low < HARDLY_EVER]
        sentences = [
            "Each answer lists the groups that cannot be ruled out. For "
            f"{percent(sets.overall.coverage)} of new {self._people()} from "
            f"{self._source()} the true group is on that list, which "
            f"has {sets.overall.size:.1f} of the {self.class_count} groups on average.",
            coverage_sentence(cohort_scores(self.evaluation)),
            f"It can hardly ever rule out {listing(always, 'or')}." if always else "",
        ]
        return " ".join(filter(None, sentences))

    def terminal_lines(self) -> list[tuple[str, str]]:
        return [
            self._score_line(
                "balanced accuracy", self.evaluation.headline, f"chance is {self.evaluation.chance:.2f}"
            )
        ]

    def sample_makeup(self) -> str:
        return f"with {min(row.people for row in self.evaluation.per_class)} in the smallest group"

    def pooling(self, samples: str) -> str:
        calibrated = f"calibrated with a temperature of {self.evaluation.model.temperature:.2f}"
        ending = calibrated if self.traits.tuned else "and are not calibrated"
        return f"A person's probabilities are the mean over {samples}, {ending}."

    def against_chance(self) -> str:
        """Return how the headline compares with guessing, as the promotion gate judges it."""
        chance = self.evaluation.chance
        if self.evaluation.lowest_plausible_score > chance:
            return f"That is clearly better than guessing, which scores {percent(chance)}."
        if self.evaluation.headline.high < chance:
            return f"That is worse than guessing, which scores {percent(chance)}."
        return f"That cannot be told apart from guessing, which scores {percent(chance)}."

    def by_class(self) -> str:
        """Return the sentence on the classes that are found best and worst."""
        return f"It finds {self._recalls(self.evaluation.per_class)}."

    def prevalence_warning(self) -> str:
        """Return what the rarity of a class does to its answers. Only known diseases are called rare."""
        if not self.has_controls or not DIAGNOSES.keys() >= set(self.diagnoses):
            return "Where a group is rare, many answers that name it would be wrong."
        if len(self.evaluation.classes) > 2:
            subject, named = "These diseases are", "one"
        elif self.pooled_diagnoses:
            subject, named = "These diseases are", "a patient"
        else:
            subject, named = "This disease is", "it"
        return f"{subject} rare in the general public, where most answers that name {named} would be wrong."

    def _recalls(self, rows: list[ClassResult]) -> str:
        ranked = sorted(rows, key=lambda row: row.recall)
        worst, best = ranked[0], ranked[-1]
        if percent(worst.recall) == percent(best.recall):
            return f"{percent(best.recall)} of each group"
        return (
            f"{percent(best.recall)} of the {label_in_text(best.name)} group, its best, "
            f"and {percent(worst.recall)} of the {label_in_text(worst.name)} group, its worst"
        )

    def _data_notices(self) -> list[Notice]:
        source = self.evaluation.source
        if not (source and source.confounded):
            return []
        alone, chance = source.balanced_accuracy, self.evaluation.chance
        text = (
            "The source alone predicts the diagnosis: knowing only a person's data set scores "
            f"{percent(alone.value)} ({span(alone)}), where guessing scores {percent(chance)}. "
            "The model may have learned the clinic or the sensor, and not the disease."
        )
        return [Notice("CONFOUNDED", text)]
