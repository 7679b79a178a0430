"""Read C3D with ezc3d and workbooks with calamine, each in a process of its own.

A damaged file can make either library crash, loop or fill the memory. Only that process is lost then.
"""

import json
import os
import re
import resource
import subprocess
import sys
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

SPARE_BYTES = 2 * 2**30  # of address space, beside what a file of its size needs
MOST_SHEET_CELLS = 20_000_000  # from a sheet's first cell to its last, since calamine fills that rectangle


def content_of(kind: str, path: Path) -> Any:
    """Return what the function of READERS finds in a file, or None if it fails."""
    try:
        command, timeout = [sys.executable, "-P", __file__, kind, str(path)], 15 + path.stat().st_size / 1e5
        env = os.environ | {"OPENBLAS_NUM_THREADS": "1"}  # each thread would reserve address space
        printed = subprocess.run(command, capture_output=True, timeout=timeout, check=True, env=env).stdout
    except subprocess.SubprocessError as error:
        if missing := re.search(rb"(ModuleNotFound|Import)Error: .*", getattr(error, "stderr", None) or b""):
            raise ImportError(missing[0].decode(errors="replace")) from None
        return None
    return json.loads(printed.rstrip().rpartition(b"\n")[2])


def _workbook(path: str) -> dict[str, list[tuple[int, list[str]]]]:
    """Return the rows of each visible sheet that are not empty, after their numbers."""
    from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    with Path(path).open("rb") as stream:
        book, sheets = CalamineWorkbook.from_filelike(stream), {}
    for about in book.sheets_metadata:
        if (about.typ, about.visible) == (SheetTypeEnum.WorkSheet, SheetVisibleEnum.Visible):
            sheet = book.get_sheet_by_name(about.name)
            if (sheet.total_height + 1) * (sheet.total_width + 1) > MOST_SHEET_CELLS:
                raise MemoryError
            sheets[about.name] = [
                (line, [str(cell).removesuffix(".0") if type(cell) is float else str(cell) for cell in cells])
                for line, cells in enumerate(sheet.to_python(skip_empty_area=False), 1)
                if any(cell != "" for cell in cells)
            ]
    return sheets


def _c3d(path: str) -> dict[str, Any]:
    """Return the events, each plate's force, its rate and the number of frames. No subject is named."""
    import ezc3d
    import numpy as np

    c3d = ezc3d.c3d(path)
    header, groups, analogs = c3d["header"], c3d["parameters"], c3d["data"]["analogs"][0]

    def values(group: str, *keys: str) -> Sequence[Any]:
        return [groups[group][key]["value"] if key in groups.get(group, ()) else [] for key in keys]

    used, times, labels, contexts, subjects = values(
        "EVENT", "USED", "TIMES", "LABELS", "CONTEXTS", "SUBJECTS"
    )
    times = np.array([60, 1]) @ np.reshape(times, (2, -1))
    if not (count := min([len(times), *map(int, used)])):  # old files have a few events in the header
        labels, times = header["events"]["events_label"], np.array(header["events"]["events_time"])
        count = sum(map(bool, labels))
    labels, contexts, subjects = ([*own, *[""] * count][:count] for own in (labels, contexts, subjects))
    subjects = [name or label.rpartition(":")[0] for name, label in zip(subjects, labels, strict=True)]
    people = [name for name in dict.fromkeys(subjects) if name]
    names = "|".join(re.escape(name) for name in (*people, *values("SUBJECTS", "NAMES")[0]) if len(name) > 1)

    def plain(label: str) -> str:
        """Return a label without a subject's name, as in Ann:LHS. It may be in any code page."""
        label = re.sub(rf"^.*:|(?<![^\W_])({names})(?![^\W_])" if names else "^.*:", "", label)
        return label.strip(" _").encode(errors="replace").decode()

    # The force at right angles to each plate that is connected and of a known type.
    used, kinds, channels, matrices = values("FORCE_PLATFORM", "USED", "TYPE", "CHANNEL", "CAL_MATRIX")
    plates = {}
    for i in range(min([len(kinds), *map(int, used)])):
        weights: Any = {1: [0, 0, 1], 2: [0, 0, 1], 3: [0, 0, 0, 0, 1, 1, 1, 1]}.get(kinds[i], [])
        weights = np.atleast_3d(matrices)[2, :6, i] if kinds[i] == 4 and np.size(matrices) else weights
        own = (
            np.reshape(channels, (len(channels) or 1, -1))[: len(weights), i : i + 1].ravel().astype(int) - 1
        )
        if len(own) == len(weights) > 0 and analogs.size and 0 <= own.min() <= own.max() < len(analogs):
            plates[f"plate {i + 1}"] = (weights @ analogs[own]).astype(np.float32).tobytes().hex()
    return {
        "time": times[:count].round(6).tolist(),
        "label": list(map(plain, labels)),
        "context": list(map(plain, contexts)),
        "person": [people.index(name) if name else 0 for name in subjects],
        "plates": plates,
        "rate_hz": header["analogs"]["frame_rate"],
        "frames": c3d["data"]["points"].shape[2],
    }


READERS = {"workbook": _workbook, "c3d": _c3d}

if __name__ == "__main__":
    with suppress(ValueError):  # macOS has no such limit
        resource.setrlimit(resource.RLIMIT_AS, (SPARE_BYTES + 100 * Path(sys.argv[2]).stat().st_size,) * 2)
    print("\n" + json.dumps(READERS[sys.argv[1]](sys.argv[2])))
