"""Stride tables for the readers' tests, as rows of text cells."""

import io

import numpy as np
import openpyxl
import xlwt

from neurogait.core.errors import DataError
from neurogait.formats.reading import parse_files

PHYSIONET = [
    "Elapsed Time (sec)",
    "Left Stride Interval (sec)",
    "Right Stride Interval (sec)",
    "Left Swing Interval (sec)",
    "Right Swing Interval (sec)",
    "Left Swing Interval (% of stride)",
    "Right Swing Interval (% of stride)",
    "Left Stance Interval (sec)",
    "Right Stance Interval (sec)",
    "Left Stance Interval (% of stride)",
    "Right Stance Interval (% of stride)",
    "Double Support Interval (sec)",
    "Double Support Interval (% of stride)",
]
BASIC = ["elapsed_time", "left_stride", "right_stride"]
SHARES = [5, 6, 9, 10, 12]
TIMES = [i for i in range(13) if i not in SHARES]


def walk_rows(seed=0, count=40, pace=1.1, stuck_right=False):
    rng = np.random.default_rng(seed)
    stride = rng.normal(pace, 0.03, (count, 2))
    swing = stride * rng.normal(0.36, 0.01, (count, 2))
    double = stride[:, 0] - swing.sum(axis=1)
    if stuck_right:
        stride[:, 1], swing[:, 1], double = 42.91, 0.83, -double
    stance = stride - swing
    elapsed = 20 + stride[:, 0].cumsum()
    parts = [swing, 100 * swing / stride, stance, 100 * stance / stride, double, 100 * double / stride[:, 0]]
    table = np.column_stack([elapsed, stride, *parts])
    return [[f"{value:.{2 if i in SHARES else 4}f}" for i, value in enumerate(row)] for row in table]


def values(rows):
    return np.array([[float(cell) for cell in row] for row in rows])


def pick(rows, columns):
    return [[row[i] for i in columns] for row in rows]


def scaled(rows, columns, factor):
    return [[f"{float(c) * factor:.6f}" if i in columns else c for i, c in enumerate(row)] for row in rows]


def saved(rows, delimiter=",", newline="\n", encoding="utf-8"):
    return "".join(delimiter.join(row) + newline for row in rows).encode(encoding)


def workbook(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    stream = io.BytesIO()
    book.save(stream)
    return stream.getvalue()


def old_workbook(rows):
    book, stream = xlwt.Workbook(), io.BytesIO()
    sheet = book.add_sheet("walk")
    for line, row in enumerate(rows):
        for place, cell in enumerate(row):
            sheet.write(line, place, cell)
    book.save(stream)
    return stream.getvalue()


def parse_recording(content, name, others=()):
    """Return the walks of an uploaded file, which may come with others."""
    first = next(parse_files(list(({name: content} | dict(others) | {name: content}).items())))
    if isinstance(first, DataError):
        raise first
    return first
