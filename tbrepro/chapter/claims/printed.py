"""A number as a paper prints it, digits and all."""

import math
import re
from dataclasses import dataclass
from decimal import Decimal

from tbrepro.common.errors import InputError
from tbrepro.common.reading import MINUS_SIGNS

_NUMBER = re.compile(r"[-+]?(?:(?:[1-9]\d{0,2}(?:,\d{3})+|\d+)(?:\.\d*)?|\.\d+)(?:[eE][-+]?\d{1,3})?%?")
_RAISED = str.maketrans("⁰¹²³⁴⁵⁶⁷⁸⁹⁻", "0123456789-")


@dataclass(frozen=True)
class PrintedNumber:
    text: str

    def __post_init__(self) -> None:
        if not is_number(self.text):
            raise InputError(f'{self.text!r} is not a number; write it as in "0.25", "10,726" or "2.5e-1"')

    @property
    def exact(self) -> Decimal:
        """The number; a per cent is a share."""
        digits = _plain(self.text).replace(",", "")
        return Decimal(digits[:-1]).scaleb(-2) if digits.endswith("%") else Decimal(digits)

    def matches(
        self, computed: float, tolerance: float = 0.0, absolute: float = 0.0, cut: bool = True
    ) -> bool:
        """Whether `computed`, rounded or else `cut`, gives these digits, or is within either tolerance."""
        if not math.isfinite(computed):
            return False
        # Twelve digits, so that 268.15 stored as 268.14999999999998 still rounds up.
        value, exact = Decimal(f"{computed:.12g}"), self.exact
        unit = Decimal(1).scaleb(int(exact.as_tuple().exponent))
        allowed = max(unit / 2, Decimal(str(tolerance)) * abs(exact), Decimal(str(absolute)))
        is_cut = value * exact >= 0 and 0 <= abs(value) - abs(exact) < unit
        return abs(value - exact) <= allowed or (cut and is_cut)


def is_number(text: str) -> bool:
    return bool(_NUMBER.fullmatch(_plain(text)))


def _plain(text: str) -> str:
    """Spaced thousands and powers of ten, as journals set them, in Python's spelling."""
    text = re.sub(r"(?<=\d)\s(?=\d)", ",", re.sub(r"\s+%", "%", text).strip().translate(MINUS_SIGNS))
    return re.sub(
        r"\s*[×x*·]\s*10(?:\^|(?=[⁻⁰¹²³⁴-⁹]))(.+)", lambda power: f"e{power[1].translate(_RAISED)}", text
    )
