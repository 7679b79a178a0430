"""The ConvLSTM of Erdaş et al. (2021) on `qr` samples: Adam at 0.01, in batches of 64."""

from typing import ClassVar

from pydantic import Field

from neurogait.papers.erdas.features import images
from neurogait.training.learner import Learner, Monitor, Predict, State, StepCost, TrainingSet


class ConvLstmLearner(Learner):
    """A convolutional LSTM that reads the picture of each stride's QR code."""

    uses_gpu: ClassVar[bool] = True
    conv3d: bool = False
    learning_rate: float = Field(0.01, gt=0, le=1)
    batch_size: int = Field(64, ge=1)

    def step_cost(self, shape: tuple[int, ...]) -> StepCost:
        return StepCost(self.batch_size, 2.3e-3 * self.batch_size)

    def fit(self, data: TrainingSet, epochs: int, seed: int, monitor: Monitor) -> State:
        import torch

        from neurogait.papers.erdas.network import QRConvLSTM
        from neurogait.papers.training import train
        from neurogait.training.networks import predictor, state_of

        torch.manual_seed(seed)
        network = QRConvLSTM(data.n_outputs, self.conv3d)
        train(
            network,
            data,
            epochs,
            seed,
            monitor,
            batch_size=self.batch_size,
            inputs=lambda rows: images(data.x[rows]),
            optimiser=lambda weights: torch.optim.Adam(weights, self.learning_rate, fused=True),
            predict=predictor(network, images),
            bfloat16=True,
        )
        return state_of(network)

    def load(self, state: State) -> Predict:
        from neurogait.papers.erdas.network import QRConvLSTM
        from neurogait.training.networks import predictor, restore

        network = QRConvLSTM(len(state["network.output.bias"]), self.conv3d)
        return predictor(restore(network, state), images)

    def describe(self) -> str:
        volume = ", then 32 kernels of a 3D convolution" if self.conv3d else ""
        return (
            "The network of Erdaş et al. (2021): each stride is a QR code of 100 by 100 pixels, read by two "
            f"convolutional LSTM layers of 64 maps, each with max pooling{volume}, and a linear output. "
            "It is trained with Adam."
        )
