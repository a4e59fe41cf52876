import pytest

from tbrepro.common.numerals import plain_number


@pytest.mark.parametrize(
    ("text", "with_point", "with_comma"),
    [
        ("1,234", "1234", "1.234"),
        ("1 234.50", "1234.50", None),
        ("1,00,000", "100000", None),
        ("−,5e−3", None, "-.5e-3"),
        ("0,123", None, "0.123"),
        ("12,3456", None, "12.3456"),
        ("1.234,567", None, "1234.567"),
        *((text, None, None) for text in ["", ".", "nan", "1_000", "1e", "1 2", "5%"]),
    ],
)
def test_a_number_keeps_its_digits(text, with_point, with_comma):
    assert (plain_number(text), plain_number(text, decimal=",")) == (with_point, with_comma)
