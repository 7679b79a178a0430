"""Today's default run beside a release's, one after the other. Prints a Markdown table.

NEUROGAIT_MIRROR=... PYTHONPATH=tests python benchmarks/release.py [COMMIT]

The release runs twice: as it was shipped, and with today's budget and search on its own features. The step
between those two is what a smaller budget gains. The step from there to today's run is that of the code.
"""

import json
import os
import subprocess
import sys
import tempfile
from pathlib import Path

from pipeline import report, workspace
from record import ROOT

from installs import install, new_environment
from neurogait.core.params_file import load_params


def installed(commit: str, folder: Path) -> list[str]:
    """Return the command of a commit's neurogait, which uses this environment's libraries."""
    subprocess.run(["git", "clone", "--quiet", ROOT, folder / "source"], check=True)
    subprocess.run(["git", "checkout", "--quiet", commit], cwd=folder / "source", check=True)
    python = new_environment(folder / "venv")
    install(python, folder / "source")
    return [str(python.with_name("neurogait"))]


def todays_budget(folder: Path) -> list[str]:
    """Return the options that give a release's default experiments as much work as today's have."""
    now, then = load_params(ROOT / "params.yaml"), load_params(folder / "params.yaml")
    settings = {"budgets.default": now.budgets["default"].model_dump(exclude_defaults=True)}
    for name in now.default_experiments:
        old, new = then.experiments[name], now.experiments[name].model_dump(exclude_defaults=True)
        features = {key: old.features[key] for key in old.feature_order()[: len(new["features"])]}
        own = {"features": features, "search": new["search"], "budgets": new.get("budgets", {})}
        settings |= {f"experiments.{name}.{key}": value for key, value in own.items()}
    return [f"-S{key}={json.dumps(value)}" for key, value in settings.items()]


if __name__ == "__main__":
    commit = sys.argv[1] if sys.argv[1:] else "a2e2f16"
    os.environ.pop("PYTHONPATH", None)
    print("| Run | Time | Peak memory |\n|---|--:|--:|", flush=True)
    with tempfile.TemporaryDirectory() as name:
        scratch = Path(name)
        release = installed(commit, scratch)
        folder = workspace(scratch / "cut", release)
        report(
            f"{commit}, with today's budget and search",
            folder,
            "run",
            *todays_budget(folder),
            program=release,
        )
        report(f"{commit}, as shipped", workspace(scratch / "shipped", release), "run", program=release)
        report("Today, with the test cohorts", workspace(scratch / "today"), "run")
