"""Refuse force signals that no model should answer for, and say why."""

from neurogait.data.cohort import Walk
from neurogait.data.schema import SENSOR_COLUMNS, SIDES
from neurogait.data.screening import limits
from neurogait.data.screening.force_measures import (
    feet_correlation,
    invalid_share,
    rhythmic_share,
    span,
)
from neurogait.data.screening.refusal import (
    CHECK_FORCE_FILE,
    CHECK_SENSOR,
    CHECK_WHOLE_FOOT,
    RECORD_LONGER,
    refusal,
)
from neurogait.data.screening.stride_measures import airborne_feet, as_columns


def screen_force(walk: Walk) -> list[str]:
    """Return the warnings about the force under a walk's two feet.

    Raises:
        DataError: If the force is too slowly sampled, too short, mostly invalid, constant or not gait.
    """
    assert walk.force
    rate, counts = walk.force.sampling_rate_hz, walk.force.counts.astype(float)
    if rate < limits.MIN_SAMPLING_RATE_HZ:
        cause = f"is sampled too slowly: at {rate:.4g} Hz, and at least {limits.MIN_SAMPLING_RATE_HZ} Hz"
        raise refusal(walk, f"{cause} is needed", "Export every sample, or record at a higher rate.")
    if walk.force.duration_s < limits.MIN_DURATION_S:
        lasts = int(10 * len(counts) / rate) / 10
        cause = f"is too short: at least {limits.MIN_DURATION_S} s are needed, and it lasts {lasts:g} s"
        raise refusal(walk, cause, RECORD_LONGER)
    feet = dict(zip(SIDES, counts.T, strict=True))
    invalid = {side: invalid_share(signal) for side, signal in feet.items()}
    for side, signal in feet.items():
        if invalid[side] > limits.MOST_INVALID_SHARE.prediction:
            cause = f"is mostly invalid: {invalid[side]:.0%} of the {side} foot's samples have no value"
            raise refusal(walk, cause, CHECK_SENSOR)
        if not span(signal):
            raise refusal(walk, f"is constant: the force under the {side} foot never changes", CHECK_SENSOR)
    for side, signal in feet.items():
        if rhythmic_share(signal, rate) < limits.LEAST_RHYTHMIC_SHARE:
            cause = f"is not gait: most of the force under the {side} foot has no stride rhythm"
            raise refusal(walk, cause, CHECK_FORCE_FILE)
    if feet_correlation(counts) > limits.MOST_FEET_CORRELATION:
        cause = "is not gait: the two feet rise and fall together, and in walking they take turns"
        raise refusal(walk, cause, CHECK_FORCE_FILE)
    return [
        f"{share:.0%} of the {side} foot's force samples have no value. Check the sensor."
        for side, share in invalid.items()
        if share > limits.MOST_INVALID_SHARE_WITHOUT_WARNING
    ]


def screen_sensors(walk: Walk) -> list[str]:
    """Return the warnings about the single sensors of a walk's insoles.

    Raises:
        DataError: If a sensor's samples are mostly invalid.
    """
    assert walk.force
    assert walk.force.sensors is not None
    invalid = dict(zip(SENSOR_COLUMNS, map(invalid_share, walk.force.sensors.T), strict=True))
    worst = max(invalid, key=invalid.__getitem__)
    fault = f"{invalid[worst]:.0%} of the samples of {worst} have no value"
    if invalid[worst] > limits.MOST_INVALID_SHARE.prediction:
        raise refusal(walk, f"is mostly invalid: {fault}", CHECK_SENSOR)
    return (
        [f"{fault}. Check the sensor."] if invalid[worst] > limits.MOST_INVALID_SHARE_WITHOUT_WARNING else []
    )


def screen_contacts(walk: Walk) -> None:
    """Refuse strides that were derived from something other than two feet, whichever columns are used."""
    assert walk.force
    if feet_correlation(walk.force.counts) > limits.MOST_FEET_CORRELATION_FOR_STRIDES:
        raise refusal(walk, "is not gait: its two feet do not take turns", CHECK_WHOLE_FOOT)
    if len(airborne_feet(as_columns(walk.strides))) == 2:
        cause = "is not gait: both feet are longer in the air than on the ground"
        raise refusal(walk, cause, CHECK_WHOLE_FOOT)
