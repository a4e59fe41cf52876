"""The explorer in a real browser, against Python."""

import random
import re
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import tbrepro
from optional import axe
from tbrepro import InputError
from tbrepro.chapter.explorer.explorer import explorer_html
from tbrepro.modelling.analysis.reproduction import reproduction_number

HORIZONS = {"mwenyeheri": 50, "adams": 100, "mugisha": 200, "momoh": 5}
MODELS = [*HORIZONS, "mwenyeheri/constant_force", "adams/modified", "momoh/printed"]
PAGE = """<!doctype html><html lang="en"><meta charset="utf-8"><title>Explorer</title>
<style>html[data-theme="dark"] {{ background: #14181e; color: #ced6dd }}</style><main>{}</main></html>"""
MOVE = """(root, notches) => {
  for (const [name, notch] of Object.entries(notches)) {
    const slider = root.querySelector(`[type=range][name="${name}"]`);
    if (slider.value == notch) continue;
    slider.value = notch;
    slider.dispatchEvent(new Event("input"));
  }
}"""
LAST = 200


@pytest.fixture
def open_page(open_file, tmp_path):
    """Opens fragments from a file and gives the first explorer. No error or request may follow."""
    tabs = []

    def open_(*fragments, width=900):
        path = tmp_path / "page.html"
        path.write_text(PAGE.format("".join(fragments)), encoding="utf-8")
        tabs.append(open_file(path, size={"width": width, "height": 900}))
        return tabs[-1].locator(".tb-explorer").first

    yield open_
    assert not any(tab.faults for tab in tabs)


def ranged(*models):
    return list(dict.fromkeys(name for model in models for name, each in model.inputs.items() if each.range))


def values(root, model, number=0):
    return dict(zip(model.inputs, root.evaluate(f"root => root.runs[{number}].values"), strict=True))


def curves(root):
    return root.locator("svg path.tb-curve").evaluate_all("paths => paths.map(p => p.getAttribute('d'))")


def disagreement(root, model, number=0):
    """The page's largest distance from Python, as a share of that curve's peak."""
    # As text: Playwright is slow to hand over long arrays.
    text = root.evaluate(
        "({runs}, n) => runs[n].times.map((time, k) => [time, ...runs[n].states[k]]).join()", number
    )
    table = np.array(text.split(","), dtype=float).reshape(-1, 1 + len(model.compartments))
    expected = tbrepro.simulate(model.with_values(values(root, model, number)), table[:, 0]).table.to_numpy()
    return (np.abs(table[:, 1:] - expected) / np.maximum(expected.max(axis=0), 1e-300)).max()


def settings(names):
    """Corners of the sliders' box: the two extremes, and a fixed sample of the rest."""
    count = 2 ** len(names)
    # A corner is a number with a bit for each slider. In order, fewer sliders move, and each move is a solve.
    corners = sorted([0, count - 1, *random.Random(0).sample(range(1, count - 1), 6)])
    ends = (f"{corner:0{len(names)}b}" for corner in corners)
    return [{name: LAST * int(bit) for name, bit in zip(names, bits, strict=True)} for bits in ends]


def momoh_readings():
    model = tbrepro.load("momoh")
    thousands = model.with_values({name: each.value / 1000 for name, each in model.compartments.items()})
    return {"prose": model, "printed": tbrepro.load("momoh/printed"), "thousands": thousands}


@pytest.mark.parametrize("key", MODELS)
def test_curves_and_r0_agree_with_python_at_corners(open_page, key):
    model = tbrepro.load(key)
    names = ranged(model)
    root = open_page(explorer_html({key: model}, names, HORIZONS[key.split("/")[0]]))
    assert values(root, model) == model.values
    for notches in [{}, *settings(names)]:  # the two extremes alone take every slider to both its ends
        root.evaluate(MOVE, notches)
        ends = {name: model.inputs[name].range[notch == LAST] for name, notch in notches.items()}
        assert values(root, model) == model.values | ends
        assert disagreement(root, model) < 1e-4, ends
        shown = root.evaluate("root => root.querySelector('.tb-r0').textContent")
        try:
            expected = reproduction_number(model.with_values(ends)).value
        except InputError:
            assert "not defined" in shown, ends
        else:
            assert float(shown.split("=")[1].replace(",", "")) == pytest.approx(expected, rel=1e-3)


def test_r0_appears_when_a_slider_gives_a_disease_free_state_that_the_reading_lacked(open_page):
    root = open_page(explorer_html({"As printed": tbrepro.load("momoh/printed")}, ["theta"], 5))
    assert root.locator(".tb-r0").text_content() == "R0 is not defined at these values"
    root.evaluate(MOVE, {"theta": 0})
    susceptible = 0.02 * 0.03923 / ((0.02 + 0.01433) * 0.01433)
    expected = 0.01 * susceptible / (0.23 + 0.01433 + 0.15)
    assert root.locator(".tb-r0").text_content() == f"R0 = {expected:.4g}" == "R0 = 0.04045"


