"""The names of classes and columns. Importing this costs nothing."""

CLASSES = ("als", "control", "huntington", "parkinson")
CLASS_LABELS = {
    "als": "ALS",
    "control": "Healthy control",
    "huntington": "Huntington's disease",
    "parkinson": "Parkinson's disease",
    "patient": "Patient",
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
