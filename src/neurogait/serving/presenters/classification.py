"""Present the predictions of a task that tells classes apart."""

from typing import TypeVar

from neurogait.inference.model import TrainedModel
from neurogait.registry.versions import Version
from neurogait.reporting.colours import class_colours
from neurogait.reporting.wording import class_label, counted, label_in_text, listing, percent
from neurogait.serving.presenters.base import Presenter
from neurogait.serving.results import Prediction, Score
from neurogait.serving.timeline import clock, stretches
from neurogait.training.tasks.classification import ClassificationTask

MOST_STRETCHES = 5
NO_HEALTHY_GROUP = "This model has no healthy group, so a healthy person gets one of its labels too."

T = TypeVar("T", bound=ClassificationTask)


class ClassificationPresenter(Presenter[T]):
    """A presenter of a label, and of each class's probability with the likeliest first."""

    template = "tasks/classification.html.j2"

    @property
    def colours(self) -> dict[str, str]:
        """The colour of each class, as on the model card."""
        return class_colours(self.task.classes)

    @property
    def premises(self) -> list[str]:
        return [] if self.task.has_controls else [NO_HEALTHY_GROUP]

    def score(self, version: Version) -> Score:
        value, low, high = (version.scores[f"balanced_accuracy{end}"] for end in ("", "_low", "_high"))
        return Score(value, low, high, version.people)

    def is_calibrated(self, model: TrainedModel) -> bool:
        return model.spec.calibrated

    def shares(self, prediction: Prediction) -> list[tuple[str, float]]:
        return _likeliest_first(prediction)

    def close_call(self, prediction: Prediction) -> str:
        """Return a sentence that names the two likeliest classes."""
        first, second = (label_in_text(name) for name, _ in _likeliest_first(prediction)[:2])
        return f"It is a close call between {first} and {second}."

    def verdict(self, prediction: Prediction) -> str:
        doubt = f". UNCERTAIN. {self.close_call(prediction)}" if prediction.uncertain else ""
        return f"Most like: {class_label(str(prediction.label))}{doubt}"

    def timeline_summary(self, prediction: Prediction) -> str:
        runs, count = stretches(prediction.timeline), len(prediction.timeline)
        if len(runs) == 1:
            return f"{class_label(runs[0].label)} throughout ({counted(count, 'window')})."
        if len(runs) <= MOST_STRETCHES and all(run.start_s < run.end_s for run in runs):
            parts = [f"{clock(run.start_s)} to {clock(run.end_s)} {label_in_text(run.label)}" for run in runs]
            return f"{', '.join(parts)}."
        labels = [str(window.label) for window in prediction.timeline]
        common = sorted(dict.fromkeys(labels), key=labels.count, reverse=True)
        counts = (f"{labels.count(name):,} like {label_in_text(name)}" for name in common)
        return f"Of {count:,} windows, {listing(counts)}."

    def performance(self, prediction: Prediction) -> str:
        score = prediction.score
        assert score
        return (
            f"It is right on {percent(score.balanced_accuracy)} of people it has never seen, with each group "
            f"counting equally (95% interval {percent(score.low)} to {percent(score.high)}; "
            f"{counted(score.people, 'person', 'people')})."
        )

    def csv_columns(self) -> dict[str, int]:
        return {"label": 0, **{f"p_{name}": 1 for name in self.task.classes}, "uncertain": 2}

    def csv_cells(self, prediction: Prediction) -> dict[str, object]:
        shares = {f"p_{name}": share for name, share in prediction.probabilities.items()}
        return {"label": prediction.label, **shares, "uncertain": str(prediction.uncertain).lower()}


def _likeliest_first(prediction: Prediction) -> list[tuple[str, float]]:
    return sorted(prediction.probabilities.items(), key=lambda pair: -pair[1])
