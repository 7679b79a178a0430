"""The format of tables: text, a workbook or Parquet.

A table passes each step once. Its bytes become rows (`sheets`), and these become columns that the mappings
name (`parsing`). The columns are then read as `force`, as `strides` or as `steps`.
"""

import io
from contextlib import suppress
from dataclasses import replace

import numpy as np
import pandas as pd

from neurogait.core.errors import DataError
from neurogait.core.text import quoted
from neurogait.data.cohort import Walk
from neurogait.data.schema import SIDES
from neurogait.formats.base import Format
from neurogait.formats.files import InputFile
from neurogait.formats.headings import TIMES
from neurogait.formats.joining import Outcome, joined, paired
from neurogait.formats.limits import check_columns, check_size, check_strides
from neurogait.formats.mapping import ColumnMap
from neurogait.formats.mapping_files import with_profiles
from neurogait.formats.pairs import OneFoot
from neurogait.formats.tables.force import force_walks
from neurogait.formats.tables.order import name_by_order
from neurogait.formats.tables.parsing import frame_table, sheet_table
from neurogait.formats.tables.sheets import GUESSED_NAME, read_sheets
from neurogait.formats.tables.steps import step_walks
from neurogait.formats.tables.strides import add_summed_time, stride_columns, stride_walks
from neurogait.formats.tables.table import WHAT_WE_READ, FoundColumn, NeedsMapping, NoWalk, Table

PARQUET = b"PAR1"
SEVERAL_SHEETS = (
    "If they are passes of one person, give --join. Otherwise save each sheet as a file of its own, or stack "
    "them with a subject column."
)


class TableFormat(Format):
    """Any file that no other format takes. How it was saved is told from its content, never from its name."""

    suffixes = (".ts", ".csv", ".tsv", ".txt", ".xlsx", ".xls", ".parquet", ".mot", ".sto", ".asc")
    is_last_resort = True

    def recognises(self, file: InputFile) -> bool:
        return True

    def read(self, file: InputFile) -> list[Walk]:
        if file.content.startswith(PARQUET):
            return table_walks(_parquet_table(file))
        found: dict[str, Outcome] = {}
        misses: dict[str, NoWalk] = {}
        sheets = read_sheets(file.content, file.name)
        for sheet in sheets:
            try:
                found[sheet.title or ""] = table_walks(sheet_table(sheet, file.columns))
            except OneFoot as foot:
                found[sheet.title or ""] = foot
            except NoWalk as miss:  # a sheet of notes may stand beside the walks
                misses[sheet.title or ""] = miss
        if not found:
            nearest = max(
                misses.values(), key=lambda e: (isinstance(e, NeedsMapping), bool(e.line)), default=None
            )
            raise nearest or DataError("has no visible sheet", file=file.name, remedy=WHAT_WE_READ)
        outcomes = list(paired(found.values()))
        if len(outcomes) > 1 and not file.join:
            cause = f"has walks on several sheets: {', '.join(map(quoted, found))}"
            raise DataError(cause, file=file.name, remedy=SEVERAL_SHEETS)
        walks = joined(outcomes) if len(outcomes) > 1 else outcomes[0]
        if isinstance(walks, DataError):
            raise walks
        unread = ", ".join(quoted(sheet) for sheet, miss in misses.items() if miss.line)
        notes = [f"These sheets hold no walk that is understood, and are ignored: {unread}."] * bool(unread)
        guessed = [GUESSED_NAME] * sheets[0].guessed_encoding
        return [
            replace(w, notes=(*w.notes, *guessed * (not (w.subject or "").isascii()), *notes)) for w in walks
        ]

    def found_columns(self, file: InputFile) -> list[FoundColumn]:
        """Return the columns of a file's longest table."""
        tables = [_parquet_table(file)] if file.content.startswith(PARQUET) else []
        for sheet in () if tables else read_sheets(file.content, file.name):
            with suppress(NoWalk):
                tables.append(sheet_table(sheet, file.columns, only_head=True))
        return max(tables, key=lambda table: len(table.lines)).found_columns() if tables else []


def frame_recording(
    frame: pd.DataFrame, name: str, columns: ColumnMap | None = None, one_person: bool = False
) -> list[Walk]:
    """Return a walk for each person in a DataFrame. The labels 0, 1, 2... mean that it has no header."""
    mapping = with_profiles(columns)
    return table_walks(frame_table(frame, name, replace(mapping, one_person=True) if one_person else mapping))


@np.errstate(all="ignore")  # zeros and infinities are for the cleaning to judge
def table_walks(table: Table) -> list[Walk]:
    """Return a walk for each person in a table. One with a header is read by its names or not at all.

    Raises:
        OneFoot: If it holds one foot.
        NeedsMapping: If its columns cannot be told.
    """
    table.check_mapping()
    refusal = next((one.refusal for one in table.vocabulary.mappings if one.refusal), None)
    if refusal and not (table.mapping.cumulative or any(column.entry for column in table.columns)):
        remedy = "Export the single footfalls, strides or samples of a walk."
        raise NoWalk(refusal, file=table.name, line=table.header_line, remedy=remedy)
    if not table.has_header:
        name_by_order(table)
    if walks := force_walks(table):
        return walks
    strides = [own[0].values > 0 for side in SIDES if (own := stride_columns(table, side))]
    if strides or any(table.best(name, side) for name in ("side", "event", "heel_strike") for side in SIDES):
        check_strides(len(table.lines), table.name)
    if table.mapping.cumulative and not any(column.meaning.quantity in TIMES for column in table.columns):
        add_summed_time(table)
    if len(strides) == 2:
        fewer = min(map(np.count_nonzero, strides))
        takes_turns = fewer > 1 and np.count_nonzero(strides[0] & strides[1]) <= 0.2 * fewer
        has_own_clocks = all(table.all("time", side) or table.all("heel_strike", side) for side in SIDES)
        if not takes_turns and (table.best("time") or not has_own_clocks):
            return stride_walks(table)
    if walks := step_walks(table):
        return walks
    lacking = "time" if strides or table.best("stride") else "strides, events or force"
    raise table.refusal(f"has no column for {lacking}")


def _parquet_table(file: InputFile) -> Table:
    from pyarrow import ArrowException, parquet

    try:
        found = parquet.ParquetFile(io.BytesIO(file.content))
        check_columns(found.metadata.num_columns, file.name)
        check_size(found.metadata.num_rows, found.metadata.num_columns, file.name)
        frame = found.read().to_pandas()
    except (ArrowException, OSError, ValueError, TypeError, LookupError) as error:
        cause, remedy = "is a damaged or cut-off Parquet file", "Export or copy the file again."
        raise DataError(cause, file=file.name, remedy=remedy) from error
    return frame_table(frame, file.name, file.columns)
