"""A file format: JSON with the time of each foot's heel strikes, in seconds."""

import json

import numpy as np
import pandas as pd

from neurogait.extend import DataError, Format, InputFile, Walk

REMEDY = 'Write it as {"left": [0.0, 1.1, ...], "right": [0.5, 1.6, ...]}.'


class HeelStrikeFormat(Format):
    """One walk, as two lists of times."""

    suffixes = (".strikes",)

    def recognises(self, file: InputFile) -> bool:
        return file.suffix in self.suffixes

    def read(self, file: InputFile) -> list[Walk]:
        try:
            stored = json.loads(file.content)
            left, right = (np.array(stored[foot], dtype=float) for foot in ("left", "right"))
        except (KeyError, TypeError, ValueError) as error:
            raise DataError(f"is not two lists of times: {error!r}", file=file.name, remedy=REMEDY) from error
        count = min(len(left), len(right))
        strides = {
            "elapsed_s": left[1:count],
            "left_stride_s": np.diff(left[:count]),
            "right_stride_s": np.diff(right[:count]),
        }
        return [Walk.from_strides(file.name, pd.DataFrame(strides))]
