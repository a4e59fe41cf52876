"""A number as a paper prints it, digits and all."""

import math
import re
from dataclasses import dataclass
from decimal import Decimal

from tbrepro.common.errors import InputError
from tbrepro.common.numerals import RAISED, plain_number


@dataclass(frozen=True)
class PrintedNumber:
    """The text of a number. Its last digit says how closely ours must agree."""

    text: str

    def __post_init__(self) -> None:
        if not is_number(self.text):
            raise InputError(f'{self.text!r} is not a number; write it as in "0.25", "10,726" or "2.5e-1"')

    @property
    def exact(self) -> Decimal:
        """The number; a per cent is a share."""
        return Decimal(str(_digits(self.text))).scaleb(-2 if "%" in self.text else 0)

    def matches(
        self, computed: float, tolerance: float = 0.0, absolute: float = 0.0, cut: bool = True
    ) -> bool:
        """Whether `computed`, rounded or else `cut`, gives these digits, or is within either tolerance."""
        if not math.isfinite(computed):
            return False
        # Twelve digits, so that 268.15 stored as 268.14999999999998 still rounds up. No more are judged.
        value, exact = Decimal(f"{computed:.12g}"), self.exact
        unit = Decimal(1).scaleb(int(exact.as_tuple().exponent))
        allowed = max(unit / 2, Decimal(str(tolerance or 1e-11)) * abs(exact), Decimal(str(absolute)))
        is_cut = value * exact >= 0 and 0 <= abs(value) - abs(exact) < unit
        return abs(value - exact) <= allowed or (cut and is_cut)


def is_number(text: str) -> bool:
    """Whether a paper could have printed this as a number."""
    return _digits(text) is not None


def _digits(text: str) -> str | None:
    """The number as Python spells it. A journal may add a per cent sign, or write a power as × 10⁻⁵."""
    text = re.sub(
        r"\s*[×x*·]\s*10(?:\^|(?=[⁻⁰¹²³⁴-⁹]))(.+)",
        lambda power: f"e{power[1].translate(RAISED)}",
        text.strip().removesuffix("%").strip(),
    )
    digits = plain_number(text)
    return None if re.search(r"[eE][-+]?\d{4}", digits or "") else digits  # far beyond what a float holds
