"""Find the training walks that prediction would refuse, by running prediction's own screening on them."""

from dataclasses import replace

from neurogait.core.errors import DataError
from neurogait.data.cleaning import clean
from neurogait.data.cohort import Walk
from neurogait.data.derived import without_partial_sensor
from neurogait.data.schema import BASIC_COLUMNS
from neurogait.data.screening.force import screen_contacts, screen_force, screen_sensors
from neurogait.data.screening.strides import screen_strides


def refusal_in_prediction(raw: Walk) -> str | None:
    """Return which models would refuse a walk and why, or None if it would get an answer.

    A model judges only what it reads, so the stride times are screened first alone and then with the rest.
    """
    walk = replace(raw, subject=None)  # the finding names the walk already
    if walk.force_fingerprint:  # prediction detects the same strides, and takes this step after it
        walk = replace(walk, strides=without_partial_sensor(walk.strides)[0])
    try:
        reads = "strides"
        screen_strides(walk, clean(walk, BASIC_COLUMNS))
        reads = "swing, stance and double support"
        screen_strides(walk, clean(walk))
        if walk.force:
            reads = "force"
            screen_force(walk)
            reads = "strides from force"
            screen_contacts(walk)
            if walk.force.sensors is not None:
                reads = "single sensors"
                screen_sensors(walk)
    except DataError as error:
        return f"a model that reads {reads} would give no answer, because {error.cause}"
    return None
