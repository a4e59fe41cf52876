"""A slip in the claims file must never become a verdict on the paper."""

import pytest
import sympy

from tbrepro import InputError
from tbrepro.chapter.display.cards import card

beta, gamma, S, I, R, t = sympy.symbols("beta gamma S I R t")


@pytest.fixture
def models(make_model):
    flows = ["S => I: beta*S*I/N", "I -> R: gamma*I"]
    start, rates = {"S": 9, "I": 1, "R": 0}, {"beta": 2, "gamma": 1}
    return [make_model(flows, start, rates, N=total) for total in ("S + I + R", "S + I")]


@pytest.mark.parametrize(
    ("formula", "ours", "verdict"),
    [
        ("beta*I/N", beta * I / (S + I + R), "reproduced"),
        ("beta*I/N", beta * I / (S + I), "reproduced"),
        ("beta*I/(S + I + R)", beta * I / sympy.Symbol("N"), "reproduced"),
        ("beta*S/N", beta * I / (S + I + R), "contradicted"),
        ("exp(gamma*t)", sympy.exp(-gamma * t), "contradicted"),
        ("beta/gamma + R", beta / gamma, "contradicted"),
    ],
)
def test_definitions_are_written_out_and_our_own_names_are_known(judged, models, formula, ours, verdict):
    assert judged(f'formula = "{formula}"', ours, models=models).verdict == verdict


@pytest.mark.parametrize(
    ("lines", "name", "nearest"),
    [
        ('formula = "beta/gama"', "gama", "gamma"),
        ('formula = "β/gamma"', "β", "beta"),
        ('formula = "beta/D"\n[shorthand]\nD = "Gamma"', "Gamma", "gamma"),
        ('formula = "1"\nassuming = { bta = "gamma" }', "bta", "beta"),
    ],
)
def test_a_mistyped_name_stops_the_run(judged, models, lines, name, nearest):
    with pytest.raises(InputError, match=f"unknown name '{name}'.*the nearest is '{nearest}'.*own_names"):
        judged(lines, beta / gamma, models=models)


def test_a_name_that_is_near_no_known_one_is_taken_as_the_papers_own(judged, models):
    verdict = judged('formula = "beta/(gamma + d)"', beta / gamma, models=models)
    assert verdict.verdict == "contradicted"
    assert "Our models have no $d$, so we took that as the paper's own" in card(verdict)


def test_a_name_can_be_declared_as_the_papers_own(judged, models):
    lines = 'formula = "beta/gama"\n[paper]\nown_names = ["gama"]'
    assert judged(lines, beta / gamma, models=models).verdict == "contradicted"


def test_a_name_in_one_entry_of_ours_is_known_in_the_others(judged):
    record = judged('formula = [["-t", 0], ["t", "1"]]', sympy.Matrix([[-t, 0], [0, 1]]))
    assert [part.verdict[0] for part in record.parts] == ["r", "r", "c", "r"]


def test_a_per_cent_is_checked_with_a_share(judged):
    verdicts = [judged('printed = "45%"', share).verdict for share in (0.452, 0.47)]
    assert verdicts == ["reproduced", "contradicted"]
    assert "Ours: 45.2%" in card(judged('printed = "45 %"', 0.452))
    with pytest.raises(InputError, match="give 0.452, not 45.2"):
        judged('printed = "45%"', 45.2)


def test_the_card_says_when_only_cutting_agrees(judged):
    assert ["cut, not rounded" in card(judged('printed = "1"', ours)) for ours in (1.97, 1.2)] == [
        True,
        False,
    ]
