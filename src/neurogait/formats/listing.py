"""List a file's columns for a user who has to name them."""

from neurogait.core.errors import DataError
from neurogait.formats.files import InputFile
from neurogait.formats.reading import format_of
from neurogait.formats.tables.table import FoundColumn


def list_columns(file: InputFile) -> list[FoundColumn]:
    """Return the columns of a file's longest table, or none if it has no table or is in a plugin's format."""
    try:
        tables = list(getattr(format_of(file)[1], "tables", lambda _: ())(file))
    except DataError:
        return []
    return max(tables, key=lambda table: len(table.lines)).found_columns() if tables else []