def test_one_person_is_not_one_people(open_page):
    root = open_page(explorer_html({"": tbrepro.load("mugisha")}, {"I": (1, 3, 1)}, 5))
    assert root.locator(".tb-value").text_content() == "1 person"
    root.evaluate(MOVE, {"I": 1})
    assert root.locator(".tb-value").text_content() == "2 people"


@pytest.mark.parametrize("name", ["imported", "growth"])
def test_r0_is_withdrawn_when_a_slider_leaves_no_disease_free_state(open_page, make_model, name):
    flows = ["-> S: 1 + growth*S", "S -> : S/2", "S => I: 2*S*I/(S + I)", "-> I: imported", "I -> : I"]
    model = make_model(flows, {"S": 1, "I": 0.1}, {"imported": 0, "growth": 0}, ["I"])
    root = open_page(explorer_html({"": model}, [name], 1))
    assert root.locator(".tb-r0").text_content() == "R0 = 2"
    root.evaluate(MOVE, {name: LAST})
    assert "not defined at these values" in root.locator(".tb-r0").text_content()


def test_a_tiny_seed_is_followed(open_page, closed_sir):
    root = open_page(explorer_html({"": closed_sir}, ["beta", "gamma", "I"], 400))
    for notches in [{}, *settings(["beta", "gamma", "I"])]:
        root.evaluate(MOVE, notches)
        assert disagreement(root, closed_sir) < 1e-4


def test_a_very_stiff_model(open_page, make_model):
    flows = ["A -> B: 0.04*A", "B -> A: 1e4*B*C", "B -> C: 3e7*B^2"]  # Robertson's reactions
    model = make_model(flows, {"A": 1, "B": 0, "C": 0})
    assert disagreement(open_page(explorer_html({"": model}, [], 1e5)), model) < 1e-4


@pytest.mark.parametrize("scale", ["linear", "log"])
def test_the_drawn_curve_read_off_its_axes_shows_a_brief_outbreak(open_page, scale):
    model = tbrepro.load("momoh/printed")
    root = open_page(explorer_html({"": model}, [], 5, show=["I"]))
    root.get_by_label(scale, exact=True).check()
    warp = np.log10 if scale == "log" else np.array
    ticks = root.locator("text[text-anchor=end]").evaluate_all(
        "ticks => ticks.map(t => [+t.getAttribute('y'), +t.textContent.replaceAll(',', '')])"
    )
    heights, levels = np.array(ticks).T
    (path,) = curves(root)
    x, y = np.array(re.findall(r"[ML](\S+) ([^ML]+)", path), dtype=float).T
    run = tbrepro.simulate(model, 5)
    expected = warp([model.values["I"], run.peak("I").value, run["I"].iloc[-1]])
    pixels = np.polyval(np.polyfit(warp(levels), heights, 1), expected)
    assert [y[0], y.min(), y[-1]] == pytest.approx(pixels, abs=0.02)
    assert x[y.argmin()] - x[0] < 1


@pytest.mark.parametrize(
    ("flows", "cause"),
    [
        (["S -> : a"], "S has gone negative"),
        (["-> S: a*S^2"], "overflows"),
        (["-> S: 400*a*S"], "overflows"),
        (["-> S: 1/(1 - a)"], "divides by zero"),
        (["-> S: 1e4*a*(X - 1)", "X -> : 1e4*a*(S - 1.5)"], "used up its steps"),
    ],
)
def test_what_cannot_be_solved_is_said_and_not_drawn(open_page, make_model, flows, cause):
    model = make_model(flows, {"S": 1, "X": 1}, {"a": {"value": 0, "range": [0, 1]}})
    root = open_page(explorer_html({"": model}, ["a"], 1.5))
    root.evaluate(MOVE, {"a": LAST})
    assert cause in root.locator(".tb-problem").inner_text()
    assert not curves(root)
    root.get_by_role("button").click()
    assert len(curves(root)) == 2
    assert not root.locator(".tb-problem").inner_text()


def test_readings_share_a_move_only_where_they_start_alike(open_page):
    readings = momoh_readings()
    model = readings["prose"]
    root = open_page(explorer_html(readings, ["beta", "S"], 5))
    root.evaluate(MOVE, {"beta": LAST, "S": 0})
    root.get_by_label("thousands").check()
    assert values(root, model) == readings["thousands"].values | {"beta": 0.2}
    assert disagreement(root, model) < 1e-4
    root.get_by_label("prose").check()
    assert values(root, model) == model.values | {"beta": 0.2, "S": 83871.2}
    root.get_by_role("button").click()
    assert values(root, model) == model.values


