"""Numbers as a source writes them: read them, compare with them, and write others alike."""

import re
from decimal import Decimal
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from mdsim._display.output import fixed
from mdsim._shared.types import Floats
from mdsim._shared.user_warnings import warn

_MOST_SHOWN = 12
_THOUSANDS = re.compile(r"[+-]?[1-9]\d*(,\d\d)*(,\d{3})+(?!\d)[^,]*")  # 1,234.5 or 12,34,567


class Numeral(NamedTuple):
    """A number as it was written, whose last digit sets its precision."""

    text: str
    value: float
    half_unit: float
    decimals: int


def read_numerals(text: str | None, claim_id: str) -> list[Numeral]:
    if text is None:
        return []
    if not isinstance(text, str) or not text.strip():
        raise ValueError(f"Claim {claim_id!r}: printed and expected must be text such as '0.80'.")
    return [_read(word.removesuffix(","), claim_id) for word in text.split()]


def _read(word: str, claim_id: str) -> Numeral:
    try:
        if "/" in word:
            return Numeral(word, float(Fraction(word)), half_unit=0.0, decimals=8)
        number = Decimal(word.replace(",", ""))
        decimals = -int(number.as_tuple().exponent)
    except (ValueError, ArithmeticError):
        raise ValueError(f"Claim {claim_id!r}: cannot read {word!r} as a number.") from None
    if "," in word and not _THOUSANDS.fullmatch(word):
        warn(
            f"Claim {claim_id!r}: {word!r} was read as {number}. Write a decimal point, and put "
            "spaces between numbers."
        )
    return Numeral(word, float(number), 0.5 * 10.0**-decimals, decimals)


def numerals_of(values: Any, tolerance: Any) -> list[Numeral]:
    """Keep computed values whole, and write them two digits finer than their tolerance."""
    finest = float(np.min(tolerance))
    # Past eight places, rounding noise would show.
    places = int(np.clip(2 - np.floor(np.log10(max(finest, 1e-300))), 0, 8))
    return [
        Numeral(f"{x:.2e}" if finest < abs(x) < 1e-6 else fixed(x, places), x, 0.0, places)
        for x in np.ravel(values).astype(float).tolist()
    ]


def agree(values: Floats, numerals: list[Numeral], tolerance: Any) -> bool:
    """Compare with one numeral for each value, or with one row of them for every row."""
    targets = np.array([numeral.value for numeral in numerals])
    allowed = np.array([n.half_unit for n in numerals] if tolerance is None else tolerance, float)
    if allowed.ndim:
        allowed = allowed.ravel()[: len(numerals)]
    rows = values.reshape(-1, len(numerals))
    # The relative term lets an exact tie pass, whichever way its binary form is rounded.
    return bool(np.isclose(rows, targets, rtol=1e-13, atol=allowed).all())


def written_like(values: Floats, models: list[Numeral]) -> str:
    """Write the values to the precision of the numerals that they were compared with."""
    cells = [
        _format(value, models[k % len(models)] if models else None)
        for k, value in enumerate(values.ravel())
    ]
    width = values.shape[-1]
    if values.size > width and cells == cells[:width] * (values.size // width):
        return f"{_shorten(cells[:width])} in all {values.size // width} rows"
    return _shorten(cells)


def as_written(numerals: list[Numeral]) -> str:
    return _shorten([numeral.text for numeral in numerals])


def _format(value: float, like: Numeral | None) -> str:
    if np.isnan(value):
        return "none"
    if like is None:
        without_noise = float(f"{value:.12g}") + 0.0  # Adding 0 turns -0 into 0.
        return f"{without_noise:,.7g}"
    if "e" in like.text:
        digits = len(Decimal(like.text.replace(",", "")).as_tuple().digits)
        return f"{value:.{digits - 1}e}"
    text = fixed(value, like.decimals)
    if "/" in like.text:
        return text.rstrip("0").rstrip(".")
    return text if "," in like.text else text.replace(",", "")


def _shorten(cells: list[str]) -> str:
    if len(cells) <= _MOST_SHOWN:
        return ", ".join(cells)
    return f"{', '.join(cells[:5])}, …, {cells[-1]} ({len(cells)} values)"
