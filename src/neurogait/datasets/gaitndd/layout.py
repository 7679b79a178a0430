"""The names of gaitndd's files."""

RECORDS = "RECORDS"
SUBJECT_TABLE = "subject-description.txt"
FEET = {"let": "left-foot", "rit": "right-foot"}  # a signal file's suffix, and the signal's name
