"""Write a simulated cohort in gaitndd's formats, for the demo and the tests."""

import hashlib
import math
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd

from neurogait.core.errors import NeurogaitError, UsageError, suggestion
from neurogait.core.files import atomic_folder, writing
from neurogait.data.diagnoses import FOUR_CLASSES
from neurogait.data.force import Force
from neurogait.data.schema import FORCE_COLUMNS, INSOLE_COLUMNS
from neurogait.datasets.gaitndd.dataset import FEET, RECORDS, SUBJECT_TABLE
from neurogait.datasets.gaitndd.reader import GROUPS, TABLE_HEADING
from neurogait.datasets.releases import MANIFEST, SIMULATED_MARKER, is_simulated
from neurogait.datasets.simulated.footfalls import (
    SAMPLING_RATE_HZ,
    draw_footfalls,
    force_counts,
    stride_table,
)

MIN_WALK_S = 5.0
MEAN_AGE = {"als": 56, "control": 45, "huntington": 47, "parkinson": 66}
MEAN_SPEED_M_S = {"als": 1.05, "control": 1.35, "huntington": 1.15, "parkinson": 1.0}
SEVERITIES: dict[str, list[float]] = {
    "als": list(range(1, 55)),  # months since diagnosis
    "control": [0],  # a placeholder
    "huntington": list(range(1, 13)),  # total functional capacity
    "parkinson": [1.5, 2, 2.5, 3, 3.5, 4],  # Hoehn and Yahr
}


def write_cohort(folder: Path, people_per_class: int = 12, seed: int = 0, walk_s: float = 300.0) -> None:
    """Make the folder appear whole. It may replace an earlier simulated cohort, and nothing else.

    A person depends only on the seed and the record's name, so a larger cohort contains a smaller one.
    """
    _check_arguments(seed, walk_s)
    if people_per_class < 1:
        raise UsageError(f"A cohort needs at least one person in each class, not {people_per_class}.")
    with writing(folder):
        if folder.exists() and not is_simulated(folder) and any(folder.iterdir()):
            raise NeurogaitError(
                "holds files that are not simulated", file=folder, remedy="Choose another folder."
            )
    with atomic_folder(folder) as partial:
        manifest = []
        for name, content in _cohort_files(people_per_class, seed, walk_s):
            (partial / name).write_bytes(content)
            manifest.append(f"{hashlib.sha256(content).hexdigest()} {name}\n")
        (partial / MANIFEST).write_bytes("".join(manifest).encode())


def simulate_strides(diagnosis: str, seed: int, walk_s: float = 300.0) -> pd.DataFrame:
    """Return the stride table of a new person, who is in no cohort. It is indexed by line, as a walk's is."""
    return stride_table(draw_footfalls(diagnosis, _new_person(diagnosis, seed, walk_s), walk_s))


def simulate_force(diagnosis: str, seed: int, walk_s: float = 300.0, sensors: bool = False) -> Force:
    """Return the force signals of the walk that `simulate_strides` gives for the same arguments.

    With `sensors`, each foot's eight share its load evenly.
    """
    rng = _new_person(diagnosis, seed, walk_s)
    counts = force_counts(draw_footfalls(diagnosis, rng, walk_s), rng)
    totals = counts.astype(np.float32)
    return Force(totals, float(SAMPLING_RATE_HZ), np.repeat(totals / 8, 8, axis=1) if sensors else None)


def force_table(force: Force) -> pd.DataFrame:
    """Return force as a table with a time column, and with the single sensors if it has them."""
    time_s = np.arange(len(force.counts)) / force.sampling_rate_hz
    if force.sensors is None:
        return pd.DataFrame(np.column_stack([time_s, force.counts]), columns=list(FORCE_COLUMNS))
    return pd.DataFrame(np.column_stack([time_s, force.sensors, force.counts]), columns=list(INSOLE_COLUMNS))


def force_text(force: Force) -> str:
    """Return the content of a CSV file of force."""
    table = force_table(force)
    line = "{:.4f}" + ",{:g}" * (len(table.columns) - 1) + "\n"
    return ",".join(table.columns) + "\n" + "".join(line.format(*row) for row in table.to_numpy().tolist())


