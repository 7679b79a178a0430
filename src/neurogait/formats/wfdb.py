"""WFDB records: a header, and the signal files that it names.

This is our one WFDB reader. The wfdb package reads only from paths, and an upload is never written to disk.
It also follows whatever file names a header gives. The tests use it as a reference, in every format.
"""

import math
import re
from dataclasses import dataclass, replace

import numpy as np

from neurogait.core.errors import DataError
from neurogait.core.text import quoted
from neurogait.data.cohort import Walk
from neurogait.data.force import Force
from neurogait.data.reading import ColumnUse, Reading
from neurogait.data.schema import FORCE_COLUMNS
from neurogait.formats.base import Format
from neurogait.formats.files import InputFile
from neurogait.formats.limits import MAX_HEADER_BYTES, MAX_ROWS, MAX_SIGNALS, SPLIT
from neurogait.formats.tables.headings import side_of

BITS = {16: 16, 24: 24, 32: 32, 61: 16, 80: 8, 160: 16, 212: 12}  # of a sample, by format
SIDE_OF_SUFFIX = {"let": "left", "rit": "right"}
IN_ORDER = "The header does not say which foot is which, so the first signal is read as the left."
COPY_AGAIN = "Copy or export the record again."
CONVERT = "Export a table of time, left force and right force."

_NUMBER = r"[-+]?(?:\d+(?:\.\d*)?|\.\d+)(?:[eE][-+]?\d{1,3})?"
_RECORD = re.compile(rf"(\S+) (\d{{1,6}}) ({_NUMBER})(?:/\S*)?(?: (\d{{1,18}})(?: .*)?)?")
_SIGNAL = re.compile(
    r"(?P<file>\S+) (?P<format>\d{1,3})(?:x(?P<frame>\d{1,6}))?(?::(?P<skew>\d{1,9}))?"
    rf"(?:\+(?P<offset>\d{{1,12}}))?(?: (?P<gain>{_NUMBER})(?:[(/]\S*)?"
    r"(?: \d+(?: -?\d+(?: -?\d+(?: (?P<checksum>-?\d{1,12})(?: \d+(?: (?P<label>.*))?)?)?)?)?)?)?"
)
_BEGINNING = re.compile(
    rb"(?:\xef\xbb\xbf)?(?:#[^\r\n]*+|\s)*+[\w-]++[ \t]++\d{1,2}[ \t][^\r\n]*+(?:#[^\r\n]*+|\s)++"
    rb"\S+\.(?:dat|let|rit)[ \t]++(?:16|24|32|61|80|160|212)[\sx:+]"
)


@dataclass(frozen=True)
class Signal:
    """One signal's line in a header."""

    line: int
    file: str
    format: int
    offset: int  # bytes before the first sample
    gain: float  # 0 if the header gives none
    checksum: int | None
    label: str


@dataclass(frozen=True)
class Record:
    """What a header says."""

    sampling_rate_hz: float
    samples: int | None  # None if the files' lengths decide
    signals: tuple[Signal, ...]


class WfdbFormat(Format):
    """A record of the force under each foot. It is read through its header."""

    suffixes = (".hea",)
    companion_suffixes = (".let", ".rit", ".dat")
    holds_force = True

    def __init__(self, most_samples: float = MAX_ROWS) -> None:
        self.most_samples = most_samples  # of one foot

    def recognises(self, file: InputFile) -> bool:
        return file.suffix in self.suffixes or _BEGINNING.match(file.content, 0, 4096) is not None

    def read(self, file: InputFile) -> list[Walk]:
        record = parse_header(file.content, file.name)
        force, notes = _decode(record, file, self.most_samples)
        feet = dict(zip(_feet(record, file.name)[0], FORCE_COLUMNS[1:], strict=True))
        uses = [ColumnUse(s.label or f"signal {i}", feet.get(s)) for i, s in enumerate(record.signals, 1)]
        if ignored := [quoted(use.name) for use in uses if not use.meaning]:
            notes.append(f"These signals are ignored: {', '.join(ignored)}.")
        walk = Walk.from_force(file.name, force, notes=notes)
        return [replace(walk, reading=Reading("a WFDB record", tuple(uses)))]

    def companions(self, file: InputFile) -> list[str]:
        return list(dict.fromkeys(signal.file for signal in parse_header(file.content, file.name).signals))


