"""The option `--columns`, which `predict`, `strides` and `inspect` share."""

from collections.abc import Sequence

from neurogait.core.errors import UsageError
from neurogait.formats.mapping import EXAMPLE, OPTION, ColumnMap, split_option
from neurogait.formats.mapping_files import column_map


def given_columns(values: Sequence[str]) -> ColumnMap | None:
    """Return the one mapping that all uses of the option make, or None if it was not used."""
    if len(values) <= 1:
        return column_map(values[0] if values else None)
    if others := [value for value in values if "=" not in value]:
        cause = f"{others[0]!r} is not NAME=MEANING, and a file cannot be combined with another {OPTION}"
        raise UsageError(cause, file=OPTION, remedy=EXAMPLE)
    return ColumnMap.from_pairs(pair for value in values for pair in split_option(value))