def strides_text(frame: pd.DataFrame) -> str:
    """Return the content of a .ts file."""
    row = "\t".join("{:.2f}" if column.endswith("_pct") else "{:.4f}" for column in frame.columns) + "\n"
    return "".join(row.format(*values) for values in frame.to_numpy().tolist())


def _cohort_files(people_per_class: int, seed: int, walk_s: float) -> Iterator[tuple[str, bytes]]:
    rows = {}
    for diagnosis in FOUR_CLASSES:
        for number in range(1, people_per_class + 1):
            record = f"{GROUPS[diagnosis]}{number}"
            rng = _generator(seed, diagnosis, number)
            rows[record] = _describe(record, diagnosis, rng)
            gain = int(rng.choice([1000, 3000]))
            steps = draw_footfalls(diagnosis, rng, walk_s)
            yield f"{record}.ts", strides_text(stride_table(steps)).encode()
            yield from encode_record(record, force_counts(steps, rng), SAMPLING_RATE_HZ, gain).items()
    yield SUBJECT_TABLE, "".join(f"{row}\r\n" for row in [TABLE_HEADING, *rows.values()]).encode()
    yield RECORDS, "".join(f"{record}\n" for record in sorted(rows)).encode()
    notice = (
        "SIMULATED: neurogait generated these files. They describe no real person.\n"
        f"people_per_class={people_per_class} seed={seed} walk_s={walk_s:g}\n"
    )
    yield SIMULATED_MARKER, notice.encode()


def _describe(record: str, diagnosis: str, rng: np.random.Generator) -> str:
    """Return the person's row in the subject table."""
    sex = str(rng.choice(["f", "m"]))
    age, height, build, speed = np.clip(rng.normal(size=4), -2, 2)
    height_m = (1.78 if sex == "m" else 1.66) + 0.07 * height
    cells = [
        record,
        GROUPS[diagnosis],
        f"{MEAN_AGE[diagnosis] + 11 * age:.0f}",
        f"{height_m:.2f}",
        f"{(24.5 + 3 * build) * height_m**2:.0f}",
        sex,
        f"{MEAN_SPEED_M_S[diagnosis] + 0.17 * speed:.2f}",
        f"{rng.choice(SEVERITIES[diagnosis]):g}",
    ]
    return "\t".join(cells)


def _new_person(diagnosis: str, seed: int, walk_s: float) -> np.random.Generator:
    _check_arguments(seed, walk_s)
    if diagnosis not in FOUR_CLASSES:
        raise UsageError(f"'{diagnosis}' is not a class.", remedy=suggestion(diagnosis, FOUR_CLASSES))
    return _generator(seed, diagnosis, 0)


def _generator(seed: int, diagnosis: str, number: int) -> np.random.Generator:
    return np.random.default_rng([FOUR_CLASSES.index(diagnosis), number, seed])


def _check_arguments(seed: int, walk_s: float) -> None:
    if seed < 0:
        raise UsageError(f"The seed must not be negative, and is {seed}.")
    if not MIN_WALK_S <= walk_s < math.inf:
        raise UsageError(f"A simulated walk must last at least {MIN_WALK_S:g} s, not {walk_s:g} s.")


def encode_record(record: str, counts: np.ndarray, sampling_rate_hz: int, gain: int) -> dict[str, bytes]:
    """Return the files of a record, by name, from integer counts of shape (samples, 2) within 12 bits."""
    files = {}
    lines = [f"{record} 2 {sampling_rate_hz} {len(counts)}"]
    for (suffix, name), signal in zip(FEET.items(), counts.T, strict=True):
        checksum = (int(signal.sum()) + 2**15) % 2**16 - 2**15
        lines.append(f"{record}.{suffix} 212 {gain} 12 0 {signal[0]} {checksum} 0 {name}")
        files[f"{record}.{suffix}"] = _pack_212(signal)
    files[f"{record}.hea"] = "".join(f"{line}\r\n" for line in lines).encode()
    return files


def _pack_212(signal: np.ndarray) -> bytes:
    """Pack two samples into three bytes: their low bytes outside, their high nibbles in the middle."""
    first, second = (np.pad(signal, (0, len(signal) % 2)) & 0xFFF).reshape(-1, 2).T
    packed = np.column_stack([first & 0xFF, (first >> 8) | (second >> 8 << 4), second & 0xFF])
    return packed.astype(np.uint8).tobytes()[: (3 * len(signal) + 1) // 2]
