"""The rules on strides: for a raw walk as a whole, for each of its rows, and for what cleaning leaves.

Each names columns that a function in `measures` gives.
"""

import math

from neurogait.data.cleaning import FEWEST_STEADY, MIN_STRIDES, STRIDE_RANGE_S, value_range
from neurogait.data.rules.measures import MOST_IN_AIR_PCT, PACE_RANGE, PHASES
from neurogait.data.rules.rule import Limit, Rule, between, each, empty
from neurogait.data.schema import BASIC_COLUMNS, SIDES, STRIDE_COLUMNS

SHORTEST_S, LONGEST_S = STRIDE_RANGE_S
MOST_PAUSES, MOST_BLANK, MOST_LOST = 0.15, 0.10, 0.20  # shares of a walk's rows
LEAST_SPREAD_S = 0.002  # less than one tick of a 300 Hz sensor; the steadiest people vary by about 0.02 s
# A row may have the errors of a table that is rounded to hundredths of a second and whole percentages.
# Prediction allows the typical row more, since it may have to work out a time from its percentage.
ROW_GAP_S, ROW_ERROR_PCT, TYPICAL_GAP_S = 0.02, 2.0, 0.03

MEND = "Correct the value, or remove the row."
OWN_HEADING = "Put each column under its own heading."
HEADINGS = "Check that each column holds what its heading says, then correct or remove these rows."
REPORT_IT = "Cleaning should have removed this row. Remove it, and report the fault."
RECORD_LONGER = "Record a longer walk: five minutes is best. Or give several passes, with --join."
CHECK_COLUMNS = "Check that each column holds what its name or position says, in seconds or percent."


def _not_gait(column: str, highest: float, why: str, remedy: str = CHECK_COLUMNS) -> Limit:
    return Limit(column, None, highest, f"is not gait: {why}", remedy)


# A raw walk as a whole, from `walk_measures`.

_SWAPPED = "$_s is typically {$_s:g} and $_pct {$_pct:g}: seconds and percent seem to be swapped"
_TYPICALLY = "{column} is typically {value:g}"
_STRIDE_UNIT = f"{_TYPICALLY}, but a stride takes {SHORTEST_S} to {LONGEST_S:g} seconds"
_PHASE_UNIT = f"{_TYPICALLY}, but a phase of a stride takes under {LONGEST_S:g} seconds"
_IN_AIR = "the $ foot is in the air for {value:.0f}% of a stride: swing and stance seem to be swapped"
_AIRBORNE = "its $ foot is longer in the air than on the ground. Swing and stance may be swapped"
_PACE = "elapsed time advances by {value:.3g} s for each second of $_stride_s: the two do not match"
_PAUSES = f"{{value:.0%}} of the $ foot's strides take over {LONGEST_S:g} s: too many for turns and pauses"
_BLANK = "a cell is empty in {blank_rows} of {rows} rows, first {first_blank}"

WALK_RULES = [
    Rule(
        "walks.columns",
        "Every walk has the columns that the experiment needs",
        "Add the columns, or use the experiment neurogaitnet-stride, which needs only three: "
        f"{', '.join(BASIC_COLUMNS)}.",
        [empty("lacking", "lacks the columns {value}")],
    ),
    Rule(
        "walks.seconds_or_percent",
        "Seconds and percentages are not swapped",
        OWN_HEADING,
        each(PHASES, between("$_swapped", 0, 0, _SWAPPED)),
    ),
    Rule(
        "walks.units",
        "Times are in seconds and percentages in percent",
        "Give times in seconds and percentages from 0 to 100, and check that no columns are swapped.",
        each(SIDES, between("$_stride_s", SHORTEST_S, LONGEST_S, _STRIDE_UNIT))
        + each(PHASES, between("$_s", None, LONGEST_S, _PHASE_UNIT))
        + each(PHASES, between("$_pct", 1.5, None, f"{_TYPICALLY}, too low for a percentage of the stride")),
        rows="rows",
    ),
    SWING_OR_STANCE := Rule(
        "walks.swing_or_stance",
        "Swing and stance are not swapped",
        OWN_HEADING,
        # Training allows more than half, since a sensor that misses part of the stance comes close to that.
        each(SIDES, between("$_in_air_pct", None, 55.0, _IN_AIR)),
        in_prediction=each(SIDES, _not_gait("$_in_air_pct", MOST_IN_AIR_PCT, _AIRBORNE)),
    ),
    ELAPSED_MATCHES := Rule(
        "walks.elapsed_matches",
        "Elapsed time advances by about one stride a row",
        "Give both in seconds, with one row a stride, and check that no columns are swapped.",
        each(SIDES, between("$_pace", *PACE_RANGE, _PACE)),
        rows="rows",
        # Training asks this of both feet with their pauses. One cleaned foot allows a narrower limit.
        in_prediction=[
            _not_gait(
                "pace_error",
                0.1,
                "its elapsed time does not advance by one stride a row",
                "Give every stride a row, oldest first, with the time at which it ended.",
            )
        ],
    ),
    Rule(
        "walks.pauses",
        f"At most {MOST_PAUSES:.0%} of a foot's strides are turns and pauses",
        "Check the sensor, or cut out the parts in which the person is not walking.",
        each(SIDES, between("$_pauses", None, MOST_PAUSES, _PAUSES)),
        rows="rows",
    ),
    Rule(
        "walks.mostly_filled",
        f"At most {MOST_BLANK:.0%} of a walk's rows have an empty cell",
        "Fill in the cells, or remove those rows. A column that is not needed can be removed whole.",
        [between("blank_share", None, MOST_BLANK, _BLANK)],
        rows="blank_rows",
    ),
    Rule(
        "walks.filled",
        "No stray cell is empty",
        "These rows are left out. Fill in the cells to use them.",
        [between("few_blank", 0, 0, _BLANK)],
        warns=True,
        rows="blank_rows",
    ),
]

