"""The SIMULATED walk of `exports` as a C3D file, with the right foot on plate 1."""

import tempfile
from pathlib import Path

import ezc3d
import numpy as np

from formats.exports import FORCE, events

NAME = "Zaphod"
# From a foot and its event to the label and the context.
CONVENTIONS = {
    "labels": lambda side, name: (side[0].upper() + ("HS" if name == "heel strike" else "TO"), ""),
    "contexts": lambda side, name: CONVENTIONS["labels"](side, name)[::-1],
    "Vicon": lambda side, name: ("Foot Strike" if name == "heel strike" else "Foot Off", side.title()),
    "with a prefix": lambda side, name: (f"{NAME}:{CONVENTIONS['labels'](side, name)[0]}", "General"),
    "with the name": lambda side, name: (f"{NAME}_{CONVENTIONS['labels'](side, name)[0]}", ""),
}


def trial(convention, later_s=0, between=(0, 99), subjects=(NAME,)):
    c3d, count = ezc3d.c3d(), len(FORCE["left"])
    for group, names in ("POINT", [f"{NAME}:LHEE"]), ("ANALOG", [f"channel {i}" for i in range(12)]):
        c3d["parameters"][group]["RATE"]["value"], c3d["parameters"][group]["LABELS"]["value"] = [100], names
    c3d["data"]["points"], c3d["data"]["analogs"] = np.ones((4, 1, count)), np.zeros((1, 12, count))
    c3d["data"]["analogs"][0, [2, 8]] = -FORCE["right"], -FORCE["left"]
    c3d.add_parameter("SUBJECTS", "NAMES", [NAME])
    plates = {"USED": [2], "TYPE": [2, 2], "CHANNEL": np.arange(1.0, 13).reshape(2, 6).T}
    for name, value in plates.items():
        c3d.add_parameter("FORCE_PLATFORM", name, value)
    for i, (at, name, side) in enumerate(events()[1:] if convention else ()):
        if between[0] < float(at) < between[1]:
            label, context = CONVENTIONS.get(convention, convention)(side, name)
            time = divmod(float(at) + later_s, 60)
            c3d.add_event(list(time), context, label, subject=subjects[i % len(subjects)])
    with tempfile.TemporaryDirectory() as folder:
        c3d.write(f"{folder}/trial.c3d")
        return Path(folder, "trial.c3d").read_bytes()
