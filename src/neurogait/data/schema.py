"""The names of the columns of stride tables and force tables. Importing this costs nothing."""

SIDES = ("left", "right")
ROSTER = "subjects.csv"  # the table of people that makes a folder a user's data set

# In the order of PhysioNet's .ts files.
STRIDE_COLUMNS = (
    "elapsed_s",
    "left_stride_s",
    "right_stride_s",
    "left_swing_s",
    "right_swing_s",
    "left_swing_pct",
    "right_swing_pct",
    "left_stance_s",
    "right_stance_s",
    "left_stance_pct",
    "right_stance_pct",
    "double_support_s",
    "double_support_pct",
)
BASIC_COLUMNS = STRIDE_COLUMNS[:3]
FORCE_COLUMNS = ("time_s", "left_force", "right_force")
# The eight sensors of each insole, in the order of gaitpdb's files.
SENSOR_COLUMNS = tuple(f"{side}_sensor_{number}" for side in SIDES for number in range(1, 9))
INSOLE_COLUMNS = (FORCE_COLUMNS[0], *SENSOR_COLUMNS, *FORCE_COLUMNS[1:])
