"""Tasks that tell classes apart."""

from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np

from neurogait.features.samples import Samples
from neurogait.training import calibration
from neurogait.training.tasks.base import Answer, Task, TaskKind
from neurogait.training.views import View


@dataclass(frozen=True)
class ClassificationTask(Task):
    """A task whose models give a probability for each class."""

    kind: ClassVar[TaskKind] = "classification"
    headline: ClassVar[str] = "balanced_accuracy"
    headline_label: ClassVar[str] = "balanced accuracy"
    ranking: ClassVar[str] = "balanced_accuracy"

    @property
    def n_outputs(self) -> int:
        return len(self.classes)

    @property
    def output_unit(self) -> float:
        return 1.0

    def separates(self, *diagnoses: str) -> bool:
        return set(diagnoses) <= set(self.classes)

    def view(self, samples: Samples, y: np.ndarray, severity: np.ndarray | None) -> View:
        return View(samples, y, self.n_outputs)

    def answer(self, scores: np.ndarray, temperature: float) -> np.ndarray:
        return calibration.scale(scores, temperature)

    def read(self, answer: np.ndarray) -> Answer:
        return Answer(self.classes[answer.argmax()], dict(zip(self.classes, answer.tolist(), strict=True)))

    def explained_class(self, answer: Answer) -> str:
        return str(answer.label)

    def evidence(self, scores: np.ndarray, temperature: float, towards: str) -> np.ndarray:
        """Return the log odds of the class."""
        chance = self.answer(scores, temperature)[:, self.classes.index(towards)].clip(1e-9, 1 - 1e-9)
        return np.asarray(np.log(chance / (1 - chance)))

    def output_columns(self) -> dict[str, str]:
        return {"label": "string", **{f"p_{name}": "double" for name in self.classes}, "uncertain": "boolean"}

    def output_row(self, answer: Answer, uncertain: bool) -> dict[str, Any]:
        shares = {f"p_{name}": share for name, share in answer.probabilities.items()}
        return {"label": answer.label, **shares, "uncertain": uncertain}
