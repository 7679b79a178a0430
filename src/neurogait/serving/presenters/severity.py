"""Present the predictions of a task that estimates the severity of one disease."""

from neurogait.inference.assessment import Assessment
from neurogait.registry.versions import Version
from neurogait.reporting.other_cohorts import NOT_RECORDED
from neurogait.reporting.wording import class_label, counted
from neurogait.serving.presenters.base import Presenter
from neurogait.serving.results import Prediction, Severity
from neurogait.training.tasks import SeverityTask

SCORES = ("mae", "mae_low", "mae_high", "patients_mae", "patients_r")


class SeverityPresenter(Presenter[SeverityTask]):
    """A presenter of an estimate on the disease's scale, and of how far off the model tends to be."""

    template = "tasks/severity.html.j2"

    @property
    def scale_title(self) -> str:
        """The name of the scale, as the start of a line."""
        name = self.task.measure.name
        return name[0].upper() + name[1:]

    @property
    def premises(self) -> list[str]:
        scale = self.task.measure
        return [
            f"This assumes that the person has {class_label(scale.disease)} or is healthy, and does not tell "
            f"which. Healthy people count as {scale.healthy:g}."
        ]

    def severity(self, version: Version, assessment: Assessment) -> Severity:
        assert assessment.estimate is not None
        scale, scores = self.task.measure, {name: version.scores[name] for name in SCORES}
        return Severity(
            assessment.estimate, scale.name, scale.disease, scale.healthy, version.people, **scores
        )

    def verdict(self, prediction: Prediction) -> list[str]:
        assert prediction.severity
        return [f"{self.scale_title}: about {prediction.severity.estimate:.1f}"]

    def timeline_summary(self, prediction: Prediction) -> str:
        estimates = [window.estimate for window in prediction.timeline if window.estimate is not None]
        span = " to ".join(dict.fromkeys(f"{end:.1f}" for end in (min(estimates), max(estimates))))
        return f"Estimates of {span}, in {counted(len(estimates), 'window')}."

    def performance(self, prediction: Prediction) -> list[str]:
        severity = prediction.severity
        assert severity
        people = counted(severity.people, "person", "people")
        own = (
            f"On new people from the same laboratory as its training data, it is off by {severity.mae:.1f} "
            f"on average (95% interval {severity.mae_low:.1f} to {severity.mae_high:.1f}; {people}). "
            f"On patients alone it is off by {severity.patients_mae:.1f}, and its correlation with their "
            f"ratings is {severity.patients_r:z.2f}."
        )
        return [own, NOT_RECORDED, *prediction.score_caveats]

    def csv_columns(self) -> dict[str, int]:
        return {"estimate": 3, "scale": 4, "mae": 5, "patients_mae": 6}

    def csv_cells(self, prediction: Prediction) -> dict[str, object]:
        return {name: getattr(prediction.severity, name) for name in self.csv_columns()}
