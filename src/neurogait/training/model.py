"""Private. Models that commit a2e2f16 stored import this name from here, so it must stay."""

from neurogait.inference.model import TrainedModel

__all__ = ["TrainedModel"]
