"""WFDB records: a header, and the signal files that it names. The wfdb package decodes them."""

import re
from collections.abc import Sequence
from typing import Any

import numpy as np

from neurogait.core.errors import DataError
from neurogait.core.text import quoted
from neurogait.data.cohort import Walk
from neurogait.data.schema import SIDES
from neurogait.formats.base import Format
from neurogait.formats.files import InputFile, as_paths
from neurogait.formats.headings import side_of
from neurogait.formats.limits import MAX_HEADER_BYTES, MAX_ROWS, MAX_SIGNALS, SPLIT
from neurogait.formats.tables.force import channel_table, channel_walk
from neurogait.formats.tables.table import FoundColumn, Table

SIDE_OF_SUFFIX = {"let": "left", "rit": "right"}
IN_ORDER = "The header does not describe its two signals, so the first signal is read as the left."
COPY_AGAIN = "Copy or export the record again."
CONVERT = "Export a table of time, left force and right force."
_BEGINNING = re.compile(
    rb"(?:\xef\xbb\xbf)?(?:#[^\r\n]*+|\s)*+[\w-]++[ \t]++\d{1,2}[ \t][^\r\n]*+(?:#[^\r\n]*+|\s)++"
    rb"\S+\.(?:dat|let|rit)[ \t]++(?:16|24|32|61|80|160|212)[\sx:+]"
)


class WfdbFormat(Format):
    """A record of the force under each foot. It is read through its header."""

    suffixes = (".hea",)
    companion_suffixes = (".let", ".rit", ".dat")
    holds_force = True

    def __init__(self, most_samples: float = MAX_ROWS) -> None:
        self.most_samples = most_samples  # of one foot

    def recognises(self, file: InputFile) -> bool:
        return file.suffix in self.suffixes or _BEGINNING.match(file.content, 0, 4096) is not None

    def companions(self, file: InputFile) -> list[str]:
        return list(dict.fromkeys(fields[0] for _, fields in _lines(file)[1:]))

    def read(self, file: InputFile) -> list[Walk]:
        header = read_header(file)
        return [channel_walk(self._table(file, header), header.fs, "a WFDB record")]

    def found_columns(self, file: InputFile) -> list[FoundColumn]:
        return self._table(file, read_header(file)).found_columns()

    def _table(self, file: InputFile, header: Any) -> Table:
        lines, signals = _lines(file)[1:], dict[int, np.ndarray]()
        for name in self.companions(file):
            channels = [i for i, (_, fields) in enumerate(lines) if fields[0] == name]
            signals |= dict(zip(channels, self._counts(file, header, name, channels).T, strict=True))
        if len(set(map(len, signals.values()))) > 1:
            raise DataError("its signals differ in length", file=file.name, remedy=COPY_AGAIN)
        labels = [" ".join(fields[8:]) for _, fields in lines]
        suffixes = [SIDE_OF_SUFFIX.get(fields[0].lower().rpartition(".")[2]) for _, fields in lines]
        sides = [side_of(label) or side for label, side in zip(labels, suffixes, strict=True)]
        is_in_order = sides == [None, None] and not any(labels)
        if len(sides) == 2 and all(side or not label for side, label in zip(sides, labels, strict=True)):
            sides = (
                sides
                if all(sides)
                else list(SIDES[:: -1 if "right" in sides[:1] or "left" in sides[1:] else 1])
            )
        feet = {sides.index(side): side for side in SIDES if sides.count(side) == 1}
        channels_read = [(label or f"signal {i + 1}", signals[i]) for i, label in enumerate(labels)]
        table = channel_table(file, channels_read, "WFDB", feet)
        table.header_line, table.notes = lines[0][0], [IN_ORDER] * (is_in_order and not file.columns.entries)
        return table

    def _counts(self, file: InputFile, header: Any, name: str, channels: list[int]) -> np.ndarray:
        """Return one file's signals as counts above their baseline, with NaN for an invalid sample.

        The gain is not applied, since it can give the diagnosis away. Only its sign is.
        """
        import wfdb

        def fault(what: str, remedy: str = COPY_AGAIN) -> DataError:
            line = _lines(file)[1 + channels[0]][0]
            return DataError(
                f"the signal file {quoted(name)} {what}", file=file.name, line=line, remedy=remedy
            )

        content = file.companion(name)
        if not content:
            place = "Put it in the same folder as the header." if file.path else "Give it with the header."
            raise fault("is missing", place) if content is None else fault("is empty")
        if (header.sig_len or len(content) / 2 / len(channels)) > self.most_samples:
            cause = f"has more than the limit of {self.most_samples:,} samples a foot"
            raise DataError(cause, file=file.name, remedy=SPLIT)
        try:
            with as_paths(_renamed(file, channels, header.sig_len) | {"signal.dat": content}) as folder:
                record = wfdb.rdrecord(str(folder / "record"), physical=False, return_res=32)
        except Exception as error:  # it has no errors of its own
            raise fault("is truncated, or is not in the format that the header gives") from error
        # A checksum means nothing in a header without a length.
        for stated, found in (
            zip(record.checksum, record.calc_checksum(), strict=True) if header.sig_len else ()
        ):
            if stated is not None and (stated - found) % 2**16:
                raise fault("differs from its checksum")
        return np.asarray(np.rint(record.dac() * np.abs(record.adc_gain)), np.float32)


