"""The card's first screen. The page, the Markdown and the summary lay out these same sentences."""

from dataclasses import dataclass

from neurogait.reporting import verdicts
from neurogait.reporting.wording import Facts, in_words, label_in_text, listing, percent, score, span


@dataclass(frozen=True)
class Notice:
    title: str
    text: str


@dataclass(frozen=True)
class Overview:
    notices: list[Notice]
    purpose: str
    claim: str  # follows the headline number
    certainty: str
    no_gait: str
    limits: Notice


def overview(facts: Facts) -> Overview:
    labels = [label_in_text(name) for name in sorted(facts["classes"], key=lambda name: name == "control")]
    people = "simulated people" if facts["simulated"] else "people"
    low, high = (percent(score(facts)[end]) for end in ("low", "high"))
    return Overview(
        notices=_notices(facts),
        purpose=f"Reads the timing of a person's strides, and says which of {in_words(len(labels))} "
        f"groups the walk is most like: {listing(labels, 'or')}.",
        claim=f"right on {people} it has never seen",
        certainty=f"Measured on {facts['people']:,} {people}, with each group counting equally. "
        f"The true figure is likely to lie between {low} and {high} (95% interval). "
        + verdicts.against_chance(facts),
        no_gait=verdicts.against_no_gait(facts),
        limits=Notice(
            "For research only. Not a medical device.",
            "Do not use it to diagnose, screen or treat anyone. A person with any other condition "
            f"still gets one of its {in_words(len(labels))} labels.",
        ),
    )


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
