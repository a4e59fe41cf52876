import math
from decimal import Decimal

import pytest

from tbrepro import InputError
from tbrepro.chapter.claims.printed import PrintedNumber


@pytest.mark.parametrize(
    "text, exact",
    [
        ("8.30", "8.30"),
        (" .5 ", "0.5"),
        ("10,726", "10726"),
        ("10 726", "10726"),
        ("1\u202f234\u202f567.8", "1234567.8"),
        ("−0.25", "-0.25"),
        ("2.50e-3", "0.00250"),
        ("2.50 × 10^−3", "0.00250"),
        ("2.50 × 10⁻³", "0.00250"),
    ],
)
def test_a_number_keeps_its_printed_digits(text, exact):
    assert str(PrintedNumber(text).exact) == str(Decimal(exact))


@pytest.mark.parametrize("text", ["", "high", "8,30", "0,125", "1 2", "25%%", "0.1-0.3", "nan", "5×10-5"])
def test_what_is_not_plainly_a_number_is_refused(text):
    with pytest.raises(InputError, match="is not a number"):
        PrintedNumber(text)


@pytest.mark.parametrize(
    "text, inside, outside",
    [
        ("0.25", [0.245, 0.25, 0.2599], [0.2449, 0.26, -0.25]),
        ("-0.25", [-0.245, -0.2599], [-0.2449, -0.26, 0.25]),
        ("0.250", [0.2495, 0.2509], [0.249, 0.251]),
        ("1500", [1499.5, 1500.9], [1499, 1501]),
        ("1.5e3", [1450, 1599], [1449, 1600]),
        ("0.00", [0, 0.009, -0.009], [0.01]),
        ("268.2", [268.15], [268.149]),
        ("0.3", [0.7 - 0.45], [math.nan, math.inf]),
    ],
)
def test_a_value_matches_if_rounding_or_cutting_gives_the_digits(text, inside, outside):
    assert [value for value in inside + outside if PrintedNumber(text).matches(value)] == inside


def test_a_tolerance_is_a_share_of_the_printed_value():
    assert [x for x in (189, 191, 209, 211) if PrintedNumber("200").matches(x, 0.05)] == [191, 209]