def parse_header(content: bytes, name: str) -> Record:
    """Return what a header says. `name` stands for it in errors."""
    if len(content) > MAX_HEADER_BYTES or b"\0" in content:
        raise DataError("is not a WFDB header, which is a few lines of plain text", file=name)
    numbered = enumerate(re.split(r"\r*\n|\r", content.decode("utf-8-sig", "replace")), 1)
    lines = [(n, text) for n, line in numbered if (text := " ".join(line.split())) and text[0] != "#"]
    if not lines:
        raise DataError("is empty", file=name, remedy=COPY_AGAIN)
    (line, text), rest = lines[0], lines[1:]
    # WFDB assumes 250 Hz where a header has no rate. A wrong guess would change every stride time.
    head = _RECORD.fullmatch(text)
    if not head or not 0 < float(head[3]) < math.inf:
        cause = "must begin with the record's name, the number of signals and the sampling rate"
        raise DataError(cause, file=name, line=line, remedy="For example: walk 2 300 90000")
    count, samples = int(head[2]), int(head[4] or 0)
    if "/" in head[1]:
        raise DataError("is a record of several segments", file=name, line=line, remedy=CONVERT)
    if not 2 <= count <= MAX_SIGNALS:
        cause = f"must have a signal for each foot, and at most {MAX_SIGNALS} in all; it has {count}"
        raise DataError(cause, file=name, line=line)
    if len(rest) != count:
        cause = f"announces {count} signals, but describes {len(rest)}"
        raise DataError(cause, file=name, line=line, remedy=COPY_AGAIN)
    return Record(float(head[3]), samples or None, tuple(_signal(text, n, name) for n, text in rest))


def _decode(record: Record, header: InputFile, most_samples: float) -> tuple[Force, list[str]]:
    """Return the two feet's raw counts, and notes.

    The gain is not applied, since it can give the diagnosis away. Only its sign is, so that more force is
    always more counts.
    """
    name = header.name
    _check_samples(record.samples or 0, most_samples, name)
    feet, notes = _feet(record, name)
    files = {signal.file: signal for signal in feet}
    frames = {file: _frames(record, signal, header, most_samples) for file, signal in files.items()}
    if len({len(frame) for frame in frames.values()}) > 1:
        lengths = " and ".join(f"{quoted(file)} has {len(frame):,}" for file, frame in frames.items())
        raise DataError(f"its signals differ in length: {lengths} samples", file=name, remedy=COPY_AGAIN)
    columns = []
    for signal in feet:
        stored = frames[signal.file][:, _sharing(record, signal).index(signal)]
        # A checksum means nothing in a header without a length.
        if record.samples and signal.checksum is not None and (int(stored.sum()) - signal.checksum) % 2**16:
            raise _fault(signal, "differs from its checksum", name)
        counts = np.where(stored == -(2 ** (BITS[signal.format] - 1)), np.nan, stored)
        columns.append(-counts if signal.gain < 0 else counts)
    return Force(np.column_stack(columns).astype(np.float32), record.sampling_rate_hz), notes


