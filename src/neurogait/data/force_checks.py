"""The earlier names of what the data sets' force rules take from `data.screening`."""

from neurogait.data.screening.force_measures import STRETCH_S, in_phase
from neurogait.data.screening.limits import MOST_IN_PHASE_SHARE

__all__ = ["MOST_IN_PHASE", "WINDOW_S", "in_phase"]

MOST_IN_PHASE = MOST_IN_PHASE_SHARE
WINDOW_S = STRETCH_S
