"""Bring one person's columns to seconds and percent. Every conversion leaves a note."""

from dataclasses import dataclass, replace

import numpy as np

from neurogait.core.errors import DataError
from neurogait.data.cleaning import STRIDE_RANGE_S
from neurogait.data.schema import STRIDE_COLUMNS
from neurogait.data.statistics import middle

BASIC = ("elapsed", "left_stride", "right_stride")
MS_STRIDE = 200.0  # no stride is this short in milliseconds; a stuck sensor has given 43 s
# The orders of magnitude of time / stride / share: s and percent, s and fraction, then the same in ms.
PAIR_SCALES = (-2, 0, 1, 3)


@dataclass(frozen=True, eq=False)
class Measure:
    """One person's values in one column, before their unit is known."""

    quantity: str
    unit: str | None  # as in Meaning
    label: str
    values: np.ndarray
    place: int = -1  # of its column

    @property
    def size(self) -> float:
        return middle(np.abs(self.values))


class Converter:
    """The conversion of one person's columns, or of one foot's. The strides give the others' scale."""

    def __init__(self, name: str, lines: np.ndarray) -> None:
        self.name, self.lines = name, lines
        self.columns: dict[str, np.ndarray] = {}
        self.from_ms: list[str] = []
        self.from_fraction: list[str] = []
        self.read_as: dict[int, tuple[str, str]] = {}  # the quantity and the file's unit, by a column's place

    def convert(self, measures: list[Measure]) -> tuple[dict[str, np.ndarray], list[str]]:
        groups: dict[str, list[Measure]] = {}
        for measure in measures:
            group = groups.setdefault(measure.quantity, [])
            if not any(np.array_equal(measure.values, other.values, equal_nan=True) for other in group):
                group.append(measure)
        for quantity, group in groups.items():
            if len(group) > (1 if quantity in BASIC else 2):
                raise self._repeated(group)
        for quantity in [quantity for quantity in BASIC[1:] if quantity in groups]:
            self._stride(groups.pop(quantity)[0])
        self._elapsed(groups.pop("elapsed")[0])
        in_fractions = self._sum_to_one(groups)
        for group in groups.values():
            self._phase(group, in_fractions)
        conversions = {"milliseconds to seconds": self.from_ms, "fractions to percent": self.from_fraction}
        notes = [
            f"Converted from {what}: {', '.join(q.replace('_', ' ') for q in quantities)}."
            for what, quantities in conversions.items()
            if quantities
        ]
        return {column: self.columns[column] for column in STRIDE_COLUMNS if column in self.columns}, notes

    def _stride(self, measure: Measure) -> None:
        low, high = STRIDE_RANGE_S
        as_s = (measure.values >= low) & (measure.values <= high)
        as_ms = (measure.values >= 1000 * low) & (measure.values <= 1000 * high)
        rarer = min(as_s, as_ms, key=np.count_nonzero)
        if np.count_nonzero(rarer) > max(2, 0.02 * len(rarer)):
            raise DataError(
                f"{measure.label} mixes seconds and milliseconds, or has thousands separators",
                file=self.name,
                line=int(self.lines[rarer.argmax()]),
                remedy="Write the whole column in one unit, without thousands separators.",
            )
        size = measure.size
        self._time(measure, "ms" if size >= MS_STRIDE else "s" if 0 < size <= high else None)

    def _elapsed(self, measure: Measure) -> None:
        strides = [middle(values) for name, values in self.columns.items() if name.endswith("stride_s")]
        stride = next((s for s in strides if STRIDE_RANGE_S[0] <= s <= STRIDE_RANGE_S[1]), 1.0)
        pace = middle(np.abs(np.diff(measure.values))) / stride
        if np.isnan(pace):
            self._time(measure, "ms" if self.from_ms and measure.unit != "s" else None)
        else:
            self._time(measure, "ms" if 300 < pace < 5000 else "s" if 0.3 < pace < 5 else None)

    def _phase(self, group: list[Measure], in_fractions: bool) -> None:
        """Convert swing, stance or double support, given as a time, as a share of the stride, or as both."""
        is_right = group[0].quantity.startswith("right") or "left_stride_s" not in self.columns
        stride = self.columns["right_stride_s" if is_right else "left_stride_s"]
        longest = np.fmax(STRIDE_RANGE_S[1], middle(stride))
        time: Measure | None
        share: Measure | None
        if len(group) == 2:
            time, share = self._pair(group, stride)
        elif group[0].unit is None:
            size = group[0].size
            is_share = longest < size <= 100 or (in_fractions and size <= 1)
            time, share = (None, group[0]) if is_share else (group[0], None)
        else:
            time, share = (None, group[0]) if group[0].unit == "share" else (group[0], None)
        if time:
            limit = max(100.0, longest) if time.unit == "s" else max(20.0, longest)
            self._time(time, "ms" if time.size > limit else "s" if 0.05 < time.size < 3 else None)
        if share:
            # Beside its time, a small share may be a true percentage of a very long stride.
            expected = middle(np.abs(self.columns[f"{share.quantity}_s"] / stride)) if time else np.nan
            fraction = 0 < share.size <= 1 and not abs(share.size / expected - 1) > 0.1
            self.columns[f"{share.quantity}_pct"] = _scaled(share.values, 100) if fraction else share.values
            self.read_as[share.place] = share.quantity, "fraction" if fraction else "pct"
            if fraction:
                self.from_fraction.append(share.quantity)

    def _pair(self, group: list[Measure], stride: np.ndarray) -> tuple[Measure, Measure]:
        """Return which of two columns is the time, and which the share."""
        orders = [(a, b) for a, b in (group, group[::-1]) if a.unit != "share" and b.unit in (None, "share")]
        if len(orders) == 1:
            return orders[0]

        def misfit(order: tuple[Measure, Measure]) -> float:
            scale = np.log10(np.abs(order[0].values / stride / order[1].values))
            return float(np.nan_to_num(min(middle(np.abs(scale - k)) for k in PAIR_SCALES), nan=np.inf))

        best = min(orders, key=misfit, default=None)
        if best is None or misfit(best) > 0.04:
            raise self._repeated(group)
        return replace(best[0], unit="time"), best[1]

    def _sum_to_one(self, groups: dict[str, list[Measure]]) -> bool:
        """Return whether a lone swing and stance add up to one rather than to the stride."""
        for side in ("left", "right"):
            pair = groups.get(f"{side}_swing", []) + groups.get(f"{side}_stance", [])
            if [measure.unit for measure in pair] == [None, None] and pair[0].quantity != pair[1].quantity:
                total = pair[0].values + pair[1].values
                off_stride = middle(np.abs(total - self.columns[f"{side}_stride_s"]))
                if middle(np.abs(total - 1)) < min(0.005, off_stride):
                    return True
        return False

    def _time(self, measure: Measure, looks_like: str | None) -> None:
        stated = measure.unit if measure.unit in ("s", "ms") else None
        if stated and looks_like and stated != looks_like:
            said, found = ("seconds", "milliseconds") if stated == "s" else ("milliseconds", "seconds")
            raise DataError(
                f"{measure.label} is named as {said}, but its values look like {found}",
                file=self.name,
                line=int(self.lines[0]),
                remedy="Correct the unit in the column's name, or convert its values.",
            )
        in_ms = (stated or looks_like) == "ms"
        self.columns[f"{measure.quantity}_s"] = _scaled(measure.values, 1e-3) if in_ms else measure.values
        self.read_as[measure.place] = measure.quantity.replace("elapsed", "time"), "ms" if in_ms else "s"
        if in_ms:
            self.from_ms.append(measure.quantity.replace("elapsed", "elapsed time"))

    def _repeated(self, group: list[Measure]) -> DataError:
        return DataError(
            f"{' and '.join(measure.label for measure in group)} name the same measurement, but differ",
            file=self.name,
            remedy="Remove or rename one. If one is a percentage of the stride, put % in its name.",
        )


def _scaled(values: np.ndarray, factor: float) -> np.ndarray:
    """Return the values times a factor.

    Rounding undoes the error of the product, so 1066.7 ms is exactly what 1.0667 s would be.
    """
    product = values * factor
    return np.where(np.abs(product) < 1e6, product.round(9), product)
