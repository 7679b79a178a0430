"""`python -m neurogait_example.simulate FOLDER` writes SIMULATED people, for trying the plugin out."""

import json
import sys
from pathlib import Path

import numpy as np

from neurogait_example.dataset import PEOPLE

# The number of people, and the mean and the spread of their stride time in seconds. All are made up.
GROUPS = {"ataxia": (10, 1.2, 0.07), "control": (10, 1.05, 0.02), "stroke": (3, 1.4, 0.04)}
STRIDES = 150


def simulate(folder: Path) -> None:
    """Write the same people every time."""
    folder.mkdir(parents=True, exist_ok=True)
    rng, people = np.random.default_rng(0), []
    for diagnosis, (count, mean, spread) in GROUPS.items():
        for number in range(1, count + 1):
            name = f"{diagnosis}{number}"
            people.append({"id": name, "diagnosis": diagnosis, "age": int(rng.integers(40, 80))})
            left = rng.normal(rng.normal(mean, 0.05), spread, STRIDES).cumsum()
            right = (left[:-1] + left[1:]) / 2 + rng.normal(0, spread / 4, STRIDES - 1)
            strikes = {"left": left.round(3).tolist(), "right": right.round(3).tolist()}
            (folder / f"{name}.strikes").write_text(json.dumps(strikes))
    (folder / PEOPLE).write_text(json.dumps(people, indent=1))


if __name__ == "__main__":
    simulate(Path(sys.argv[1]))
