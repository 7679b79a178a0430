"""Make the libraries' imports for a fit when this module is imported, so that forked workers need not."""

import pytorch_lightning  # noqa: F401
import sklearn.ensemble  # noqa: F401
import torch

torch.optim.SGD([torch.nn.Parameter(torch.empty(0))])  # the first optimiser imports torch's compiler
