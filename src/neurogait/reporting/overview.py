"""The card's first screen. The page, the Markdown and the summary lay out these same sentences."""

from dataclasses import dataclass, replace

from neurogait.reporting import published, severity, staging, verdicts
from neurogait.reporting.kinds import Kind
from neurogait.reporting.wording import (
    Facts,
    baseline_label,
    decimal,
    in_words,
    label_in_text,
    listing,
    percent,
    score,
    span,
)

RESEARCH_ONLY = "For research only. Not a medical device."


@dataclass(frozen=True)
class Notice:
    title: str
    text: str


@dataclass(frozen=True)
class Bar:
    label: str
    length: Facts  # a value from 0 to 1, with or without an interval
    text: str


@dataclass(frozen=True)
class Overview:
    notices: list[Notice]
    purpose: str
    number: str
    claim: str  # follows the number
    certainty: str
    bars_title: str
    bars: list[Bar]  # this model's is first
    baselines: str
    paper: str
    limits: Notice
    rare: str = ""  # what a class of very few people does to the number


def overview(facts: Facts) -> Overview:
    if facts["severity"]:
        return _of_severity(facts)
    return _of_stages(facts) if Kind.of(facts).staging else _of_classes(facts)


def _of_classes(facts: Facts) -> Overview:
    labels = [label_in_text(name) for name in sorted(facts["classes"], key=lambda name: name == "control")]
    people = _people(facts)
    scores = [("This model", score(facts))]
    scores += [(baseline_label(row), row["balanced_accuracy"]) for row in facts["baselines"]]
    scores.append(("Guessing", {"value": facts["chance"]}))
    low, high = (percent(score(facts)[end]) for end in ("low", "high"))
    return Overview(
        notices=_notices(facts),
        purpose=f"Reads {_input(facts)}, and says which of {in_words(len(labels))} "
        f"groups the walk is most like: {listing(labels, 'or')}.",
        number=percent(score(facts)["value"]),
        claim=f"right on {people} it has never seen",
        certainty=f"Measured on {facts['people']:,} {people}, with each group counting equally. "
        f"The true figure is likely to lie between {low} and {high} (95% interval). "
        + verdicts.against_chance(facts),
        bars_title="Against simpler methods, with 95% intervals",
        bars=[Bar(label, estimate, percent(estimate["value"])) for label, estimate in scores],
        baselines=verdicts.against_no_gait(facts),
        paper=_paper(facts),
        limits=Notice(
            RESEARCH_ONLY,
            "Do not use it to diagnose, screen or treat anyone. A person with any other condition "
            f"still gets one of its {in_words(len(labels))} labels.",
        ),
    )


def _of_stages(facts: Facts) -> Overview:
    top, stages, count = _of_classes(facts), facts["staging"], in_words(len(facts["classes"]))
    first, *_, last = map(label_in_text, facts["classes"])
    return replace(
        top,
        purpose=f"Reads {_input(facts)}, and says which of {count} grades of "
        f"{label_in_text(stages['disease'])} the walk is most like. "
        f"The first, with the healthy people, is {first}; the last is {last}.",
        certainty=f"{top.certainty} {staging.among_patients(facts)}",
        rare=staging.rare(facts),
        limits=Notice(
            RESEARCH_ONLY,
            "Do not use it to diagnose, stage or treat anyone. A person with any other condition "
            f"still gets one of its {count} labels.",
        ),
    )


def _of_severity(facts: Facts) -> Overview:
    rated, error, patients = facts["severity"], score(facts), severity.patients(facts)
    errors = [("This model", error), *((baseline_label(row), row["mae"]) for row in rated["baselines"])]
    longest = 1.05 * max(estimate["high"] for _, estimate in errors) or 1
    return Overview(
        notices=_notices(facts),
        purpose=f"Reads {_input(facts)}, and estimates how far {label_in_text(rated['disease'])} "
        f"has advanced, as the {rated['scale']}.",
        number=decimal(error["value"]),
        claim=f"{severity.unit(facts)} off, on average, on {_people(facts)} it has never seen",
        certainty=f"Measured on {patients:,} patients and {facts['people'] - patients:,} controls, who count "
        f"as {rated['healthy']:g}. The true figure is likely to lie between {decimal(error['low'])} and "
        f"{decimal(error['high'])} (95% interval). {severity.among_patients(facts)}",
        bars_title="Average error, with 95% intervals",
        bars=[
            Bar(label, {key: end / longest for key, end in estimate.items()}, decimal(estimate["value"]))
            for label, estimate in errors
        ],
        baselines=severity.against_baselines(facts),
        paper=_paper(facts),
        limits=Notice(
            RESEARCH_ONLY,
            "Do not use it to diagnose, stage or treat anyone. A person with any other condition "
            "still gets a number.",
        ),
    )


def _people(facts: Facts) -> str:
    return "simulated people" if facts["simulated"] else "people"


def _input(facts: Facts) -> str:
    return "the force under a person's feet" if Kind.of(facts).force else "the timing of a person's strides"


def _paper(facts: Facts) -> str:
    if not facts["paper"]:
        return ""
    cut = f" This run was cut to {listing(facts['cut'])}." if facts["cut"] else ""
    return f"{published.verdict(facts)} {published.caveat(facts)}{cut}"


def _notices(facts: Facts) -> list[Notice]:
    """What a reader must know before any number, gravest first."""
    notices = []
    if facts["simulated"]:
        text = "This run includes people made up by a program. The numbers and figures back no claim."
        notices.append(Notice("SIMULATED", text))
    if facts["shuffled"]:
        text = "The labels were shuffled between people, as a test. The numbers and figures back no claim."
        notices.append(Notice("LABELS SHUFFLED", text))
    if facts["source"] and facts["source"]["confounded"]:
        alone = facts["source"]["balanced_accuracy"]
        text = (
            f"The source alone predicts the diagnosis: knowing only a person's data set scores "
            f"{percent(alone['value'])} ({span(alone)}), where guessing scores {percent(facts['chance'])}. "
            "The model may have learned the clinic or the sensor, and not the disease."
        )
        notices.append(Notice("CONFOUNDED", text))
    if facts["lineage"]["budget"]["level"] == "smoke":
        text = "The smoke budget is a quick check that the pipeline works. Do not quote its scores."
        notices.append(Notice("QUICK CHECK", text))
    return notices
