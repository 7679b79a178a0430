"""The names of heel strikes and toe-offs, and one foot's strides between such events."""

import re
import unicodedata
from functools import lru_cache

import numpy as np
import pandas as pd

from neurogait.data.events import SHORTEST_CONTACT_S, Contacts
from neurogait.data.schema import SIDES

_WORDS = {
    # FC is left out: it is the first contact to some, and the final one to others.
    "heel_strike": "hs hc ic heelstrike initialcontact firstcontact heelcontact footstrike footcontact "
    "heelon touchdown",
    "toe_off": "to tc toeoff footoff terminalcontact finalcontact lastcontact liftoff",
}
_SIDES: dict[str | None, tuple[str, ...]] = {
    None: ("",),
    **{side: (side, side[0], f"{side}foot") for side in SIDES},
}
# Such as LHS, LeftHS and IC_Left, once only their letters are left. A `LeftStep` is none of these.
_SPELLINGS: dict[str, tuple[str | None, str]] = {
    spelling: (side, event)
    for side, feet in _SIDES.items()
    for event, words in _WORDS.items()
    for word in words.split()
    for foot in feet
    for spelling in (foot + word, word + foot)
}
# Foot strike and foot off, which mean too little without a side.
_SPELLINGS |= {side[0] + w: (side, e) for side in SIDES for w, e in zip(("fs", "fo"), _WORDS, strict=True)}


@lru_cache(maxsize=1024)
def gait_event(name: str) -> tuple[str | None, str] | None:
    """Return the foot, if the name has one, and "heel_strike" or "toe_off". Any other event gives None."""
    return _SPELLINGS.get(re.sub(r"[\W_]", "", unicodedata.normalize("NFKC", name).lower()))


def contacts_of(strikes: np.ndarray, offs: np.ndarray) -> Contacts:
    """Return the strikes with the toe-off after each. It is NaN unless there is one before the next strike.

    Two toe-offs mean that a strike was missed. Cleaning then leaves out that stride, which is really two.
    """
    following = np.searchsorted(offs, strikes)
    is_knock = np.r_[offs, np.inf][following] - strikes < SHORTEST_CONTACT_S
    strikes, offs = strikes[~is_knock], np.delete(offs, following[is_knock])
    following = np.searchsorted(offs, strikes)
    is_single = np.diff(following, append=len(offs)) == 1
    return strikes, np.where(is_single, np.r_[offs, np.nan][following], np.nan)


def strides_between(strikes: pd.Series, offs: np.ndarray) -> tuple[pd.DataFrame, int]:
    """Return one pass of a FootSteps from its strikes by line, and the number of knocks that are left out.

    An event that is listed twice counts once.
    """
    times, first = np.unique(strikes.to_numpy(), return_index=True)
    kept, ends = contacts_of(times, np.unique(offs))
    lines = strikes.index[first[np.searchsorted(times, kept[1:])]]
    table = {"time_s": kept[1:], "stride_s": np.diff(kept), "swing_s": kept[1:] - ends[:-1]}
    return pd.DataFrame(table, index=lines).round(9), len(times) - len(kept)


def knock_notes(count: int, where: str = "here") -> list[str]:
    note = f"Contacts shorter than {SHORTEST_CONTACT_S} s are no steps, and are left out: {count} {where}."
    return [note] if count else []
