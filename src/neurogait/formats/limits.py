"""How large a table may be. Half an hour on a force plate at 2,000 Hz is 3,600,000 rows."""

from neurogait.core.errors import DataError

MAX_BYTES = 1_000_000_000
MAX_UNPACKED_BYTES = 250_000_000  # of a workbook, which is far slower to read
MAX_C3D_BYTES = 250_000_000  # ezc3d takes many times as much memory
MAX_ROWS = 5_000_000  # and samples a foot
MAX_CELLS = 150_000_000
MAX_STRIDES = 500_000  # a day's walking is about 5,000 to 20,000
MAX_PEOPLE = 10_000  # in one file
MAX_COLUMNS = 256
MAX_LINE = 65_536  # characters
TITLE_ROWS = 200  # a table must begin within this many filled rows
MAX_HEADER_BYTES = 100_000  # of a WFDB record
MAX_SIGNALS = 32

SPLIT = "Split it into smaller files."


def check_bytes(size: int, name: str) -> None:
    if size > MAX_BYTES:
        raise DataError(f"is larger than the limit of {MAX_BYTES / 1e9:g} GB", file=name, remedy=SPLIT)


def check_columns(count: int, name: str) -> None:
    if count > MAX_COLUMNS:
        remedy = "Give one row per stride, and remove the columns that are not needed."
        raise DataError(f"has more than the limit of {MAX_COLUMNS} columns", file=name, remedy=remedy)


def check_size(rows: int, columns: int, name: str) -> None:
    if rows > MAX_ROWS:
        raise DataError(f"has more than the limit of {MAX_ROWS:,} rows", file=name, remedy=SPLIT)
    if rows * columns > MAX_CELLS:
        remedy = f"{SPLIT} Or export fewer columns."
        raise DataError(f"has more than the limit of {MAX_CELLS:,} cells", file=name, remedy=remedy)


def check_strides(rows: int, name: str) -> None:
    if rows > MAX_STRIDES:
        cause = f"has more than the limit of {MAX_STRIDES:,} rows of strides or events"
        raise DataError(cause, file=name, remedy=SPLIT)
