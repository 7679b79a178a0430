"""The names of gaitpdb's files that are not walks."""

DEMOGRAPHICS = "demographics.txt"
DESCRIPTION = "format.txt"