# Each raw row, from `row_measures`. An empty cell passes here, since the rules above count those.

_LENGTH = f"{{column}} is {{value:g}} s; a stride takes from {SHORTEST_S} s to, with a pause, 10 minutes"
_NEGATIVE = "{column} is {value:g} s; a time cannot be negative"
_ORDER = "elapsed time goes from {previous_s:g} s to {elapsed_s:g} s; it must increase from row to row"
_SUM = "$ swing {$_swing_s:g} s and stance {$_stance_s:g} s do not add up to the stride, {$_stride_s:g} s"
_EXCESS = "$_s is {$_s:g} s, longer than the stride that it is part of"
_SHARE = "$_pct is {$_pct:g}, but {$_s:g} s is {$_share:.1f}% of the stride"
_TOTAL = "$ swing {$_swing_pct:g}% and stance {$_stance_pct:g}% do not add up to 100%"

ROW_RULES = [
    Rule(
        "strides.finite",
        "No value is infinite",
        MEND,
        [between("infinite", 0, 0, "{first_infinite} is infinite")],
    ),
    Rule(
        "strides.range",
        "Every stride has a possible length",
        MEND,
        each(SIDES, between("$_stride_s", SHORTEST_S, 600.0, _LENGTH)),
    ),
    Rule(
        "strides.not_negative",
        "No time is negative",
        MEND,
        each(("elapsed", *PHASES), between("$_s", 0, None, _NEGATIVE)),
    ),
    Rule(
        "strides.percent_range",
        "Percentages lie between 0 and 100",
        MEND,
        each(PHASES, between("$_pct", 0, 100, "{column} is {value:g}; a percentage lies between 0 and 100")),
    ),
    TIME_ORDER := Rule(
        "strides.time_order",
        "Elapsed time increases",
        "Sort the rows by time, remove repeated rows, and keep each walk in a file of its own.",
        [between("advance_s", 1e-9, None, _ORDER)],
    ),
    PHASES_ADD_UP := Rule(
        "strides.phases_add_up",
        "Swing and stance add up to the stride, and no phase is longer",
        HEADINGS,
        each(SIDES, between("$_gap_s", -ROW_GAP_S, ROW_GAP_S, _SUM))
        + each(PHASES, between("$_excess_s", None, ROW_GAP_S, _EXCESS)),
        in_prediction=each(
            SIDES, _not_gait("$_gap_s", TYPICAL_GAP_S, "its $ swing and stance do not add up to the stride")
        ),
    ),
    PERCENT_AGREES := Rule(
        "strides.percent_agrees",
        "Percentages agree with the intervals",
        HEADINGS,
        each(PHASES, between("$_error", None, ROW_ERROR_PCT, _SHARE))
        + each(SIDES, between("$_total_pct", 100 - ROW_ERROR_PCT, 100 + ROW_ERROR_PCT, _TOTAL)),
        in_prediction=[
            _not_gait(
                f"{side}_{phase}_error_s",
                TYPICAL_GAP_S,
                f"its {side} {phase} percentage is not that {phase}'s share of the stride",
            )
            for side in SIDES
            for phase in ("swing", "stance")
        ],
    ),
]

# What cleaning leaves of a walk, from `cleaned_measures`.

_TOO_SHORT = f"is too short: at least {MIN_STRIDES} strides are needed, and"
_LEFT = "{kept} of its {rows} are left without turns, pauses and stuck or impossible values"
_LOST = "cleaning removes {lost} of {rows} strides ({value:.0%}), the first on line {first_lost}"
_CONSTANT = "is constant: nearly every $ stride lasts {$_typical_s:.3g} s"
_UNROUNDED = "Real strides vary. Check the sensor, and export the times unrounded."

