"""Each stride's twelve values as a QR code: Erdaş et al. (2021), section 2.1.

The paper gives version 10 and medium error correction. Where it is silent: the text is the values with
commas between them, at the precision of PhysioNet's files and in fixed widths; a value that cleaning has
dropped is written as dashes; and every code has the same mask, since choosing one per code would scramble
equal digits in eight ways. Unlike the paper, the walk is cleaned of turns and pauses first.
"""

from typing import TYPE_CHECKING, ClassVar

import numpy as np
from pydantic import Field

from neurogait.core.environment import need
from neurogait.data.schema import STRIDE_COLUMNS
from neurogait.features.representation import Representation, Windows

if TYPE_CHECKING:
    from neurogait.data.cohort import Walk

VERSION = 10
MODULES = 17 + 4 * VERSION
BORDER = 4  # the quiet zone of the QR standard
SIDE = 100


class QrCodes(Representation):
    """A sample is a code's modules, eight to a byte. `images` makes pictures of them, 25 times the size."""

    requirements: ClassVar[tuple[str, ...]] = ("segno",)
    mask: int = Field(0, ge=0, le=7)

    def columns(self) -> tuple[str, ...]:
        return STRIDE_COLUMNS

    def windows(self, walk: "Walk") -> Windows:
        segno = need("segno", "qr")
        table = walk.strides.reindex(columns=STRIDE_COLUMNS).to_numpy()
        options = {"version": VERSION, "error": "m", "boost_error": False, "mode": "byte", "mask": self.mask}
        codes = [b"".join(segno.make_qr(text(row[1:]), **options).matrix) for row in table]
        modules = np.frombuffer(b"".join(codes), np.uint8).reshape(len(table), MODULES * MODULES)
        end_s = table[:, 0]
        return Windows(np.packbits(modules, axis=1), end_s - np.fmax(table[:, 1], table[:, 2]), end_s)


def text(values: np.ndarray) -> str:
    cells = []
    for column, value in zip(STRIDE_COLUMNS[1:], values, strict=True):
        width, digits = (5, 2) if column.endswith("_pct") else (6, 4)
        cells.append("-" * width if np.isnan(value) else f"{value:0{width}.{digits}f}")
    return ",".join(cells)


def images(samples: np.ndarray) -> np.ndarray:
    """Return the codes as (samples, 100, 100), with 1 for dark.

    A pixel takes its nearest module, so none is grey.
    """
    modules = np.unpackbits(samples, axis=1, count=MODULES * MODULES).reshape(-1, MODULES, MODULES)
    framed = np.pad(modules, ((0, 0), (BORDER, BORDER), (BORDER, BORDER)))
    nearest = ((np.arange(SIDE) + 0.5) * framed.shape[1] / SIDE).astype(int)
    return framed[:, nearest][:, :, nearest]
