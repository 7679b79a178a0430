"""A data set: `people.json`, and a file of heel strikes for each person."""

import json
from dataclasses import replace
from pathlib import Path

from neurogait.extend import Dataset, Subject, Walk, read_recording

PEOPLE = "people.json"


class HeelStrikeDataset(Dataset):
    """The people of a folder that `simulate` has written."""

    title = "Heel strikes of the example plugin"
    licence = "MIT"
    diagnoses = ("ataxia", "control", "stroke")
    simulated = True  # remove this for real people

    def read(self, folder: Path) -> tuple[list[Subject], list[Walk]]:
        people = json.loads((folder / PEOPLE).read_text(encoding="utf-8"))
        subjects = [Subject(row["id"], row["diagnosis"], age=row.get("age")) for row in people]
        walks = [
            replace(walk, subject=subject.id)
            for subject in subjects
            for walk in read_recording(folder / f"{subject.id}.strikes")
        ]
        return subjects, walks
