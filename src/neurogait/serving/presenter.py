"""The words, CSV columns and parts of pages in which the command and the web app give a prediction."""

from dataclasses import dataclass

from neurogait.data.diagnoses import CONTROL
from neurogait.inference.sets import set_cell
from neurogait.reporting.classes import class_colours
from neurogait.reporting.other_cohorts import NOT_RECORDED, coverage_sentence, recall_sentence
from neurogait.reporting.wording import capitalised, class_label, counted, label_in_text, listing, percent
from neurogait.serving.results import Prediction
from neurogait.serving.timeline import clock, stretches
from neurogait.training.tasks import SeverityTask, StagingTask, Task

COMMON_COLUMNS = 10  # the place of `model`, `version` and `warnings`; a newer column goes after them
MOST_STRETCHES = 5
NO_HEALTHY_GROUP = "This model has no healthy group, so a healthy person gets one of its labels too."
USUAL_SET = "For about nine in ten people like those in training, the true group is on this list."
LABEL_OUTSIDE = "The likeliest group is not on it, because its own people nearly always score higher."
NO_ALL_CLEAR = "A healthy label is no all-clear: mild disease often gets it too."
EMPTY_SET = "The walk would be unusual for every group. Check the recording, and do not rely on the label."
FULL_SET = "That is every group: this walk is not enough to rule out any of them."


@dataclass(frozen=True)
class Presenter:
    """The wording of one task's predictions, each of which has either a label or a severity."""

    task: Task

    @property
    def template(self) -> str:
        """The file of the web app's macros. Both files define the same ones."""
        return f"tasks/{'classification' if self.task.gives_labels else 'severity'}.html.j2"

    @property
    def reference_group(self) -> str:
        """The people whose range a reason compares a walk with."""
        return "healthy controls" if self.task.has_controls else "people in training"

    @property
    def colours(self) -> dict[str, str]:
        """The colour of each class, as on the model card."""
        return class_colours(self.task.classes)

    @property
    def premises(self) -> list[str]:
        """The sentences that say what an answer assumes about the person."""
        match self.task:
            case SeverityTask(measure=scale):
                return [
                    f"This assumes that the person has {class_label(scale.disease)} or is healthy, and does "
                    f"not tell which. Healthy people count as {scale.healthy:g}."
                ]
            case StagingTask(cuts=stages):
                disease = class_label(stages.disease)
                return [f"This assumes {disease} or good health. Healthy people are in the first class."]
        return [] if self.task.has_controls else [NO_HEALTHY_GROUP]

    def shares(self, prediction: Prediction) -> list[tuple[str, float]]:
        """Return each class with its probability: the mildest stage first, or else the likeliest class."""
        if self.task.kind == "staging":
            return [(name, prediction.probabilities[name]) for name in self.task.classes]
        return _likeliest_first(prediction)

    def close_call(self, prediction: Prediction) -> str:
        """Return a sentence that names the two likeliest classes."""
        first, second = (label_in_text(name) for name, _ in _likeliest_first(prediction)[:2])
        return f"It is a close call between {first} and {second}."

    def plausible(self, prediction: Prediction) -> list[str]:
        """Return the classes that cannot be ruled out, in the order of `shares`."""
        return [name for name, _ in self.shares(prediction) if name in (prediction.plausible or ())]

    def set_meaning(self, prediction: Prediction) -> str:
        """Return how to read the plausible classes of a prediction that has them."""
        names = self.plausible(prediction)
        if not names:
            return EMPTY_SET
        if len(names) == len(self.task.classes):
            return FULL_SET
        if prediction.label not in names:
            return f"{USUAL_SET} {LABEL_OUTSIDE}"
        return f"{USUAL_SET} {NO_ALL_CLEAR}" if prediction.label == CONTROL and names[1:] else USUAL_SET

    def verdict(self, prediction: Prediction) -> list[str]:
        """Return the answer in a few lines, for the terminal."""
        if severity := prediction.severity:
            return [f"{capitalised(severity.scale)}: about {severity.estimate:.1f}"]
        doubt = f". UNCERTAIN. {self.close_call(prediction)}" if prediction.uncertain else ""
        likeliest = f"Most like: {class_label(str(prediction.label))}{doubt}"
        if prediction.plausible is None:
            return [likeliest]
        names = listing(map(class_label, self.plausible(prediction)), "or")
        lead = f"Cannot be ruled out: {names}" if names else "No group fits"
        return [lead, self.set_meaning(prediction), likeliest]

    def timeline_summary(self, prediction: Prediction) -> str:
        """Return a sentence on how the answer changes along the walk."""
        if estimates := [window.estimate for window in prediction.timeline if window.estimate is not None]:
            span = " to ".join(dict.fromkeys(f"{end:.1f}" for end in (min(estimates), max(estimates))))
            return f"Estimates of {span}, in {counted(len(estimates), 'window')}."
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

    def performance(self, prediction: Prediction) -> list[str]:
        """Return the sentences on how well the model does on new people, and on whom that was measured."""
        if severity := prediction.severity:
            own = (
                "On new people from the same laboratory as its training data, it is off by "
                f"{severity.mae:.1f} on average (95% interval {severity.mae_low:.1f} to "
                f"{severity.mae_high:.1f}; {counted(severity.people, 'person', 'people')}). "
                f"On patients alone it is off by {severity.patients_mae:.1f}, and its correlation with their "
                f"ratings is {severity.patients_r:z.2f}."
            )
            return [own, NOT_RECORDED, *prediction.score_caveats]
        score = prediction.score
        assert score
        own = (
            f"It is right on {percent(score.balanced_accuracy)} of new people from the same laboratory as "
            f"its training data, with each group counting equally (95% interval {percent(score.low)} to "
            f"{percent(score.high)}; {counted(score.people, 'person', 'people')})."
        )
        elsewhere = recall_sentence(prediction.cohorts), coverage_sentence(prediction.cohorts)
        return [own, *filter(None, elsewhere), *prediction.score_caveats]

    def csv_columns(self) -> dict[str, int]:
        """Return the CSV columns of an answer, each with its place among those of all kinds of task."""
        if not self.task.gives_labels:
            return {"estimate": 3, "scale": 4, "mae": 5, "patients_mae": 6}
        shares = {f"p_{name}": 1 for name in self.task.classes}
        return {"label": 0, **shares, "uncertain": 2, "plausible": COMMON_COLUMNS + 1}

    def csv_cells(self, prediction: Prediction) -> dict[str, object]:
        """Return the value of each of `csv_columns`."""
        if prediction.severity:
            return {name: getattr(prediction.severity, name) for name in self.csv_columns()}
        shares = {f"p_{name}": share for name, share in prediction.probabilities.items()}
        cells = {"uncertain": str(prediction.uncertain).lower(), "plausible": set_cell(prediction.plausible)}
        return {"label": prediction.label, **shares, **cells}


def _likeliest_first(prediction: Prediction) -> list[tuple[str, float]]:
    return sorted(prediction.probabilities.items(), key=lambda pair: -pair[1])
