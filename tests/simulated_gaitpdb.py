"""A SIMULATED data set in gaitpdb's layout."""

import numpy as np

from neurogait.core.files import sha256_file
from neurogait.datasets.releases import MANIFEST, SIMULATED_MARKER
from neurogait.datasets.simulated.writer import simulate_force

HEADINGS = "ID Study Group Subjnum Gender Age Height Weight HoehnYahr UPDRS UPDRSM TUAG Speed_01"
STUDIES = ("Ga", "Ju", "Si")


def write_gaitpdb(folder, people_per_group=3, walk_s=50):
    """GaCo01, JuCo02, SiCo03, GaCo04... and as many patients, of whom the first has two walks."""
    folder.mkdir(parents=True)
    rows = [HEADINGS.split()]
    for group, mark, diagnosis in [(1, "Pt", "parkinson"), (2, "Co", "control")]:
        for i in range(people_per_group):
            study = STUDIES[i % 3]
            name = f"{study}{mark}{i + 1:02}"
            ratings = [2 + i // 2 % 3 / 2, 10 + i % 4 * 10] if mark == "Pt" else [0, i % 3]
            rows.append([name, study, group, i + 1, 1 + i % 2, 60 + i % 25, 1.7, 70, *ratings, 0, 10, 1.1])
            for walk in (1, 2) if name == "GaPt01" else (1,):
                write_walk(folder / f"{name}_{walk:02}.txt", walk_table(diagnosis, 2 * i + walk, walk_s))
    (folder / "demographics.txt").write_text("".join("\t".join(map(str, row)) + "\n" for row in rows))
    (folder / SIMULATED_MARKER).write_text("SIMULATED: these files describe no real person.\n")
    write_manifest(folder)
    return folder


def walk_table(diagnosis, seed, walk_s=50):
    """The 19 columns at 100 Hz, in steps of 0.11 N as published."""
    counts = simulate_force(diagnosis, seed, walk_s).counts[::3].astype(float)
    newtons = 0.45 * (counts - counts.min(axis=0))
    shares = np.random.default_rng(seed).dirichlet(np.full(8, 10), size=2)
    sensors = np.rint(newtons[:, :, None] * shares / 0.11) * 0.11
    return np.column_stack([np.arange(len(counts)) / 100, sensors.reshape(-1, 16), sensors.sum(axis=2)])


def write_walk(path, table):
    np.savetxt(path, table, fmt="%.2f", delimiter="\t", newline="\r\n")


def write_manifest(folder):
    files = sorted(path for path in folder.iterdir() if path.name != MANIFEST)
    (folder / MANIFEST).write_text("".join(f"{sha256_file(path)} {path.name}\n" for path in files))
