"""Write force as a WFDB record in gaitndd's layout: a header, and a signal file for each foot."""

import numpy as np

from neurogait.datasets.gaitndd.layout import FEET


def encode_record(record: str, counts: np.ndarray, sampling_rate_hz: int, gain: int) -> dict[str, bytes]:
    """Return the files of a record, by name, from integer counts of shape (samples, 2) within 12 bits."""
    files = {}
    lines = [f"{record} 2 {sampling_rate_hz} {len(counts)}"]
    for (suffix, name), signal in zip(FEET.items(), counts.T, strict=True):
        checksum = (int(signal.sum()) + 2**15) % 2**16 - 2**15
        lines.append(f"{record}.{suffix} 212 {gain} 12 0 {signal[0]} {checksum} 0 {name}")
        files[f"{record}.{suffix}"] = _pack_212(signal)
    files[f"{record}.hea"] = "".join(f"{line}\r\n" for line in lines).encode()
    return files


def _pack_212(signal: np.ndarray) -> bytes:
    """Pack two samples into three bytes: their low bytes outside, their high nibbles in the middle."""
    first, second = (np.pad(signal, (0, len(signal) % 2)) & 0xFFF).reshape(-1, 2).T
    packed = np.column_stack([first & 0xFF, (first >> 8) | (second >> 8 << 4), second & 0xFF])
    return packed.astype(np.uint8).tobytes()[: (3 * len(signal) + 1) // 2]
