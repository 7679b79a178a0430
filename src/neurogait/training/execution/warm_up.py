"""Import the libraries that a fit needs, so that workers which are forked afterwards already have them."""

import pytorch_lightning  # noqa: F401
import sklearn.ensemble  # noqa: F401
import torch

torch.optim.SGD([torch.nn.Parameter(torch.empty(0))])  # the first optimiser imports torch's compiler
