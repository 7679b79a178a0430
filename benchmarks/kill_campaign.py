"""Stop runs at random moments, and write what each stop left behind to `benchmarks/kills.csv`.

NEUROGAIT_MIRROR=... PYTHONPATH=tests python benchmarks/kill_campaign.py [KILLS] [SEED]

A round starts with a champion and no data. It is stopped and started again until it ends, and must then
have the predictions of an undisturbed run. Rounds go on until there have been enough stops.
"""

import csv
import random
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

from commands import Background, neurogait, versions
from neurogait.training.parameter_checks import checked_params
from rig import PREDICTIONS, QUICK, STOPS, disguise_champion, finished_fits, loaded_champion

LONGEST_WAIT_S = 24  # about the longest stage and the start before it, so that a round does advance


def new_workspace(folder: Path) -> Path:
    neurogait(folder.parent, "init", folder)
    checked_params(folder / "params.yaml", QUICK)
    return folder


def one_round(folder: Path, reference: Path, rng: random.Random) -> Iterator[dict[str, object]]:
    shutil.copytree(reference / "mlartifacts", folder / "mlartifacts")
    shutil.copy(reference / "mlflow.db", folder)
    disguise_champion(folder)
    last_done = "nothing"
    while True:
        how, delay, before = (
            rng.choice(list(STOPS)),
            rng.uniform(1, LONGEST_WAIT_S),
            finished_fits(folder, ""),
        )
        with Background(folder, folder.parent / "log", "neurogait", "run") as run:
            try:
                assert run.process.wait(delay) == 0, run.output
                break
            except subprocess.TimeoutExpired:
                STOPS[how](run.process.pid)
            status = run.ended()  # fails if a process is left behind
        done = [line.split()[0] for line in run.output.splitlines() if ": done in" in line]
        last_done, after = done[-1] if done else last_done, finished_fits(folder, "")
        yield {
            "signal": how,
            "after_s": round(delay, 1),
            "last_finished_step": last_done,
            "status": status,
            "champion_loaded": loaded_champion(folder),
            "fits_repeated": sum(after.get(name, inode) != inode for name, inode in before.items()),
            "traceback": "Traceback" in run.output,
        }
        if "Traceback" in run.output:
            print(run.output, file=sys.stderr)
    assert (folder / PREDICTIONS).read_bytes() == (reference / PREDICTIONS).read_bytes()
    assert [version["aliases"] for version in versions(folder)] == [[], ["champion"]]


def main(wanted: int = 24, seed: int = 0) -> None:
    rng, rows, rounds = random.Random(seed), [], 0
    with tempfile.TemporaryDirectory() as scratch:
        reference = new_workspace(Path(scratch) / "reference")
        neurogait(reference, "run")
        while len(rows) < wanted:
            rounds += 1
            for row in one_round(new_workspace(Path(scratch) / f"round-{rounds}"), reference, rng):
                rows.append({"round": rounds} | row)
                print(rows[-1], flush=True)
    with Path(__file__).with_name("kills.csv").open("w", newline="") as stream:
        table = csv.DictWriter(stream, rows[0], lineterminator="\n")
        table.writeheader()
        table.writerows(rows)
    print(f"{len(rows)} stops in {rounds} rounds. Every round ended with the undisturbed run's predictions.")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