CLEANED_RULES = [
    Rule(
        "cleaned.has_a_foot",
        "At least one foot is left",
        "Check the sensors and the units, or remove the recording.",
        [between("feet", 1, None, "most values of both feet are impossible, so neither can be used")],
        in_prediction=[_not_gait("all_impossible", 0, "{impossible}")],
    ),
    ENOUGH_STRIDES := Rule(
        "cleaned.enough_strides",
        f"At least {MIN_STRIDES} strides are left",
        "Record a longer walk, or remove this one.",
        [between("kept", MIN_STRIDES, None, f"needs {MIN_STRIDES} usable strides, and has {{value}}")],
        in_prediction=[
            Limit("rows", MIN_STRIDES, None, f"{_TOO_SHORT} it has {{rows}}", RECORD_LONGER),
            Limit("kept", MIN_STRIDES, None, f"{_TOO_SHORT} {_LEFT}", RECORD_LONGER),
        ],
    ),
    Rule(
        "cleaned.rows_kept",
        f"Cleaning removes at most {MOST_LOST:.0%} of a walk",
        "Check the sensors, or cut out the part of the walk that is wrong.",
        [between("lost_share", None, MOST_LOST, _LOST)],
        rows="lost",
    ),
    Rule(
        "cleaned.varies",
        "Stride times vary",
        "Export each stride as it was measured, not an average or a rounded value.",
        [between("spread_s", LEAST_SPREAD_S, None, "{steadiest} is the same in every row; no one walks so")],
        # A sensor that sticks for most of a walk spoils that walk's answer, but need not stop a training run.
        in_prediction=each(SIDES, Limit("$_usual_spread_s", LEAST_SPREAD_S, None, _CONSTANT, _UNROUNDED)),
    ),
    Rule(
        "cleaned.answerable",
        "Prediction would answer every walk",
        "The walk is still used in training. Check the recording, or remove it.",
        [empty("refusal", "{value}")],
        warns=True,
    ),
]

CLEANED_ROW_RULES = [
    Rule(
        "cleaned.finite",
        "Every value is a finite number",
        REPORT_IT,
        [between("not_finite", 0, 0, "a value is empty or infinite after cleaning")],
    ),
    Rule(
        "cleaned.range",
        "Every value lies within the limits of walking",
        REPORT_IT,
        [
            between(column, low, high if high < math.inf else None, "{column} is {value:g} after cleaning")
            for column in STRIDE_COLUMNS
            for low, high in [value_range(column)]
        ],
    ),
]

# Prediction's limits on `cleaned_measures`, and then on `gait_measures`, from causes to consequences. Those
# that belong to no rule above reach training as the warning `cleaned.answerable`. They are far wider than
# gaitndd needs: whether a walk is like those that a model was trained on is a separate question.

CLEANED_LIMITS = [limit for rule in CLEANED_RULES for limit in rule.in_prediction]
GAIT_LIMITS = [
    Limit(  # it would make a patient seem as even as a healthy person
        "identical_share",
        None,
        0.95,
        "has the same stride times for both feet, so one is a copy of the other",
        "Give each foot's own strides.",
    ),
    *ELAPSED_MATCHES.in_prediction,
    _not_gait(
        "feet_difference",
        0.15,  # at most 0.02 in gaitndd
        "its feet disagree. A left stride typically lasts {left_typical_s:.2f} s and a right one "
        "{right_typical_s:.2f} s, but feet that take turns keep the same pace",
    ),
    # At most 0.15 in gaitndd.
    *each(SIDES, _not_gait("$_scatter", 0.25, "its $ stride times are scattered like random numbers")),
    # Unrelated feet that are closer than this may be a steady walk under sensor noise.
    _not_gait("unrelated_gap", 0.06, "its left and right stride times are as unrelated as random numbers"),
    *PHASES_ADD_UP.in_prediction,
    *SWING_OR_STANCE.in_prediction,
    *PERCENT_AGREES.in_prediction,
    _not_gait(
        "double_support_error",
        15.0,  # points; at most 5 in gaitndd
        "its double support is not the part of the stride in which neither foot swings",
    ),
    Limit(
        "steady",
        FEWEST_STEADY,
        None,
        "has too few steady strides: {value} are neither a turn nor next to one, and it needs {more} more",
        RECORD_LONGER,
    ),
    Limit("feet", 2, None, "The result rests on the {foot} foot alone, so trust it less."),
    Limit(
        "coupled",
        1,
        None,
        "The two feet's stride times do not rise and fall together. Check the sensors and the file.",
    ),
]
