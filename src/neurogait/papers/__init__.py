"""Private. The published systems: their features, networks and protocols, the audit, and the leaderboard.

Nothing imports this package. It arrives through the entry points in `pyproject.toml`, as a plugin would.
Each paper has a folder. Checking `params.yaml` imports its `features` and `learners`, so only its `network`
imports torch at the top.
"""

from pathlib import Path

EXPERIMENTS = Path(__file__).with_name("experiments.yaml")