def read_header(file: InputFile) -> Any:
    """Return wfdb's description of a record."""
    import wfdb

    lines = _lines(file)
    try:
        with as_paths(_renamed(file, range(len(lines) - 1), None)) as folder:
            header = wfdb.rdheader(str(folder / "record"))
    except Exception as error:  # it has no errors of its own
        cause, remedy = (
            "has a line that WFDB does not allow",
            "For example: walk.let 212 1000 12 0 0 0 0 left",
        )
        raise DataError(cause, file=file.name, remedy=remedy) from error
    header.sig_len = int("".join(lines[0][1][3:4]) or 0) or None
    for (line, _), frames, skew in zip(lines[1:], header.samps_per_frame, header.skew, strict=True):
        if frames != 1 or skew:
            cause = "a signal with a skew, or with several samples in a frame, cannot be read"
            raise DataError(cause, file=file.name, line=line, remedy=CONVERT)
    return header


def _lines(file: InputFile) -> list[tuple[int, list[str]]]:
    """Return a header's lines with their fields. Refuse what wfdb would guess at, or look for elsewhere."""
    if len(file.content) > MAX_HEADER_BYTES or b"\0" in file.content:
        raise DataError("is not a WFDB header, which is a few lines of plain text", file=file.name)
    numbered = enumerate(re.split(r"\r*\n|\r", file.content.decode("utf-8-sig", "replace")), 1)
    lines = [
        (number, fields) for number, line in numbered if (fields := line.split()) and fields[0][0] != "#"
    ]
    if not lines:
        raise DataError("is empty", file=file.name, remedy=COPY_AGAIN)
    line, count = lines[0][0], len(lines) - 1
    # wfdb assumes 250 Hz where a header has no rate. A wrong guess would change every stride time.
    if not (
        first := re.fullmatch(
            r"[^/ ]+ (\d{1,6}) (?=\d*\.?0*[1-9])[\d.]+(/\S*)?( \d{1,18}( .*)?)?", " ".join(lines[0][1])
        )
    ):
        cause = (
            "must begin with the name of a record of one segment, its number of signals and its sampling rate"
        )
        raise DataError(cause, file=file.name, line=line, remedy="For example: walk 2 300 90000")
    if int(first[1]) != count:
        cause = f"announces {first[1]} signals, but describes {count}"
        raise DataError(cause, file=file.name, line=line, remedy=COPY_AGAIN)
    if not 2 <= count <= MAX_SIGNALS:
        cause = f"must have a signal for each foot, and at most {MAX_SIGNALS} in all; it has {count}"
        raise DataError(cause, file=file.name, line=line)
    for line, (name, *_) in lines[1:]:
        if re.search(r"[/\\:]", name) or not name.strip(".") or not name.isprintable():
            cause = f"the signal file {quoted(name)} is not a plain name in the header's own folder"
            raise DataError(
                cause, file=file.name, line=line, remedy="Put it beside the header, and name only it."
            )
    return lines


def _renamed(file: InputFile, channels: Sequence[int], samples: int | None) -> dict[str, bytes]:
    """Return a header for some of the signals, in which the only names of files are our own."""
    (_, first), *signals = _lines(file)
    lines = [f"record {len(channels)} {first[2]} {samples or ''}"]
    lines += [" ".join(["signal.dat", *signals[i][1][1:8]]) for i in channels]
    return {"record.hea": "\n".join(lines).encode()}
