"""The sentences that the terminal and the web app share."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import groupby, pairwise

from neurogait.core.errors import NeurogaitError
from neurogait.data.diagnoses import HOEHN_YAHR_CLASSES, UPDRS_CLASSES
from neurogait.inference.assessment import Window
from neurogait.reporting.wording import class_label, counted, label_in_text, listing, percent
from neurogait.serving.results import Prediction, Severity

NOTICE_TITLE = "For research only. Not a medical device."
NOTICE = (
    "Do not use it to diagnose, screen or treat anyone. "
    "A person with any other condition still gets one of its labels."
)
NO_EXPLANATION = "This model has no named features, so it cannot say what moved the result."
STAGES_PREMISE = "This assumes Parkinson's disease or good health. Healthy people are in the first class."
MOST_STRETCHES = 5
LATEST_START_S = 4 * 3600


@dataclass(frozen=True)
class Stretch:
    label: str
    start_s: float
    end_s: float


def printable(text: object) -> str:
    """Without the characters that steer a terminal, or reverse the direction of writing."""
    return "".join(character if character.isprintable() else " " for character in str(text))


def failure_lines(error: NeurogaitError) -> list[str]:
    first = NeurogaitError(error.cause, file=error.file, line=error.line)
    return [printable(line) for line in (first, error.remedy) if line]


def title(result: Prediction) -> str:
    return printable(result.source if result.subject is None else f"{result.source}: {result.subject}")


def ranking(result: Prediction) -> list[tuple[str, float]]:
    return sorted(result.probabilities.items(), key=lambda pair: -pair[1])


def is_staged(result: Prediction) -> bool:
    return result.label in UPDRS_CLASSES or result.label in HOEHN_YAHR_CLASSES


def shares(result: Prediction) -> list[tuple[str, float]]:
    """As they are listed: ordered classes in their order, and others with the likeliest first."""
    if not is_staged(result):
        return ranking(result)
    names = UPDRS_CLASSES | HOEHN_YAHR_CLASSES
    return [(name, result.probabilities[name]) for name in names if name in result.probabilities]


def probability(share: float) -> str:
    """Never 0% or 100%: no model here can be that sure."""
    return "<1%" if share < 0.005 else ">99%" if share >= 0.995 else percent(share)


def close_call(result: Prediction) -> str:
    first, second = (label_in_text(name) for name, _ in ranking(result)[:2])
    return f"It is a close call between {first} and {second}."


def scale_name(severity: Severity) -> str:
    return severity.scale[0].upper() + severity.scale[1:]


def premise(severity: Severity) -> str:
    return (
        f"This assumes that the person has {class_label(severity.disease)} or is healthy, and does not tell "
        f"which. Healthy people count as {severity.healthy:g}."
    )


def track_record(result: Prediction) -> str:
    if severity := result.severity:
        people = counted(severity.people, "person", "people")
        return (
            f"On people it has never seen, it is off by {severity.mae:.1f} on average (95% interval "
            f"{severity.mae_low:.1f} to {severity.mae_high:.1f}; {people}). "
            f"On patients alone it is off by {severity.patients_mae:.1f}, and its correlation with their "
            f"ratings is {severity.patients_r:z.2f}."
        )
    score = result.score
    assert score
    return (
        f"It is right on {percent(score.balanced_accuracy)} of people it has never seen, with each group "
        f"counting equally (95% interval {percent(score.low)} to {percent(score.high)}; "
        f"{counted(score.people, 'person', 'people')})."
    )


def clock(seconds: float) -> str:
    minutes, rest = divmod(round(seconds), 60)
    return f"{minutes}:{rest:02}" if minutes < 60 else f"{minutes // 60}:{minutes % 60:02}:{rest:02}"


def origin_s(timeline: Sequence[Window]) -> float:
    """Where shown times count from. A clock that holds the time of day, or a date, is too long to read."""
    return timeline[0].start_s if timeline[0].start_s > LATEST_START_S else 0.0


def stretches(timeline: Sequence[Window]) -> list[Stretch]:
    """Runs of windows with one label. Where windows overlap, each moment goes to the nearest centre."""
    centres = [(window.start_s + window.end_s) / 2 for window in timeline]
    between = [(before + after) / 2 for before, after in pairwise(centres)]
    edges = [edge - origin_s(timeline) for edge in (timeline[0].start_s, *between, timeline[-1].end_s)]
    runs = (list(run) for _, run in groupby(range(len(timeline)), lambda i: timeline[i].label))
    return [Stretch(str(timeline[run[0]].label), edges[run[0]], edges[run[-1] + 1]) for run in runs]


def course(result: Prediction) -> str:
    """The timeline in a sentence."""
    if estimates := [window.estimate for window in result.timeline if window.estimate is not None]:
        span = " to ".join(dict.fromkeys(f"{end:.1f}" for end in (min(estimates), max(estimates))))
        return f"Estimates of {span}, in {counted(len(estimates), 'window')}."
    runs, count = stretches(result.timeline), len(result.timeline)
    if len(runs) == 1:
        return f"{class_label(runs[0].label)} throughout ({counted(count, 'window')})."
    if len(runs) <= MOST_STRETCHES and all(run.start_s < run.end_s for run in runs):
        parts = [f"{clock(run.start_s)} to {clock(run.end_s)} {label_in_text(run.label)}" for run in runs]
        return f"{', '.join(parts)}."
    labels = [str(window.label) for window in result.timeline]
    common = sorted(dict.fromkeys(labels), key=labels.count, reverse=True)
    return f"Of {count:,} windows, {listing(f'{labels.count(n):,} like {label_in_text(n)}' for n in common)}."
