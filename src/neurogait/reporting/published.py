"""What a card says about a published figure, and about ours under the paper's protocol."""

from neurogait.reporting.wording import Facts, decimal, listing, percent


def figure(value: float | None, metric: str) -> str:
    """In the measure that papers report: R for a severity, and otherwise an accuracy."""
    return decimal(value) if metric == "r" else percent(value, 1)


def reaches(ours: float, published: float, metric: str) -> bool:
    """To the digits that are shown."""
    return ours >= published or figure(ours, metric) == figure(published, metric)


def verdict(facts: Facts) -> str:
    paper = facts["paper"]
    metric, theirs = paper["metric"], paper["published"]
    ours = [run["scores"][metric] for run in paper["runs"]]
    measure = "an R of" if metric == "r" else "an accuracy of"
    found = listing((figure(value, metric) for value in ours), "or")
    found += ", depending on how the protocol is read" if len(ours) > 1 else ""
    if theirs is None:
        return (
            "No published figure is recorded for this task. "
            f"Under the paper's protocol we get {measure} {found}."
        )
    reached = [reaches(value, theirs, metric) for value in ours]
    outcome = "That reaches" if all(reached) else "That falls short of"
    if any(reached) and not all(reached):
        outcome = "Not every reading reaches"
    return (
        f"The paper reports {measure} {figure(theirs, metric)}. Under its protocol we get {found}. "
        f"{outcome} the published figure."
    )


def caveat(facts: Facts) -> str:
    leaks = [run["share_from_training_people"] > 0 for run in facts["paper"]["runs"]]
    if any(leaks):
        when = "As run here" if all(leaks) else "In some readings"
        return f"{when}, that protocol tests on people seen in training, so it is no guide to new ones."
    return "That protocol, too, tests on new people, but splits and counts them in another way."
