"""The base class of every part of `evaluation.json`, and the estimate that many parts hold."""

from typing import Any

from pydantic import BaseModel, ConfigDict


class Section(BaseModel):
    """A frozen part of a stored result. It ignores a key that a later release has added."""

    model_config = ConfigDict(frozen=True, allow_inf_nan=False, populate_by_name=True, defer_build=True)

    def as_json(self) -> dict[str, Any]:
        """Return the part as it is stored. An optional key that was never given is left out."""
        return self.model_dump(mode="json", by_alias=True, exclude_unset=True)


class Estimate(Section):
    """A score with its 95% bootstrap interval over people."""

    value: float
    low: float
    high: float

    def as_scores(self, name: str) -> dict[str, float]:
        """Return the three keys that a score with an interval has in `metrics.json`."""
        return {name: self.value, f"{name}_low": self.low, f"{name}_high": self.high}