def test_sliders_are_labelled_and_follow_the_reading(open_page):
    readings = {"existing": tbrepro.load("adams"), "modified": tbrepro.load("adams/modified")}
    root = open_page(explorer_html(readings, ["Lambda", "b", "c"], 100))
    labels = root.locator(".tb-sliders label")
    assert labels.all_text_contents() == [
        "Λ = 417 people/yearrecruitment ",
        "c = 0.1 per yearcontact rate assumed",
    ]
    root.get_by_label("modified").check()
    assert labels.first.text_content().startswith("b = 0.1668")


def test_limits_hold_the_value_and_wide_ones_are_logarithmic(open_page, make_model):
    parameters = {
        "a": {"value": 3, "range": [0, 1]},
        "b": {"value": 0.002, "range": [1e-4, 1]},
        "c": -2,
        "p": 0.5,
    }
    model = make_model(["S -> : (a + b + c^2)*(1 - p)*S"], {"S": 1}, parameters)
    root = open_page(explorer_html({"": model}, list(parameters), 1))
    root.evaluate(MOVE, {"a": 100, "b": 100, "c": 0, "p": LAST})
    assert values(root, model) == {"a": 1.5, "b": 0.01, "c": -20, "p": 1, "S": 1}
    assert not root.get_by_role("radiogroup", name="Reading").count()


def test_a_slider_takes_the_steps_that_it_is_given(open_page, make_model):
    model = make_model(["S -> : (a + b + c)*S"], {"S": 1}, {"a": 0.1, "b": 0.3, "c": 1})
    sliders = {"a": (0.097, 0.101, 0.00025), "b": (1, 2, 0.4), "c": None}
    root = open_page(explorer_html({"": model}, sliders, 1))
    assert values(root, model) == model.values
    root.evaluate(MOVE, {"a": 1, "b": 3})  # b starts two steps below 1, to hold the model's 0.3
    assert values(root, model) == model.values | {"a": 0.09725, "b": 1.4}
    root.evaluate(MOVE, {"a": 16, "b": 5, "c": LAST})
    assert values(root, model) == {"a": 0.101, "b": 2, "c": 10, "S": 1}


def test_a_comparison_follows_the_sliders_with_its_inputs_multiplied(open_page, make_model):
    flows = ["S => I: beta*S*I", "I -> : I", "S -> : S"]
    model = make_model(["-> S: b", *flows], {"S": 1, "I": 0.1}, {"b": 1, "beta": 0.5}, ["I"])
    without_b = make_model(["-> S: 1", *flows], {"S": 1, "I": 0.1}, {"beta": 0.5}, ["I"])
    readings = {"first": model, "second": without_b}
    root = open_page(explorer_html(readings, ["beta"], 9, ["I"], {"births × 3": {"b": 3}}))
    root.evaluate(MOVE, {"beta": LAST})
    assert values(root, model, 1) == model.values | {"b": 3, "beta": 5}
    assert disagreement(root, model, 1) < 1e-4
    assert root.locator(".tb-r0 div").all_text_contents() == ["R0 = 5", "births × 3: R0 = 15"]
    assert root.locator(".tb-legend > span").last.text_content() == "I, births × 3"
    for selector in ".tb-curve", ".tb-key path":
        dashes = [path.get_attribute("stroke-dasharray") for path in root.locator(selector).all()]
        assert dashes == ["none", "8 4"]
    root.get_by_label("second").check()
    assert len(curves(root)) == 1 and "births" not in root.inner_text()


def test_two_explorers_work_apart_by_keyboard(open_page):
    fragment = explorer_html(momoh_readings(), ["psi"], 5)
    first = open_page(fragment, fragment)
    second, before = first.page.locator(".tb-explorer").last, curves(first)
    # JupyterLab cancels the arrow keys that reach it.
    first.page.evaluate("() => { document.onkeydown = event => !event.key.startsWith('Arrow') }")
    for key in ["Tab", "ArrowRight", "Tab", "ArrowRight", "Tab", "ArrowRight"]:
        first.page.keyboard.press(key)
    assert first.get_by_label("printed").is_checked() and first.get_by_label("log", exact=True).is_checked()
    assert values(first, tbrepro.load("momoh"))["psi"] == 0.235
    assert curves(first) != before == curves(second)
    assert second.get_by_label("prose").is_checked()


def test_it_runs_when_inserted_later_as_jupyterlab_does(open_page, seir):
    root = open_page()
    insert = "text => document.body.append(document.createRange().createContextualFragment(text))"
    root.page.evaluate(insert, explorer_html({"": seir}, [], 10))
    assert len(curves(root)) == len(seir.compartments)


