"""The limits on the measures in `stride_measures` and `force_measures`.

Prediction only tells a walk from something else, so it mostly judges a walk's typical cleaned stride.
Training judges the raw rows, because their owner can mend them. Where that calls for two limits on one
measure, they stand together in a `Limit`.

A tighter limit would fail a data set that has passed, or refuse a walk that has had an answer.
"""

from dataclasses import dataclass
from typing import Generic, TypeVar

T = TypeVar("T")


@dataclass(frozen=True)
class Limit(Generic[T]):
    """What the contracts on training data allow of a measure, and what prediction allows."""

    training: T
    prediction: T


# Strides. The least number of them, and the range of each column, are those of cleaning.

LEAST_SPREAD_S = 0.002  # less than one tick of a 300 Hz sensor; the steadiest people vary by about 0.02 s
# The percentiles between which the spread is taken. A sensor that sticks for most of a walk spoils that
# walk's answer, but is no reason to stop a whole training run.
SPREAD_PERCENTILES = Limit(training=(0, 100), prediction=(5, 95))

# The seconds by which the clock may advance for each second of strides. Training asks this of both feet,
# with their pauses still in. Prediction asks it of one cleaned foot, and so can be narrower.
PACE_RANGE = Limit(training=(0.8, 1.25), prediction=(0.9, 1.1))
PACE_SPANS = (1, 8, 10)  # in rows: the short one forgives removed strides, the long ones a rounded clock

# People swing a foot for 20% to 45% of a stride. Over 50% is not walking, and gets no answer. Training fails
# only on what looks like swapped columns, since a sensor that misses part of the stance comes close to 50%.
MOST_IN_AIR_PCT = Limit(training=55.0, prediction=50.0)

# Training allows each row the error of a table rounded to hundredths of a second and whole percentages.
# Prediction allows the typical row more, since it may have to work out a time from its percentage.
MOST_PHASE_GAP_S = Limit(training=0.02, prediction=0.03)
# The same two allowances hold between a phase's time and its percentage. Training's is in points, and
# prediction's is MOST_PHASE_GAP_S.
MOST_PERCENT_ERROR = 2.0

# Prediction refuses a walk beyond the next five limits, and training warns that it would.
MOST_DOUBLE_SUPPORT_ERROR = 15.0  # in points; at most 5 in gaitndd
MOST_FEET_DIFFERENCE = 0.15  # between the feet's typical strides; at most 0.02 in gaitndd
MOST_SCATTER = 0.25  # at most 0.15 in gaitndd
LEAST_RANK_CORRELATION = 0.2  # of two series of strides that are related
MOST_UNRELATED_GAP = 0.06  # unrelated feet that are closer than this may be a steady walk under sensor noise

# Either fault would make a patient seem as steady and as even as a healthy person.
STUCK_STRIDES = 15  # so many equal ones in a row are left out
COARSE_TICK_S = 0.019  # unless the clock is this coarse, and repeats them by chance
MOST_IDENTICAL_SHARE = 0.95  # of the two feet's strides; a walk with more is refused

# Force. No limit here depends on its unit or scale.

MIN_SAMPLING_RATE_HZ = 50
MIN_DURATION_S = 30  # one window

# The share of a signal's samples that may be invalid. Many good records start with one invalid sample, and
# more is a defect to be mended or waived. Prediction bridges the gaps: gaitndd's worst signal has 0.295.
MOST_INVALID_SHARE = Limit(training=0.001, prediction=0.5)
MOST_INVALID_SHARE_WITHOUT_WARNING = 0.05

# Feet that take turns correlate negatively. Training looks at each stretch of walking, which finds a sensor
# that fails for a while. Prediction looks at the whole walk, and so still answers for such a one (als7).
MOST_IN_PHASE_SHARE = 0.2  # of the stretches
MOST_FEET_CORRELATION = 0.9
MOST_FEET_CORRELATION_FOR_STRIDES = 0.3  # where strides are detected; at most -0.12 in gaitndd and gaitpdb

LEAST_RHYTHMIC_SHARE = 0.3  # at least 0.53 in gaitndd
