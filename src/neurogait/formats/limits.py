"""How large a table may be. A day's walking is about 5,000 to 20,000 strides."""

from neurogait.core.errors import DataError

MAX_BYTES = 100_000_000  # of a file, and of a workbook once it is unpacked
MAX_ROWS = 500_000  # and samples a foot: 27 minutes at 300 Hz
MAX_PEOPLE = 10_000  # in one file
MAX_COLUMNS = 256
MAX_LINE = 65_536  # characters
TITLE_ROWS = 200  # a table must begin within this many filled rows
MAX_HEADER_BYTES = 100_000  # of a WFDB record
MAX_SIGNALS = 32

SPLIT = "Split it into smaller files."


def check_bytes(size: int, name: str) -> None:
    if size > MAX_BYTES:
        raise DataError(f"is larger than the limit of {MAX_BYTES / 1e6:g} MB", file=name, remedy=SPLIT)


def check_columns(count: int, name: str) -> None:
    if count > MAX_COLUMNS:
        remedy = "Give one row per stride, and remove the columns that are not needed."
        raise DataError(f"has more than the limit of {MAX_COLUMNS} columns", file=name, remedy=remedy)


def too_many_rows(name: str) -> DataError:
    return DataError(f"has more than the limit of {MAX_ROWS:,} rows", file=name, remedy=SPLIT)