def test_users_names_and_text_stay_text(open_page, make_model):
    text = "</script><!--<script><b>A&B</b> $x$ \\ `${1}`"
    parameters = {"lambda": {"value": 2, "meaning": text, "unit": text, "source": text}, "β": 1, "pi": 0.5}
    flows = ["y => Math: lambda*β*y*Math", "Math -> : pi*exp(1)*Math"]
    model = make_model(flows, {"y": 1, "Math": {"value": 0.1, "meaning": text}}, parameters, ["Math"])
    model = replace(model, time_unit=text)
    root = open_page(explorer_html({text: model, "other": model}, ["lambda", "β", "pi"], 10))
    assert root.text_content().split("Reading:")[-1].count(text) == 5
    assert not root.locator("b").count()
    assert [each[0] for each in root.locator(".tb-sliders label").all_text_contents()] == ["λ", "β", "π"]
    assert disagreement(root, model) < 1e-4


@pytest.mark.parametrize("theme", ["light", "dark"])
def test_accessible_and_no_wider_than_a_phone(open_page, theme):
    readings = {model.name: model for model in map(tbrepro.load, ["mwenyeheri", "mwenyeheri/constant_force"])}
    page = open_page(explorer_html(readings, ranged(*readings.values()), 50), width=360).page
    page.evaluate("theme => document.documentElement.dataset.theme = theme", theme)
    assert page.evaluate("document.documentElement.scrollWidth") <= 360
    assert not [each["id"] for each in axe.Axe().run(page, context=".tb-explorer").response["violations"]]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"sliders": ["lamda"]}, "nearest is 'Lambda'"),
        ({"sliders": "beta"}, "list of names"),
        ({"sliders": {"c": (0, 1)}}, r"c: must be None or \(low, high, step\)"),
        ({"sliders": {"c": (1, 0, 0.1)}}, "low must be below high"),
        ({"sliders": {"c": (0, 1, 0)}}, "step above 0"),
        ({"compare": {"Lambda": 3}}, "labels to factors"),
        ({"compare": {"more": {"lamda": 3}}}, "nearest is 'Lambda'"),
        ({"show": ["s"]}, "nearest is 'S'"),
        ({"show": ["beta"]}, "unknown compartment"),
        ({"show": []}, "no compartment"),
        ({"until": 0}, "positive"),
        ({"until": float("nan")}, "finite"),
        ({"readings": {}}, "labels to models"),
        ({"readings": {"one": "adams"}}, "not a model"),
    ],
)
def test_bad_arguments(arguments, message):
    with pytest.raises(InputError, match=message):
        explorer_html(**{"readings": {"": tbrepro.load("adams")}, "sliders": [], "until": 1} | arguments)


@pytest.mark.filterwarnings("ignore:.*care is overruled")  # the page must overrule it too
def test_time_corners_and_changes(open_page):
    model = tbrepro.load(Path(__file__).parents[1] / "cases/campaign.toml")
    root = open_page(explorer_html({"": model}, ["beta", "care"], 20))
    assert root.locator(".tb-r0").text_content() == "R0 = 2, at time 0 (no threshold, as the rates vary)"
    for notches in {}, {"beta": 120, "care": LAST}:
        root.evaluate(MOVE, notches)
        assert disagreement(root, model) < 1e-4


@pytest.mark.parametrize("pulse", ["exp(-((time - 31.7)/0.01)^2)", "max(0, 1 - ((time - 31.7)/0.01)^2)"])
def test_a_brief_pulse_is_not_stepped_over(open_page, make_model, pulse):
    model = make_model([f"S -> V: k*{pulse}*S"], {"S": 1, "V": 0}, {"k": 40})
    assert disagreement(open_page(explorer_html({"": model}, ["k"], 100)), model) < 1e-4


def test_a_model_runs_on_its_own_clock(open_page, tmp_path):
    (tmp_path / "dated.toml").write_text(
        """name = "Dated"
        time_unit = "year"
        start = 1990
        infected = []
        compartments = { S = 1 }
        parameters = { k = 0.1 }
        flows = [{ from = "S", rate = "k * max(0, time - 1995) * S" }]
        changes = [{ at = 2000, set = { k = 0.01 } }]"""
    )
    model = tbrepro.load(tmp_path / "dated.toml")
    root = open_page(explorer_html({"": model}, ["k"], 2010, compare={"doubled": {"k": 2}}))
    ends = root.evaluate("root => root.runs.map(run => run.states.at(-1)[0])")
    assert ends == pytest.approx(np.exp(-np.array([1, 2]) * (0.1 * 12.5 + 0.01 * 100)), rel=1e-4)
    years = root.locator("text[text-anchor=middle]").all_text_contents()
    assert (years[0], years[-1]) == ("1990", "2010")
    with pytest.raises(InputError, match="after the start, 1990, not 20"):
        explorer_html({"": model}, [], 20)