def _signal(text: str, line: int, name: str) -> Signal:
    found = _SIGNAL.fullmatch(text)
    if not found:
        cause = "a signal's line must give a file and a format, and then WFDB's numeric fields"
        remedy = "For example: walk.let 212 1000 12 0 -686 1016 0 left-foot"
        raise DataError(cause, file=name, line=line, remedy=remedy)
    file, form = found["file"], int(found["format"])
    if re.search(r"[/\\:]", file) or not file.strip(".") or not file.isprintable():
        cause = f"the signal file {quoted(file)} is not a plain name in the header's own folder"
        raise DataError(
            cause, file=name, line=line, remedy="Put it beside the header, and give its name only."
        )
    if form not in BITS:
        cause = f"format {form} cannot be read, only {', '.join(map(str, BITS))}"
        raise DataError(cause, file=name, line=line, remedy=CONVERT)
    if int(found["frame"] or 1) > 1 or int(found["skew"] or 0):
        cause = "a signal with a skew, or with several samples in a frame, cannot be read"
        raise DataError(cause, file=name, line=line, remedy=CONVERT)
    checksum = None if found["checksum"] is None else int(found["checksum"])
    gain = float(found["gain"] or 0)
    return Signal(line, file, form, int(found["offset"] or 0), gain, checksum, found["label"] or "")


def _feet(record: Record, name: str) -> tuple[list[Signal], list[str]]:
    signals = list(record.signals)
    sides = [side_of(s.label) or SIDE_OF_SUFFIX.get(s.file.lower().rpartition(".")[2]) for s in signals]
    if sides.count("left") == sides.count("right") == 1:
        return [signals[sides.index("left")], signals[sides.index("right")]], []
    if sides == [None, None]:
        return signals, [IN_ORDER]
    if len(sides) == 2 and None in sides:
        return signals if sides in (["left", None], [None, "right"]) else signals[::-1], []
    cause = (
        f"does not say which two of its signals are the feet: {', '.join(quoted(s.label) for s in signals)}"
    )
    remedy = "Describe one signal as left-foot and one as right-foot."
    raise DataError(cause, file=name, line=signals[0].line, remedy=remedy)


def _sharing(record: Record, signal: Signal) -> list[Signal]:
    """Return the signals whose samples take turns in one file."""
    return [other for other in record.signals if other.file == signal.file]


def _frames(record: Record, signal: Signal, header: InputFile, most_samples: float) -> np.ndarray:
    """Return a file's samples, with a column for each of its signals."""
    name, content = header.name, header.companion(signal.file)
    if content is None:
        remedy = "Put it in the same folder as the header." if header.path else "Give it with the header."
        raise _fault(signal, "is missing", name, remedy)
    group = _sharing(record, signal)
    if any(other.format != signal.format for other in group):
        raise _fault(signal, "is given two formats", name)
    data, bits = content[group[0].offset :], BITS[signal.format]
    held = len(data) * 8 // bits // len(group)
    samples = record.samples or held
    if not held:
        raise _fault(signal, "is empty", name)
    if held < samples:
        raise _fault(signal, f"is truncated: it holds {held:,} of {samples:,} samples", name)
    _check_samples(samples, most_samples, name)
    count = samples * len(group)
    return _unpack(data[: (count * bits + 7) // 8], signal.format)[:count].reshape(samples, len(group))


def _unpack(data: bytes, form: int) -> np.ndarray:
    if form in (16, 32, 61):
        return np.frombuffer(data, {16: "<i2", 32: "<i4", 61: ">i2"}[form]).astype(np.int32)
    half = 2 ** (BITS[form] - 1)
    if form in (80, 160):
        return np.frombuffer(data, "u1" if form == 80 else "<u2").astype(np.int32) - half
    a, b, c = np.frombuffer(data + bytes(-len(data) % 3), np.uint8).astype(np.int32).reshape(-1, 3).T
    if form == 24:
        unsigned = a | b << 8 | c << 16
    else:
        unsigned = np.column_stack([a | (b & 0xF) << 8, c | b >> 4 << 8]).ravel()
    return np.asarray((unsigned ^ half) - half)


def _check_samples(samples: int, most: float, name: str) -> None:
    if samples > most:
        raise DataError(f"has more than the limit of {most:,} samples a foot", file=name, remedy=SPLIT)


def _fault(signal: Signal, what: str, name: str, remedy: str = COPY_AGAIN) -> DataError:
    cause = f"the signal file {quoted(signal.file)} {what}"
    return DataError(cause, file=name, line=signal.line, remedy=remedy)
