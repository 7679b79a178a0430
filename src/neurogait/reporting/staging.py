"""The card's sentences about a model of ordered classes. `facts["staging"]` is absent from any other."""

from neurogait.reporting.wording import (
    Facts,
    class_label,
    counted,
    decimal,
    in_words,
    listing,
    percent,
    score,
    span,
)

WITHOUT_RARE = "balanced_accuracy_without_rare"


def rare_classes(facts: Facts) -> dict[str, int]:
    """Those too small to have someone in every fold, with their numbers of people."""
    return dict(facts.get("staging", {}).get("rare", {}))


def rare_sizes(facts: Facts) -> str:
    sizes = rare_classes(facts).items()
    return listing(f"{class_label(name)} has only {in_words(people)} people" for name, people in sizes)


def swing(facts: Facts) -> float:
    """How far one person of the smallest class moves the balanced accuracy."""
    return 1 / (len(facts["classes"]) * min(rare_classes(facts).values()))


def rare(facts: Facts) -> str:
    if not rare_classes(facts):
        return ""
    rest, several = score(facts, WITHOUT_RARE), len(rare_classes(facts)) > 1
    return (
        f"{rare_sizes(facts)}, yet {'each class' if several else 'it'} counts as much as any other, so one "
        f"person can move the balanced accuracy by {100 * swing(facts):.0f} points. "
        f"Without {'those classes' if several else 'that class'} the score is "
        f"{percent(rest['value'])} ({span(rest)})."
    )


def with_interval(facts: Facts, metric: str) -> str:
    shown = percent if metric.endswith("within_one") else decimal
    value, low, high = map(shown, score(facts, metric).values())
    return f"{value} ({low} to {high})"


def among_patients(facts: Facts) -> str:
    """Telling patients from controls is enough to look good on everyone. This is the harder question."""
    rho = score(facts, "patients_spearman")
    if rho["low"] > 0:
        finding = "its answers rise with their true class"
    elif rho["high"] < 0:
        finding = "its answers run against their true class"
    else:
        finding = "there is no clear sign that it tells milder from worse"
    return (
        f"Among the {counted(facts['staging']['patients'], 'patient')} alone, {finding}: the rank "
        f"correlation is {with_interval(facts, 'patients_spearman')}."
    )
