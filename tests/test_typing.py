"""Slips that people make when they type TOML."""

import tomllib

import pytest

from tbrepro.common.errors import InputError
from tbrepro.common.reading import read_toml


@pytest.fixture
def read(tmp_path):
    def read_(text):
        (tmp_path / "typed.toml").write_text(text, encoding="utf-8")
        return read_toml(tmp_path / "typed.toml")

    return read_


@pytest.mark.parametrize("form", ["a = {}", 'μ = {{ unit = "1/year", value = {}, b = 2e-3 }} # 1,5\nc = 1'])
@pytest.mark.parametrize(
    ("typed", "advice"),
    [
        ("1/50", 'in quotes: "1/50"'),
        ("0.7 * max(a, b)", 'in quotes: "0.7 * max(a, b)"'),
        ("year", 'in quotes: "year"'),
        ("1,5", "use a decimal point: 1.5"),
        ("10,726", "write 10726 for thousands, or 10.726 for decimals"),
        (".5", "before the point: 0.5"),
        ("[0, -.5]", "before the point: -0.5"),
        ("5.", "after the point: 5.0"),
        ("True", "true or false, in small letters"),
        ("‘some text’", 'straight quotes: "some text"'),
        ("5%", 'as a share: "5/100"'),
    ],
)
def test_a_slip_in_a_value_is_told_what_to_type(read, form, typed, advice):
    with pytest.raises(InputError, match="not valid TOML") as caught:
        read(form.format(typed))
    assert str(caught.value).endswith(advice)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (
            'a = """\n\n"""\nflows = [\n  { to = "S" }  # births\n\n  { to = "I" },\n]',
            "line 7.*comma after the }",
        ),
        ('flows = [{ to = "S" } { to = "I" }]', "comma between } and {"),
        ('flows = [{ to = "S" rate = "b" }]', "comma before rate"),
        ('a = 1\na = "x = .5" # True', "line 2.*# True$|document.*# True$"),
    ],
)
def test_a_missing_comma_is_named_and_other_faults_get_no_false_advice(read, text, message):
    with pytest.raises(InputError, match=message):
        read(text)


@pytest.mark.parametrize(
    "text",
    [
        r"the rate \beta",
        r"\theta_1, \tau, \rho and \nu, or \frac{1}{2}",
        r"C:\new\table1.pdf",
        r"D:\tb papers\notes",
        r"see D:\tb\notes.txt for it",
        r"C:\Users\me\paper.pdf",
        r"data\new\table1.xlsx",
    ],
)
def test_latex_and_paths_in_double_quotes_are_read_as_typed(read, text):
    assert read(f'a = "{text}"') == {"a": text}


@pytest.mark.parametrize(
    "text",
    [r"C:\\new\\table1.pdf", r"the rate \\beta", r"Case A:\nnone\r\nB\ttau", r"caf\u00e9.csv", r"\"a\""],
)
def test_escapes_that_are_meant_keep_their_meaning(read, text):
    assert read(f'a = "{text}"') == tomllib.loads(f'a = "{text}"')


def test_a_bare_key_may_be_in_any_script(read):
    assert read("रोगी = 1\nt = { 康复 = 2 }") == {"रोगी": 1, "t": {"康复": 2}}
