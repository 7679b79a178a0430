"""The names of gaitndd's files that are not walks."""

RECORDS = "RECORDS"
SUBJECT_TABLE = "subject-description.txt"
