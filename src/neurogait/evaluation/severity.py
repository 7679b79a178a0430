"""Out-of-fold estimates of severity, and the six measures of Erdaş et al. (2021)."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from neurogait.evaluation.intervals import RESAMPLES
from neurogait.evaluation.predictions import OutOfFold, read_predictions, write_predictions
from neurogait.training.plan import Plan


@dataclass(frozen=True)
class Estimates:
    """Each person's severity in each repeat, from a model that never saw them."""

    subjects: Sequence[str]
    diagnoses: Sequence[str]
    true: np.ndarray
    fold: np.ndarray  # (repeats, people)
    predicted: np.ndarray  # (repeats, people)

    @classmethod
    def gather(cls, subjects: Sequence[str], plan: Plan, held_out: Mapping[str, np.ndarray]) -> "Estimates":
        assert plan.severity is not None
        laid_out = OutOfFold.gather(subjects, ["severity"], plan.y, plan.splits, held_out)
        diagnoses, true = [plan.classes[k] for k in laid_out.y], plan.severity[plan.y >= 0]
        return cls(laid_out.subjects, diagnoses, true, laid_out.fold, laid_out.probabilities[..., 0])

    @property
    def error(self) -> np.ndarray:
        """Per person, the mean absolute error over the repeats."""
        return np.asarray(np.abs(self.predicted - self.true).mean(axis=0))

    def headline(self) -> dict[str, float]:
        """The measures as means over the repeats, and for R and MAE a bootstrap interval over people."""
        patients = np.array(self.diagnoses) != "control"
        found = scores(self.true, self.predicted, patients)
        for prefix, people in (("", np.arange(len(patients))), ("patients_", np.flatnonzero(patients))):
            drawn = np.random.default_rng(0).choice(people, (RESAMPLES, len(people)))
            resampled = measures(self.true[drawn], self.predicted[:, drawn])
            for name in ("r", "mae"):
                low, high = np.percentile(resampled[name].mean(axis=0), [2.5, 97.5]).tolist()
                found |= {f"{prefix}{name}_low": low, f"{prefix}{name}_high": high}
        return found

    def save(self, path: Path) -> None:
        columns = {"diagnosis": np.array(self.diagnoses), "true": self.true, "predicted": self.predicted}
        write_predictions(path, self.subjects, self.fold, columns)

    @classmethod
    def load(cls, path: Path) -> "Estimates":
        cells = read_predictions(path)
        subjects, diagnoses = (cells[name][0].tolist() for name in ("subject", "diagnosis"))
        true, predicted = cells["true"][0].astype(float), cells["predicted"].astype(float)
        return cls(subjects, diagnoses, true, cells["fold"].astype(int), predicted)


def scores(true: np.ndarray, predicted: np.ndarray, patients: np.ndarray) -> dict[str, float]:
    """On everyone, and on patients alone: telling them from controls explains much of the first."""
    return {
        prefix + name: float(values.mean())
        for prefix, rows in (("", slice(None)), ("patients_", patients))
        for name, values in measures(true[rows], predicted[..., rows]).items()
    }


def measures(true: np.ndarray, predicted: np.ndarray) -> dict[str, np.ndarray]:
    """Over the last axis. R and R² are 0 where they are undefined, because nothing varies."""
    actual, guessed = (values - values.mean(axis=-1, keepdims=True) for values in (true, predicted))
    error = np.abs(predicted - true)
    mse, variance = (error**2).mean(axis=-1), (actual**2).mean(axis=-1)

    def share(top: np.ndarray, bottom: np.ndarray) -> np.ndarray:
        return np.where(bottom > 1e-12, top / np.maximum(bottom, 1e-12), 0.0)

    return {
        "r": share((actual * guessed).mean(axis=-1), np.sqrt(variance * (guessed**2).mean(axis=-1))),
        "r2": share(variance - mse, variance),
        "mae": error.mean(axis=-1),
        "medae": np.median(error, axis=-1),
        "mse": mse,
        "rmse": np.sqrt(mse),
    }
