"""C3D, the file of gait laboratories. Its events are read, or else the force plates that the user names."""

import re
import struct
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from neurogait.core.errors import DataError
from neurogait.data.cohort import Reading, Walk
from neurogait.data.feet.steps import NoWholeStride
from neurogait.formats.base import Format
from neurogait.formats.binary import content_of
from neurogait.formats.files import InputFile, as_paths
from neurogait.formats.headings import side_of
from neurogait.formats.limits import MAX_C3D_BYTES, SPLIT, check_size
from neurogait.formats.mapping import OPTION
from neurogait.formats.pairs import OneFoot
from neurogait.formats.tables.force import channel_table, channel_walk
from neurogait.formats.tables.parsing import frame_table
from neurogait.formats.tables.table import FoundColumn, NeedsMapping, Table
from neurogait.formats.tables.table_format import table_walks

MARK = "Mark each foot's heel strikes and toe-offs as events, such as LHS and LTO."

Content = Mapping[str, Any]


class NoEvents(NeedsMapping, NoWholeStride):
    """The error for a trial without heel strikes, such as a static one. Among others it is only left out."""


class C3dFormat(Format):
    """One trial of motion capture."""

    suffixes = (".c3d",)
    holds_force = True  # so a table that was exported beside it is the same walk

    def recognises(self, file: InputFile) -> bool:
        return (
            file.suffix in self.suffixes or re.match(rb"(?s)[\x01-\x08]P.{0,510}\0", file.content) is not None
        )

    def read(self, file: InputFile) -> list[Walk]:
        content = _content(file)
        plates, events = _plates(file, content), _events(file, content)
        if plates and any(column.meaning.quantity in ("force", "foot") for column in plates.columns):
            return [channel_walk(plates, float(content["rate_hz"]), "the force plates of a C3D file")]
        names = events.columns[1].cells() if events else []
        people = {
            one
            for one, name in zip(content["person"], names, strict=True)
            if events and events.vocabulary.event(name)
        }
        if not (events and people):
            remedy = MARK
            if events:
                remedy += (
                    f'\n{events.listing()}\nOr name them, with {OPTION} "WORD=left_heel_strike,WORD=...".'
                )
            if plates:
                remedy += f"\n{plates.listing()}\nOr say which foot is on which plate, with "
                remedy += f'{OPTION} "plate N=left_force,plate N=right_force".'
            raise NoEvents("has no gait events", file=file.name, remedy=remedy)
        if len(people) > 1:
            raise DataError(
                "has the events of several subjects", file=file.name, remedy="Export one at a time."
            )
        try:
            (walk,) = table_walks(events)
        except OneFoot:
            raise NoWholeStride("has no events that name both feet", file=file.name, remedy=MARK) from None
        reading = replace(walk.reading or Reading(""), layout="the events of a C3D file", profile="C3D")
        return [replace(walk, reading=reading)]

    def found_columns(self, file: InputFile) -> list[FoundColumn]:
        content = _content(file)
        tables = filter(None, [_events(file, content), _plates(file, content)])
        return [column for table in tables for column in table.found_columns()]


def _content(file: InputFile) -> Content:
    if len(file.content) > MAX_C3D_BYTES:
        raise DataError(
            f"is larger than the limit of {MAX_C3D_BYTES / 1e6:g} MB", file=file.name, remedy=SPLIT
        )
    with as_paths({"trial.c3d": file.content}) as folder:
        content: Content | None = content_of("c3d", folder / "trial.c3d")
    # ezc3d reads a file that is cut off as a shorter one. The header has the first frame and the last.
    if not content or content["frames"] < np.diff(struct.unpack_from("<2H", file.content, 6))[0]:
        raise DataError("is a damaged or cut-off C3D file", file=file.name, remedy="Export or copy it again.")
    return content


def _events(file: InputFile, content: Content) -> Table | None:
    """Return the events as a table. Some laboratories put an event's name in its context."""
    if not content["time"]:
        return None
    pairs = list(zip(content["label"], content["context"], strict=True))
    frame = pd.DataFrame(
        {"time [s]": content["time"], "label": [label or context for label, context in pairs]}
    )
    if any(label and side_of(context) for label, context in pairs):
        frame["context"] = content["context"]
    return frame_table(
        frame,
        file.name,
        replace(file.columns, one_person=True, overground=True, lenient=file.columns.lenient or file.join),
    )


def _plates(file: InputFile, content: Content) -> Table | None:
    """Return the force on each plate, with the sign that makes its load positive, so that plates add up."""
    channels = []
    for name, packed in content["plates"].items():
        force = np.frombuffer(bytes.fromhex(packed), np.float32)
        check_size(len(force), 1, file.name)
        channels.append((name, force if np.fmax.reduce(force) > -np.fmin.reduce(force) else 0 - force))
    return channel_table(file, channels, "C3D") if channels else None
