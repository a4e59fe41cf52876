"""The one grammar of a written number, shared by formulas, tables and a paper's printed values."""

import re

from tbrepro.common.reading import MINUS_SIGNS

RAISED = str.maketrans("⁰¹²³⁴⁵⁶⁷⁸⁹⁺⁻", "0123456789+-")  # superscripts, to the signs that they stand for

# A pattern for a number with no sign and no marks between thousands: 12, 12., 0.5, .5 or 5e-5.
UNSIGNED = r"(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?"
# A whole part in groups of three digits, or of two and then three as in India's 1,00,000. No
# number with a power of ten has such groups, so 1,500e-3 has a decimal comma.
_GROUPED = re.compile(r"^([-+]?)([1-9]\d{0,2}(?:[,\s'’]\d{3})+|[1-9]\d?(?:,\d\d)+,\d{3})(?![\deE])")
SWAP_MARKS = str.maketrans(".,", ",.")


def plain_number(text: str, decimal: str = ".") -> str | None:
    """`text` as `float` and `Decimal` read it, with every digit kept; None if it is not one number.

    `decimal` is the decimal mark, "." or ",". The other may stand between thousands, as may a space or an
    apostrophe.

    >>> plain_number("−10,726.50"), plain_number("1.234,5", decimal=","), plain_number("1,5")
    ('-10726.50', '1234.5', None)
    """
    text = text.translate(MINUS_SIGNS)
    if decimal == ",":
        text = text.translate(SWAP_MARKS)
    text = _GROUPED.sub(lambda whole: whole[1] + re.sub(r"\D", "", whole[2]), text)
    return text if re.fullmatch(f"[-+]?{UNSIGNED}", text) else None
