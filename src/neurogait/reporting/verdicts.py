"""The card's judgements. Each is worked out from the numbers, so a bad run reads as a bad run."""

from neurogait.reporting.wording import Facts, difference, label_in_text, listing, percent, score

# These choose words, and nothing else.
NOTABLE_LEAK = 0.05
NOTABLE_MISCALIBRATION = 0.05
NOTABLE_AGE_GAP_YEARS = 5
NOTABLE_WALK_GAP = 0.5


def above_chance(facts: Facts) -> bool:
    """As the gate judges it: luck with the people of a rare class is not enough."""
    low = score(facts)["low"]
    return bool(min(low, facts["subject"].get("balanced_accuracy_without_rare_low", low)) > facts["chance"])


def against_chance(facts: Facts) -> str:
    chance = percent(facts["chance"])
    if above_chance(facts):
        return f"That is clearly better than guessing, which scores {chance}."
    if score(facts)["high"] < facts["chance"]:
        return f"That is worse than guessing, which scores {chance}."
    return f"That cannot be told apart from guessing, which scores {chance}."


def comparison(baseline: Facts) -> str:
    """By the interval of the paired difference. Overlap of the two scores' own intervals says little."""
    lead = baseline["model_minus_baseline"]
    if lead["low"] > 0:
        return "clearly better"
    return "clearly worse" if lead["high"] < 0 else "not clearly better or worse"


def against_no_gait(facts: Facts) -> str:
    baseline = next((row for row in facts["baselines"] if row["name"] == "no_gait"), None)
    if baseline is None:
        return ""
    known = "age and recording details" if mean_ages(facts) else "recording details"
    text = (
        f"A rule that sees no gait at all, only {known}, "
        f"scores {percent(baseline['balanced_accuracy']['value'])}. "
        f"On the same people this model is {comparison(baseline)}: "
        f"{difference(baseline['model_minus_baseline'])}."
    )
    if baseline["balanced_accuracy"]["low"] > facts["chance"] and ages_differ(facts):
        text += " The groups differ in age, so part of the score may reflect age and not disease."
    if baseline["balanced_accuracy"]["low"] > facts["chance"] and walks_differ(facts):
        text += " The rule also knows how often a person was recorded, which differs between the groups."
    return text


def walks_differ(facts: Facts) -> bool:
    means = facts.get("walks", {}).get("mean", {}).values()
    return bool(means) and max(means) - min(means) >= NOTABLE_WALK_GAP


def walks(facts: Facts) -> str:
    """For data in which someone has several."""
    found = facts["walks"]
    text = (
        f"The score is for all of a person's walks together, up to {found['most']} here. "
        "An answer from one walk may be less reliable."
    )
    if walks_differ(facts):
        means = listing(f"{mean:.1f} ({label_in_text(name)})" for name, mean in found["mean"].items())
        text += f" The mean number of walks is {means}. The model is never told that number."
    return text


def mean_ages(facts: Facts) -> dict[str, float]:
    return {row["diagnosis"]: row["age"]["mean"] for row in facts["demographics"] if row["age"]}


def ages_differ(facts: Facts) -> bool:
    means = mean_ages(facts).values()
    return bool(means) and max(means) - min(means) >= NOTABLE_AGE_GAP_YEARS


def age(facts: Facts) -> str:
    means = mean_ages(facts)
    if len(means) < 2:
        return "Too few ages were recorded to tell whether the groups differ in age, which also changes gait."
    young, old = min(means, key=means.__getitem__), max(means, key=means.__getitem__)
    if not ages_differ(facts):
        return f"The groups with recorded ages are close in mean age: {means[young]:.0f} to {means[old]:.0f}."
    return (
        f"Mean age runs from {means[young]:.0f} ({label_in_text(young)}) to {means[old]:.0f} "
        f"({label_in_text(old)}). The model is never told an age, but age changes how people walk."
    )


def by_class(facts: Facts) -> str:
    rare = facts.get("staging", {}).get("rare", {})
    ranked = sorted((r for r in facts["per_class"] if r["class"] not in rare), key=lambda row: row["recall"])
    start = "Of the groups large enough to judge, it finds" if rare else "It finds"
    worst, best = (percent(row["recall"]) for row in (ranked[0], ranked[-1]))
    if worst == best:
        return f"{start} {best} of each group."
    return (
        f"{start} {best} of the {label_in_text(ranked[-1]['class'])} group, its best, "
        f"and {worst} of the {label_in_text(ranked[0]['class'])} group, its worst."
    )


def calibration(facts: Facts) -> str:
    gap = sum(row["share"] * (row["confidence"] - row["accuracy"]) for row in facts["calibration"])
    if abs(gap) < NOTABLE_MISCALIBRATION:
        error = facts["subject"]["calibration_error"]
        lean = "On average the model is neither too sure nor too cautious"
        if error < NOTABLE_MISCALIBRATION:
            return f"{lean}."
        return f"{lean}, but a stated probability is typically off by {100 * error:.0f} points."
    fault = "too sure" if gap > 0 else "too cautious"
    return f"On average the model is {fault}, by {abs(gap) * 100:.0f} points."


def close_calls(facts: Facts) -> str:
    calls = facts["close_call"]
    clear, close = percent(calls["accuracy"]), percent(calls["accuracy_of_rest"])
    if calls["accuracy"] is None:
        return f"Every answer was a close call, and {close} of them were right."
    if calls["accuracy_of_rest"] is None:
        return f"No answer was a close call, and {clear} were right."
    return (
        f"Close calls made up {percent(1 - calls['coverage'])} of the answers, and were right {close} "
        f"of the time. Clear calls were right {clear} of the time."
    )


def leak(facts: Facts) -> str:
    leaky = [row["window_accuracy"] for row in facts["audit"] if row["protocol"] == "paper"]
    honest = [row["window_accuracy"] for row in facts["audit"] if row["protocol"] == "subject"]
    if not (leaky and honest):
        return ""
    gap = max(leaky) - honest[0]
    scores = (
        f"The thesis's model gets {percent(honest[0], 1)} of windows right on people it has never seen, and "
        f"up to {percent(max(leaky), 1)} when the same people can be on both sides of the split"
    )
    if gap >= NOTABLE_LEAK:
        return f"{scores}: the leak adds {100 * gap:.0f} points."
    return f"{scores}: here the leak adds {'little' if gap > 0 else 'nothing'}."
