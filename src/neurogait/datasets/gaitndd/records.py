"""The force under each foot, stored as a WFDB record: a header and a signal file for each foot."""

import re
import warnings
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from neurogait.core.errors import DataError
from neurogait.data.force import INVALID_COUNT, Force
from neurogait.datasets.releases import read_lines, unreadable

FEET = {"let": "left-foot", "rit": "right-foot"}  # a signal file's suffix, and the signal's name
_NUMBER = r"\d+(?:\.\d+)?"


@dataclass(frozen=True)
class Header:
    sampling_rate_hz: float
    samples: int
    gain: float  # of the left foot


def read_header(folder: Path, record: str) -> Header:
    """Parse the few fields that we need. Importing wfdb takes longer than reading a whole database."""
    file = f"{folder.name}/{record}.hea"
    lines = [item for item in read_lines(folder, f"{record}.hea").items() if not item[1].startswith("#")]
    if len(lines) != 1 + len(FEET):
        raise DataError("must have a record line and a line for each foot", file=file)

    number, line = lines[0]
    head = re.match(rf"\S+\s+2\s+({_NUMBER})\S*\s+(\d+)(\s|$)", line)
    if not head or not float(head[1]) or not int(head[2]):
        raise DataError("must give a name, 2 signals, a sampling rate and a length", file=file, line=number)
    gains = []
    for (number, line), suffix in zip(lines[1:], FEET, strict=True):
        signal = re.match(rf"{re.escape(record)}\.{suffix}\s+212\s+({_NUMBER})([\s(/]|$)", line)
        if not signal:
            raise DataError(f"must give {record}.{suffix}, format 212 and a gain", file=file, line=number)
        gains.append(float(signal[1]))
    return Header(float(head[1]), int(head[2]), gains[0])


def read_force(folder: Path, record: str) -> Force:
    """Read both feet, and check each signal against the length and the checksum in the header."""
    header = read_header(folder, record)
    for suffix in FEET:
        _check_length(folder / f"{record}.{suffix}", header.samples)

    with warnings.catch_warnings(action="ignore"):  # its import uses deprecated parts of pandas
        import wfdb

    try:
        stored = wfdb.rdrecord(str(folder.absolute() / record), physical=False)
    except Exception as error:  # wfdb raises anything from a bare Exception to an IndexError
        raise DataError(
            f"is not a readable WFDB record: {error}", file=f"{folder.name}/{record}.hea"
        ) from error
    for suffix, signal, checksum in zip(FEET, stored.d_signal.T, stored.checksum, strict=True):
        if checksum is not None and (int(signal.sum()) - checksum) % 2**16:
            raise DataError(
                f"differs from the checksum in {record}.hea", file=f"{folder.name}/{record}.{suffix}"
            )
    counts = stored.d_signal.astype(np.float32)
    counts[counts == INVALID_COUNT] = np.nan
    return Force(counts, header.sampling_rate_hz)


def encode_record(record: str, counts: np.ndarray, sampling_rate_hz: int, gain: int) -> dict[str, bytes]:
    """The files of a record, by name, from integer counts of shape (samples, 2) within 12 bits."""
    files = {}
    lines = [f"{record} 2 {sampling_rate_hz} {len(counts)}"]
    for (suffix, name), signal in zip(FEET.items(), counts.T, strict=True):
        checksum = (int(signal.sum()) + 2**15) % 2**16 - 2**15
        lines.append(f"{record}.{suffix} 212 {gain} 12 0 {signal[0]} {checksum} 0 {name}")
        files[f"{record}.{suffix}"] = _pack_212(signal)
    files[f"{record}.hea"] = "".join(f"{line}\r\n" for line in lines).encode()
    return files


def _pack_212(signal: np.ndarray) -> bytes:
    """Two samples in three bytes: their low bytes outside, their high nibbles in the middle."""
    first, second = (np.pad(signal, (0, len(signal) % 2)) & 0xFFF).reshape(-1, 2).T
    packed = np.column_stack([first & 0xFF, (first >> 8) | (second >> 8 << 4), second & 0xFF])
    return packed.astype(np.uint8).tobytes()[: _size_212(len(signal))]


def _size_212(samples: int) -> int:
    return (3 * samples + 1) // 2


def _check_length(path: Path, samples: int) -> None:
    file = f"{path.parent.name}/{path.name}"
    try:
        size = path.stat().st_size
    except OSError as error:
        raise DataError(unreadable(error), file=file) from error
    if size == 0:
        raise DataError("is empty", file=file)
    if size < _size_212(samples):
        raise DataError(f"is truncated: it holds {size * 2 // 3} of {samples} samples", file=file)
