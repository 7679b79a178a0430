"""The command `neurogait inspect`, which shows how files were understood."""

import json
import sys
from argparse import Namespace
from collections.abc import Sequence
from dataclasses import asdict
from itertools import chain
from pathlib import Path
from typing import Any

from neurogait.cli.columns import given_columns
from neurogait.cli.terminal import aligned, headed, print_any_character, print_failure
from neurogait.core.errors import DataError, UsageError
from neurogait.core.files import write_bytes
from neurogait.data.cohort import Walk
from neurogait.formats.files import is_file
from neurogait.formats.mapping import ColumnMap
from neurogait.formats.reading import list_columns, opened, read_paths
from neurogait.formats.tables.table import LISTED, FoundColumn
from neurogait.reporting.wording import capitalised, counted, shorten
from neurogait.serving.folders import is_part_of, walk_files
from neurogait.serving.inspection import Foot, Inspection, inspect_walk, with_any_strides

PLOT_FORMATS = ("png", "svg", "pdf")
MOST_PLOTTED = 6
DETECTED = "They were detected in the force. A right stride counts only together with a left one."
LONGEST_NAME, LONGEST_EXAMPLE = 60, 20


def inspect(arguments: Namespace) -> int:
    """Print how each walk was read, and return 1 if a file could not be."""
    columns = given_columns(arguments.columns)
    plot_format = _plot_format(arguments.plot) if arguments.plot else None
    print_any_character()
    files, errors = walk_files(arguments.files, records_first=False, join=arguments.join)
    entries: list[dict[str, Any]] = []
    plotted: list[Walk] = []
    for walks in chain(errors, read_paths(files, columns, arguments.join)):
        if isinstance(walks, DataError):
            entries.append(_refused(walks, _columns_of(walks, files, columns), arguments.json))
            continue
        for walk in map(with_any_strides, walks):
            inspection = inspect_walk(walk)
            entries.append({**asdict(inspection), "problem": None})
            if not arguments.json:
                print(_text(inspection), end="\n\n", flush=True)
            if plot_format and len(plotted) < MOST_PLOTTED:
                plotted.append(walk)
    if arguments.json:
        print(json.dumps(entries, indent=2, allow_nan=False))
    failures = sum(entry["problem"] is not None for entry in entries)
    if plot_format:
        _write_plot(arguments.plot, plot_format, plotted, len(entries) - failures)
    return int(failures > 0)


def _plot_format(path: Path) -> str:
    if (suffix := path.suffix.lower().removeprefix(".")) not in PLOT_FORMATS:
        remedy = "Name a file that ends in .png, .svg or .pdf."
        raise UsageError("--plot cannot write this kind of file", file=path, remedy=remedy)
    return suffix


def _write_plot(path: Path, file_format: str, walks: list[Walk], total: int) -> None:
    if not walks:
        print("Warning: there is no walk to plot.", file=sys.stderr)
        return
    from neurogait.serving.inspection_plot import plot_file

    write_bytes(path, plot_file(walks, file_format))
    if total > len(walks):
        print(f"Warning: the plot shows the first {len(walks)} of {total} walks.", file=sys.stderr)


def _columns_of(error: DataError, files: Sequence[Path], columns: ColumnMap | None) -> list[FoundColumn]:
    """Return the columns of the file that an error names. A pipe cannot be read again, and gives none."""
    path = next((file for file in files if is_part_of(str(file), error.file) and is_file(file)), None)
    try:
        return list_columns(opened(path, None, columns)) if path else []
    except DataError:
        return []


def _refused(error: DataError, found: list[FoundColumn], as_json: bool) -> dict[str, Any]:
    """Print a refused file's columns and its error, and return its entry in the JSON list."""
    if found and not as_json and LISTED not in (error.remedy or ""):
        rows = [("In the file", "Read as", "Unit", "First values")]
        for column in found:
            examples = " | ".join(shorten(text, LONGEST_EXAMPLE) for text in column.examples)
            rows.append((shorten(column.key, LONGEST_NAME), column.guess or "?", column.unit or "", examples))
        print(headed(str(error.file), {"Columns": aligned(rows)}), flush=True)
    print_failure(error)
    if not as_json:
        print()
    columns = [asdict(column) for column in found]
    problem = {"line": error.line, "cause": error.cause, "remedy": error.remedy, "columns": columns}
    return {"source": error.file, "problem": problem}


def _text(walk: Inspection) -> str:
    rows = [
        (shorten(one.name, LONGEST_NAME), one.meaning or "ignored", one.unit or "") for one in walk.columns
    ]
    detected = [DETECTED] if walk.holds == "force" else []
    passes = f", in {walk.passes} passes" if walk.passes > 1 else ""
    sections = {
        "Layout": [capitalised(walk.layout or walk.holds)],
        "Profile": [walk.profile] if walk.profile else [],
        "Columns": aligned([("In the file", "Read as", "Unit"), *rows]) if rows else [],
        "Rate": [f"{walk.rate_hz:.5g} Hz"] if walk.rate_hz else [],
        "Duration": [f"{walk.duration_s:,.1f} s{passes}"],
        "Strides": [f"Left:  {_foot(walk.left)}", f"Right: {_foot(walk.right)}", *detected],
        "Notes": list(walk.notes) or ["Nothing was ignored, converted or dropped."],
        "Predict": [f"{capitalised(walk.refusal)}." if walk.refusal else "The walk passes the checks."],
    }
    return headed(walk.source if walk.subject is None else f"{walk.source}: {walk.subject}", sections)


def _foot(foot: Foot) -> str:
    parts = [
        counted(foot.strides, "stride"),
        f"{foot.kept:,} kept" if foot.kept < foot.strides else "",
        "" if foot.stride_s is None else f"typically {foot.stride_s:.3f} s",
        "" if foot.swing_pct is None else f"swing {foot.swing_pct:.1f}%",
    ]
    return ", ".join(filter(None, parts))
