"""Private. Our learners, one in each file. pyproject.toml declares their names.

Checking `params.yaml` imports these files, so they import torch and scikit-learn inside their methods.
"""
