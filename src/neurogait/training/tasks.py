"""Which people a task takes, and the class of each."""

from collections.abc import Mapping
from dataclasses import dataclass

from neurogait.data.schema import CLASSES

DISEASES = tuple(name for name in CLASSES if name != "control")


@dataclass(frozen=True)
class Task:
    labels: Mapping[str, str]  # diagnosis -> class; a person with another diagnosis takes no part

    @property
    def classes(self) -> tuple[str, ...]:
        return tuple(sorted(set(self.labels.values())))

    @property
    def needed_diagnoses(self) -> list[str]:
        """Those that are a class on their own. A pooled class can do without one of its diagnoses."""
        return [diagnosis for diagnosis, label in self.labels.items() if diagnosis == label]

    def index(self, diagnosis: str) -> int:
        """Into `classes`, or -1."""
        return self.classes.index(self.labels[diagnosis]) if diagnosis in self.labels else -1


TASKS = {
    "four-class": Task({name: name for name in CLASSES}),
    "patient-vs-control": Task({"control": "control"} | dict.fromkeys(DISEASES, "patient")),
    **{f"{name}-vs-control": Task({"control": "control", name: name}) for name in DISEASES},
}
