"""Private. One learner per file, each a subclass of `Learner` named `Kind`.

Checking `params.yaml` imports these files, so they import torch and scikit-learn inside their methods.
"""
