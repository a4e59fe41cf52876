"""A model file that begins from another."""

import pytest

import tbrepro as tb
from tbrepro.commands.cli import main

BASE = """
name = "Base"
infected = ["I"]
changes = [{ at = 5, set = { mu = 1 } }]
flows = [
  { name = "death", from = "S", rate = "mu * S" },
  { name = "infection", from = "S", to = "I", rate = "beta * S * I", infection = true },
  { name = "death", from = "I", rate = "mu * I" },
  { to = "S", rate = "A" },
]
compartments = { S = 99, I = 1 }
parameters = { A = 2, beta = { value = 0.5, source = "Table 1" }, mu = 0.1 }
"""


@pytest.fixture
def variant(tmp_path):
    def load(text, **others):
        for name, content in ({"base": BASE, "variant": text} | others).items():
            (tmp_path / f"{name}.toml").write_text(content, "utf-8")
        return tb.load(tmp_path / "variant.toml")

    return load


def rates(model):
    return [flow.rate_as_typed for flow in model.structure.flows]


def test_keys_and_entries_replace_the_bases_and_keep_their_order(variant):
    model = variant('extends = "base"\nchanges = []\ncompartments = { R = 0, S = 9 }\nparameters.beta = 3')
    assert list(model.values.items()) == [("A", 2), ("beta", 3), ("mu", 0.1), ("S", 9), ("I", 1), ("R", 0)]
    assert (model.name, model.infected, model.changes) == ("Base", ("I",), ())
    assert model.parameters["beta"].source == ""  # the base's source does not vouch for another value


def test_a_name_may_move_to_another_table(variant):
    model = variant('extends = "base.toml"\ndefinitions = { A = "k * S" }\nparameters = { k = 2 }')
    assert "A" not in model.parameters
    assert model.evaluate("A") == 198


def test_flows_replace_every_flow_of_their_name_and_others_are_added(variant):
    model = variant("""extends = "base"
    flows = [{ to = "S", rate = "7" }, { name = "death", from = "I", rate = "2 * mu * I" }]""")
    assert rates(model) == ["2 * mu * I", "beta * S * I", "A", "7"]


def test_a_base_may_extend_another(variant):
    model = variant('extends = "middle"\nparameters.A = 5', middle='extends = "base"\nparameters.mu = 4')
    assert (model.values["A"], model.values["mu"], model.values["beta"]) == (5, 4, 0.5)


@pytest.mark.parametrize(
    ("text", "others", "message"),
    [
        ('extends = "bass"', {}, "no file 'bass.toml' beside it"),
        ('extends = "../base"', {}, "no file '../base.toml' beside it"),
        ("extends = 3", {}, "extends must be text"),
        ('extends = "variant"', {}, "circle: variant -> variant"),
        ('extends = "other"', {"other": 'extends = "variant"'}, "circle: variant -> other -> variant"),
        ('extends = "base"', {"base": BASE.replace('"A"', '"B"')}, "its base, base.toml: flow 4: rate 'B'"),
        ('extends = "base"\nflows = [{ to = "S", rate = "B" }]', {}, "variant.toml: flow 1: rate 'B'"),
        ('extends = "base"\nflows = [3]', {}, "flow 1: must be a table"),
        ('extends = "base"\nparameters.I = 3', {}, "flow of the base: unknown compartment 'I'"),
    ],
)
def test_a_fault_is_reported_in_the_file_that_has_it(variant, text, others, message):
    with pytest.raises(tb.InputError, match=message):
        variant(text, **others)


@pytest.mark.parametrize(
    ("line", "slip", "near"),
    [
        ("parameters.bta = 3", "bta", "beta"),
        ("parameters.Beta = 3", "Beta", "beta"),
        ('parameters."β" = 3', "β", "beta"),
        ("compartments.i = 3", "i", "I"),
        ('definitions.muu = "2 * A"', "muu", "mu"),
        ('flows = [{ name = "infecton", from = "S", to = "I", rate = "0" }]', "infecton", "infection"),
        ('flows = [{ name = "Deaths", from = "I", rate = "0" }]', "Deaths", "death"),
    ],
)
def test_a_slip_in_a_name_changes_no_number_and_gets_the_near_name(variant, line, slip, near):
    with pytest.warns(UserWarning, match=f"variant.toml: '{slip}' is added .* the base's '{near}' stays"):
        model = variant(f'extends = "base"\n{line}')
    base = tb.load(model.path.with_name("base.toml"))
    assert model.values.items() >= base.values.items() and rates(model)[:4] == rates(base)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    "lines",
    [
        'parameters.beta2 = 1\nflows = [{ from = "I", to = "S", rate = "beta2 * I" }]',
        'parameters.beta2 = 1\ndefinitions.beta = "2 * beta2"',
        "parameters.cost = 1",
        'compartments.R = 0\nflows = [{ name = "reinfection", from = "R", to = "I", rate = "R" }]',
        'flows = [{ name = "death", from = "I", rate = "I" }, { name = "deaths", from = "I", rate = "I" }]',
    ],
)
def test_a_name_that_is_plainly_new_gets_no_warning(variant, lines):
    assert variant(f'extends = "base"\n{lines}').name == "Base"


def test_a_command_gives_the_warning_in_one_line(variant, tmp_path, capsys):
    variant('extends = "base"')
    (tmp_path / "slip.toml").write_text('extends = "base"\nparameters.bta = 3')
    assert main(["simulate", str(tmp_path / "slip.toml"), "--until", "1"]) == 0
    (line,) = capsys.readouterr().err.splitlines()
    assert line.startswith("tbrepro: slip.toml: 'bta' is added")
