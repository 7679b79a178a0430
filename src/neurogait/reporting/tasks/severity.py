"""What the card says about a model that estimates the severity of one disease."""

from neurogait.data.diagnoses import CONTROL
from neurogait.evaluation.schema import Estimate
from neurogait.evaluation.schema.scores import Severity, SeverityBaseline
from neurogait.reporting import verdicts
from neurogait.reporting.tasks.base import RESEARCH_ONLY, Notice, Overview, TaskReport, estimate_bar
from neurogait.reporting.wording import baseline_label, decimal, decimal_span, label_in_text, signed

_UNITS = {"als": "months", "huntington": "points", "parkinson": "stages"}
_BASELINES = {"mean": "Always answering the average", "no_gait": "A rule that sees no gait at all"}


class SeverityReport(TaskReport):
    """The report on a model that gives one number on a disease's scale."""

    task_figures = ("estimates",)

    headline_label = "Mean absolute error"
    answer_noun = "estimate"
    worse_elsewhere = "error may be much larger"
    learning_curves = "Loss"
    paper_weighting = ""

    @property
    def severity(self) -> Severity:
        assert self.evaluation.severity
        return self.evaluation.severity

    @property
    def unit(self) -> str:
        """The word for the steps of the scale, in the plural."""
        return _UNITS.get(self.severity.disease, "points")

    @property
    def patients(self) -> int:
        """The number of patients who take part."""
        return sum(point.diagnosis != CONTROL for point in self.severity.points)

    def beside_paper(self) -> tuple[str, Estimate]:
        return "R", self.evaluation.estimate("r")

    def headline_text(self, score: Estimate) -> str:
        return f"{decimal(score.value)} ({decimal_span(score)})"

    def overview(self) -> Overview:
        severity, error = self.severity, self.evaluation.headline
        errors = [("This model", error), *((baseline_label(row), row.mae) for row in severity.baselines)]
        controls = self.evaluation.people - self.patients
        longest = 1.05 * max(estimate.high for _, estimate in errors) or 1
        return Overview(
            purpose=f"Reads {self._input()}, and estimates how far {label_in_text(severity.disease)} "
            f"has advanced, as the {severity.scale}.",
            number=decimal(error.value),
            claim=f"{self.unit} off, on average, on new {self._people()} from {self._source()}",
            certainty=f"Measured on {self.patients:,} patients and {controls:,} "
            f"controls, who count as {severity.healthy:g}. The true figure is likely to lie between "
            f"{decimal(error.low)} and {decimal(error.high)} (95% interval). {self.among_patients()}",
            bars_title="Average error, with 95% intervals",
            bars=[estimate_bar(label, decimal(mae.value), mae, longest) for label, mae in errors],
            baselines=" ".join(
                f"{_BASELINES.get(row.name, row.label)} is off by {decimal(row.mae.value)}: "
                f"this model is {self.comparison(row)}."
                for row in severity.baselines
            ),
            limits=Notice(
                RESEARCH_ONLY,
                "Do not use it to diagnose, stage or treat anyone. A person with any other condition "
                "still gets a number.",
            ),
        )

    def terminal_lines(self) -> list[tuple[str, str]]:
        scores = self.evaluation.subject
        beside = f"R is {scores['patients_r']:.2f} among patients; mean error {scores['mae']:.2f}"
        return [self._score_line(f"{self.severity.scale}: R", self.evaluation.estimate("r"), beside)]

    def sample_makeup(self) -> str:
        return f"of whom {self.patients} are patients"

    def pooling(self, samples: str) -> str:
        return f"A person's estimate is the mean over {samples}, kept within the ends of the scale."

    def difference(self, baseline: SeverityBaseline) -> str:
        """Return the model's error minus a baseline's, with its interval."""
        gap = baseline.model_minus_baseline
        return f"{signed(gap.value, 2)} ({signed(gap.low, 2)} to {signed(gap.high, 2)})"

    def comparison(self, baseline: SeverityBaseline) -> str:
        """Return whether the model is clearly better than a baseline, which means a smaller error."""
        gap = baseline.model_minus_baseline
        return verdicts.comparison(Estimate(value=-gap.value, low=-gap.high, high=-gap.low))

    def among_patients(self) -> str:
        """Return whether the model tells milder patients from worse ones.

        That is the harder question: telling patients from controls is enough for a high R on everyone.
        """
        scores = self.evaluation.subject
        r = self.evaluation.estimate("patients_r")
        return (
            f"Among the patients alone it is off by {decimal(scores['patients_mae'])} {self.unit}, and "
            f"{verdicts.trend(r, 'estimates', 'severity')}: "
            f"the correlation R is {decimal(r.value)} ({decimal_span(r)})."
        )
