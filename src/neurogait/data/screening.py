"""Refuse a walk that no model should answer for, and say why. The limits and the words are in `rules`."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from neurogait.core.errors import DataError
from neurogait.core.text import quoted
from neurogait.data.cleaning import clean
from neurogait.data.cohort import Walk
from neurogait.data.events import DERIVED, without_partial_sensor
from neurogait.data.rules import force as on_force
from neurogait.data.rules.measures import airborne_feet, cleaned_measures, gait_measures, stuck_rows
from neurogait.data.rules.rule import Limit
from neurogait.data.rules.strides import CLEANED_LIMITS, GAIT_LIMITS
from neurogait.data.schema import BASIC_COLUMNS, SENSOR_COLUMNS


def refusal(walk: Walk, cause: str, remedy: str) -> DataError:
    """Return the error that refuses a walk. `cause` continues the words "the walk"."""
    whose = "the walk" if walk.subject is None else f"the walk of {quoted(walk.subject)}"
    return DataError(f"{whose} {cause}", file=walk.source, remedy=remedy)


def screen_strides(raw: Walk, cleaned: Walk) -> tuple[Walk, list[str]]:
    """Return the cleaned walk without any stretch in which a sensor stuck, and the warnings about it.

    Raises:
        DataError: If the walk is too short, constant or not gait.
    """
    _judge(raw, CLEANED_LIMITS, cleaned_measures(raw, cleaned))
    if (stuck := stuck_rows(cleaned)).any():
        notes = (
            *cleaned.notes,
            f"{stuck.sum()} strides are left out: a sensor stuck, and repeated one time.",
        )
        return screen_strides(raw, replace(cleaned, strides=cleaned.strides[~stuck], notes=notes))
    return cleaned, _judge(raw, GAIT_LIMITS, gait_measures(cleaned))


def screen_force(walk: Walk) -> list[str]:
    """Return the warnings about the force under a walk's two feet.

    Raises:
        DataError: If the force is too slowly sampled, too short, mostly invalid, constant or not gait.
    """
    assert walk.force
    warnings = _judge(walk, on_force.SIGNAL_LIMITS, *on_force.foot_measures(walk.force))
    return warnings + _judge(walk, on_force.RHYTHM_LIMITS, *on_force.rhythm_measures(walk.force))


def screen_sensors(walk: Walk) -> list[str]:
    """Return the warning about an insole's worst single sensor, or refuse one that is mostly invalid."""
    assert walk.force and walk.force.sensors is not None
    sensors = dict(zip(SENSOR_COLUMNS, map(on_force.signal_measures, walk.force.sensors.T), strict=True))
    worst = max(sensors, key=lambda name: sensors[name]["invalid"])
    return _judge(walk, on_force.SENSOR_LIMITS, sensors[worst] | {"sensor": worst})


def screen_contacts(walk: Walk) -> None:
    """Refuse strides that were derived from something other than two feet, whichever columns are used."""
    assert walk.force
    correlation, airborne = on_force.feet_correlation(walk.force.counts), airborne_feet(walk.strides)
    _judge(walk, on_force.CONTACT_LIMITS, {"correlation": correlation, "airborne_feet": len(airborne)})


def refusal_in_prediction(raw: Walk) -> str | None:
    """Return which models would refuse a walk that has strides, and why, or None if all would answer.

    A model judges only what it reads, so the stride times are screened first alone and then with the rest.
    Where the strides were detected in force, every model screens that force first.
    """
    walk, who = replace(raw, subject=None), "no model would give an answer"  # the caller names the walk
    detected = walk.force_fingerprint or DERIVED in walk.notes
    try:
        if detected:
            walk = replace(walk, strides=without_partial_sensor(walk.strides)[0])
        if detected and walk.force:
            screen_force(walk)
        who = _reading("strides")
        screen_strides(walk, clean(walk, BASIC_COLUMNS))
        who = _reading("swing, stance and double support")
        screen_strides(walk, clean(walk))
        if walk.force and not detected:
            who = _reading("force")
            screen_force(walk)
        if walk.force:
            who = _reading("strides from force")
            screen_contacts(walk)
        if walk.force and walk.force.sensors is not None:
            who = _reading("single sensors")
            screen_sensors(walk)
    except DataError as error:
        return f"{who}, because {error.cause}"
    return None


def _reading(what: str) -> str:
    return f"a model that reads {what} would give no answer"


def _judge(walk: Walk, limits: Sequence[Limit], *rows: Mapping[str, Any]) -> list[str]:
    """Raise the first refusal that the rows of measures call for, or else return their warnings."""
    warnings = []
    for measures in rows:
        for limit in limits:
            if fault := limit.fault(measures):
                if limit.remedy:
                    raise refusal(walk, fault, limit.remedy)
                warnings.append(fault)
    return warnings
