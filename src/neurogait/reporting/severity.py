"""The card's sentences about a model that estimates severity."""

from neurogait.reporting import verdicts
from neurogait.reporting.wording import Facts, decimal, score, signed

_UNITS = {"als": "months", "huntington": "points", "parkinson": "stages"}
_BASELINES = {"mean": "Always answering the average", "no_gait": "A rule that sees no gait at all"}


def unit(facts: Facts) -> str:
    return _UNITS.get(facts["severity"]["disease"], "points")


def patients(facts: Facts) -> int:
    return sum(point["diagnosis"] != "control" for point in facts["severity"]["points"])


def span(estimate: Facts) -> str:
    return f"{decimal(estimate['low'])} to {decimal(estimate['high'])}"


def difference(estimate: Facts) -> str:
    value, low, high = (signed(estimate[key], 2) for key in ("value", "low", "high"))
    return f"{value} ({low} to {high})"


def comparison(baseline: Facts) -> str:
    """The difference is one of errors, so below zero is better."""
    gap = baseline["model_minus_baseline"]
    return verdicts.comparison({"model_minus_baseline": {"low": -gap["high"], "high": -gap["low"]}})


def against_baselines(facts: Facts) -> str:
    return " ".join(
        f"{_BASELINES.get(row['name'], row['label'])} is off by {decimal(row['mae']['value'])}: "
        f"this model is {comparison(row)}."
        for row in facts["severity"]["baselines"]
    )


def among_patients(facts: Facts) -> str:
    """Telling patients from controls is enough for a high R on everyone. This is the harder question."""
    r = score(facts, "patients_r")
    if r["low"] > 0:
        finding = "its estimates rise with their true severity"
    elif r["high"] < 0:
        finding = "its estimates run against their true severity"
    else:
        finding = "there is no clear sign that it tells milder from worse"
    return (
        f"Among the patients alone it is off by {decimal(facts['subject']['patients_mae'])} {unit(facts)}, "
        f"and {finding}: the correlation R is {decimal(r['value'])} ({span(r)})."
    )
