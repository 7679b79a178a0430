"""The names of classes and columns. Importing this costs nothing."""

CLASSES = ("als", "control", "huntington", "parkinson")
# The classes of the two staging tasks, mildest first. The names go into headers, metric names and CSS.
UPDRS_CLASSES = {
    "updrs-00-04": "UPDRS up to 4",
    "updrs-05-14": "UPDRS 5 to 14",
    "updrs-15-24": "UPDRS 15 to 24",
    "updrs-25-34": "UPDRS 25 to 34",
    "updrs-35-up": "UPDRS 35 and over",
}
HOEHN_YAHR_CLASSES = {
    "stage-0": "Hoehn & Yahr 0",
    "stage-1-to-2": "Hoehn & Yahr 1 to 2",
    "stage-2-half": "Hoehn & Yahr 2.5",
    "stage-3-up": "Hoehn & Yahr 3 to 5",
}
CLASS_LABELS = {
    "als": "ALS",
    "control": "Healthy control",
    "huntington": "Huntington's disease",
    "parkinson": "Parkinson's disease",
    "patient": "Patient",
    **UPDRS_CLASSES,
    **HOEHN_YAHR_CLASSES,
}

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
SENSOR_COLUMNS = tuple(f"{side}_sensor_{number}" for side in ("left", "right") for number in range(1, 9))
INSOLE_COLUMNS = (FORCE_COLUMNS[0], *SENSOR_COLUMNS, *FORCE_COLUMNS[1:])
