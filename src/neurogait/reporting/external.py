"""What a card and the terminal say about other cohorts. A poor result is worded as plainly as a good one."""

from neurogait.reporting.wording import MISSING, Facts, decimal, listing, percent, span

CHANCE = 0.5
NOT_SCORED = "No other cohort was scored, so how it does in another study or clinic is unknown."
_WHERE = {
    "studies": "in studies that were left out of training",
    "outward": "in another database, {scored_on}",
    "inward": "on its own data when trained on {trained_on} instead",
}


def tests(facts: Facts, *kinds: str) -> list[Facts]:
    """By default those of the first screen: all but the single studies. Older results have none."""
    found = facts["external"]["tests"] if facts.get("external") else []
    return [test for test in found if test["kind"] in (kinds or _WHERE)]


def sentence(facts: Facts) -> str:
    parts = [
        f"{percent(test['balanced_accuracy']['value'])} {_WHERE[test['kind']].format_map(test)}{_doubt(test)}"
        for test in tests(facts)
    ]
    if not parts:
        return NOT_SCORED
    if len(parts) > 2:  # the parts have commas of their own
        parts = [f"{'; '.join(parts[:-1])};", parts[-1]]
    fewer = ", with fewer features between databases" if facts["external"].get("features_left_out") else ""
    return (
        f"At telling Parkinson's disease from controls, where guessing scores {percent(CHANCE)}, "
        f"it scored {listing(parts)}{fewer}."
    )


def line(facts: Facts) -> str:
    """For the terminal; empty if no other cohort was scored."""
    parts = []
    for test in tests(facts):
        value, low, high = (decimal(test["balanced_accuracy"][end]) for end in ("value", "low", "high"))
        where = "studies left out" if test["kind"] == "studies" else test["name"].replace("_", " ")
        parts.append(f"{where} {value} ({low} to {high})")
    return f"Parkinson's against control, balanced accuracy: {'; '.join(parts)}" if parts else ""


def accuracy(test: Facts) -> str:
    found = test["balanced_accuracy"]
    return f"{percent(found['value'])} ({_unbroken(span(found))})" if found else MISSING


def auc(test: Facts) -> str:
    if not test["auc"]:
        return MISSING
    value, low, high = (decimal(test["auc"][end]) for end in ("value", "low", "high"))
    return f"{value} ({_unbroken(f'{low} to {high}')})"


def ages(test: Facts) -> str:
    means = (test["mean_age"][group] for group in ("parkinson", "control"))
    return " / ".join(MISSING if age is None else f"{age:.0f}" for age in means)


def _unbroken(text: str) -> str:
    """A narrow cell then breaks before the range, and not inside it."""
    return text.replace(" ", "\N{NO-BREAK SPACE}")


def _doubt(test: Facts) -> str:
    found = test["balanced_accuracy"]
    if found["low"] > CHANCE:
        return ""
    return " (worse than guessing)" if found["high"] < CHANCE else " (not clearly better than guessing)"
