"""TransConvNet (Zeeshan 2023): the mean of the probabilities of its 1D-ConvNet and its transformer.

With the same settings and budget as the experiments `convnet1d` and `transformer`, it reuses their fits.
"""

from pydantic import Field

from neurogait.training.learner import Part, learner
from neurogait.training.mean import MeanLearner


class TransConvNetLearner(MeanLearner):
    """The plain mean of the learners `convnet1d` and `transformer`."""

    learning_rate: float = Field(1e-3, gt=0, le=1)
    convnet_batch_size: int = Field(800, ge=1)
    transformer_batch_size: int = Field(110, ge=1)

    def parts(self) -> list[Part]:
        sizes = {"convnet1d": self.convnet_batch_size, "transformer": self.transformer_batch_size}
        return [
            Part(name, {"learning_rate": self.learning_rate, "batch_size": size}, 1.0)
            for name, size in sizes.items()
        ]

    def describe(self) -> str:
        described = " ".join(learner(part.learner, part.settings).describe() for part in self.parts())
        return f"TransConvNet: the mean of two networks' answers. {described}"
