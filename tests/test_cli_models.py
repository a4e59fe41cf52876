"""`tbrepro analyse`, `simulate` and `export`."""

import errno
import io
import json
import zipfile
from pathlib import Path
from xml.etree import ElementTree

import pandas as pd
import pytest

from tbrepro.commands.cli import main

CASES = Path(__file__).parent / "cases"
SEIR, CLOSED = CASES / "seir.toml", CASES / "closed-sir.toml"
SEIR_ENDING = ["forward, at beta = 1.2", "adds outside → S: Lambda"]
COMMANDS = [["analyse"], ["simulate", "--until", 5], ["export", "--out", "model.xml"]]


@pytest.fixture(autouse=True)
def empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def run(capsys):
    """The command's output if it succeeds; with status=2, its complaint."""

    def call(*arguments, status=0):
        try:
            ended = main([str(argument) for argument in arguments])
        except SystemExit as stop:
            ended = stop.code
        out, err = capsys.readouterr()
        assert (ended, out if status else err) == (status, "")
        assert "Traceback" not in err
        return err if status else out

    return call


def edited(*changes):
    text = SEIR.read_text(encoding="utf-8")
    for old, new in changes:
        assert old in text
        text = text.replace(old, new)
    Path("edited.toml").write_text(text, encoding="utf-8")
    return "edited.toml"


def test_analyse_as_json(run):
    found = json.loads(run("analyse", SEIR, "--json"))
    assert (found["R0"], found["R0_formula"]) == (pytest.approx(2.5), "beta*k/((gamma + mu)*(k + mu))")
    exact = {"Lambda": 0, "beta": 1, "k": 0.2, "gamma": -47 / 48, "mu": -0.2 - 1 / 48}
    assert found["elasticities"] == pytest.approx(exact)
    assert [(each["state"], each["endemic"], each["stable"]) for each in found["equilibria"]] == [
        (pytest.approx({"S": 10000, "E": 0, "I": 0, "R": 0}), False, False),
        (pytest.approx({"S": 4000, "E": 1200, "I": 100, "R": 4700}), True, True),
    ]


def test_stable_is_null_at_the_threshold(run):
    found = json.loads(run("analyse", SEIR, "--json", "--set", "beta=1.2"))
    assert [each["stable"] for each in found["equilibria"]] == [None]


@pytest.mark.parametrize(
    ("arguments", "phrases"),
    [
        (
            [SEIR],
            ["R0 = 2.5", "+1.0000 beta", "endemic, stable", "-0.02 per year", "S=4000 E=1200", *SEIR_ENDING],
        ),
        ([SEIR, "--set", "beta=1.2"], ["stability undecided: the leading eigenvalue is too near zero"]),
        ([SEIR, "--set", "beta=0"], ["R0 = 0", "undefined beta"]),
        ([SEIR, "--set", "mu=0"], ["equilibria none found", "never settles"]),
        ([SEIR, "--along", "Lambda=1:2"], ["brings R0 to 1", "Folds"]),
        ([CLOSED], ["R0 = 2 = beta/gamma", "the total is conserved", "start values fix its size"]),
    ],
)
def test_analyse_as_text(run, arguments, phrases):
    text = run("analyse", *arguments)
    assert [phrase for phrase in phrases if phrase not in " ".join(text.split())] == []
    assert max(map(len, text.splitlines())) <= 96


def test_a_model_without_r0_still_has_its_equilibria(run):
    model = edited(("infection = true", ""))
    text = run("analyse", model)
    assert "R0 is not defined" in text and "infection = true" in text and "S=4000" in text
    assert json.loads(run("analyse", model, "--json"))["R0"] is None


def test_analyse_as_csv(run):
    states = pd.read_csv(io.StringIO(run("analyse", SEIR, "--csv")))
    assert list(states) == ["S", "E", "I", "R", "endemic", "stable"]
    assert states["S"].tolist() == pytest.approx([10000, 4000])
    points = pd.read_csv(io.StringIO(run("analyse", SEIR, "--csv", "--along", "beta=2:4"))).query("endemic")
    assert len(points) > 10 and (points["S"] * points["beta"]).to_numpy() == pytest.approx(12000)


def test_greek_names(run):
    found = json.loads(run("analyse", edited(("beta", "β"), ("Lambda", "Λ")), "--json", "--set", "β=6"))
    assert (found["R0"], found["elasticities"]["β"]) == pytest.approx((5, 1))


def test_a_papers_key_works_from_any_folder(run):
    assert run("simulate", "mugisha", "--until", 1).startswith("time,S,L,I,T\n")


def test_simulate_as_csv(run):
    table = pd.read_csv(io.StringIO(run("simulate", CLOSED, "--until", 1000, "--points", 5)))
    assert list(table) == ["time", "S", "I", "R"]
    assert table["time"].tolist() == [0, 250, 500, 750, 1000]
    assert (table["I"].iloc[0], round(table["R"].iloc[-1], 6)) == (1e-10, 0.796812)


def test_set_takes_parameters_and_start_values(run):
    settings = ["--set", "beta=0", "--set", "I=5e-5", "--set", "gamma = log(2)"]
    columns = json.loads(run("simulate", CLOSED, "--until", 2, "--points", 3, "--json", *settings))
    assert columns["I"] == pytest.approx([5e-5, 2.5e-5, 1.25e-5])


@pytest.mark.parametrize(("name", "mark"), [("a.png", b"\x89PNG"), ("a.svg", b"<svg"), ("a.pdf", b"%PDF")])
def test_simulate_also_plots(run, name, mark):
    assert run("simulate", SEIR, "--until", 5, "--plot", name).startswith("time,S,E,I,R\n")
    assert mark in Path(name).read_bytes()[:500]


def test_export_holds_the_values_set(run):
    run("export", SEIR, "--out", "model.xml", "--set", "beta=7")
    assert ElementTree.parse("model.xml").find(".//{*}parameter[@id='beta']").get("value") == "7"
    run("export", SEIR, "--out", "model.omex")
    with zipfile.ZipFile("model.omex") as archive:
        assert "manifest.xml" in archive.namelist()


@pytest.mark.parametrize("command", COMMANDS, ids=lambda command: command[0])
@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ([SEIR, "--set", "betta=3"], "'betta'; the nearest is 'beta'"),
        ([SEIR, "--set", "beta"], "NAME=VALUE"),
        ([SEIR, "--set", "beta=nan"], "beta: 'nan' is not a number"),
        ([SEIR, "--set", "beta=9**9**9**9"], "too large"),
        ([SEIR, "--set", "S=-1"], "S: a start value cannot be negative"),
        ([SEIR, "--set", "N=1"], "'N' is a definition"),
        (["absent.toml"], "absent.toml: cannot be read"),
        (["mugisa"], "the nearest is 'mugisha'"),
        ([CASES], "cannot be read"),
    ],
)
def test_bad_input_to_any_command(run, command, arguments, cause):
    assert cause in run(*command, *arguments, status=2)
    assert list(Path().iterdir()) == []


@pytest.mark.parametrize("command", COMMANDS, ids=lambda command: command[0])
def test_a_fault_in_the_file_is_named_with_its_place(run, command):
    complaint = run(*command, edited(("gamma * I", "gama * I")), status=2)
    assert "edited.toml: flow 4" in complaint and "the nearest is 'gamma'" in complaint


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["analyse", "--set", "S=0", "--set", "I=0"], "N is 0"),
        (["analyse", "--along", "beta"], "NAME=LOW:HIGH"),
        (["analyse", "--along", "beta=3:1"], "must rise"),
        (["analyse", "--along", "betta=1:3"], "the nearest is 'beta'"),
        (["simulate"], "--until"),
        (["simulate", "--until", "soon"], "--until"),
        (["simulate", "--until", "-1"], "end time"),
        (["simulate", "--until", "nan"], "end time"),
        (["simulate", "--until", 1, "--points", 1], "points"),
        (["simulate", "--until", 1, "--plot", "a.docx"], ".png"),
        (["simulate", "--until", 1, "--set", "S=0", "--set", "I=0"], "N is 0"),
        (["simulate", "--until", 99, "--set", "Lambda=-1000"], "S goes negative"),
        (["export", "--out", "model.txt"], ".omex"),
    ],
)
def test_bad_input_to_one_command(run, arguments, cause):
    assert cause in run(*arguments, SEIR, status=2)


WRITERS = [
    ["export", "--out", "a.xml"],
    ["export", "--out", "a.omex"],
    ["simulate", "--until", 1, "--plot", "a.svg"],
]


@pytest.mark.parametrize("command", WRITERS, ids=lambda command: command[-1])
def test_a_full_disk_leaves_the_old_file(run, monkeypatch, command):
    old = Path(command[-1])
    old.write_text("old")

    class Filling(io.FileIO):
        def write(self, data):
            super().write(b"half")
            raise OSError(errno.ENOSPC, "No space left on device")

    def open_on_full_disk(file, mode="r", *arguments, real=io.open, **options):
        here = isinstance(file, str | Path) and Path.cwd() in Path(file).resolve().parents
        return Filling(file, "w") if here and "w" in mode else real(file, mode, *arguments, **options)

    monkeypatch.setattr(io, "open", open_on_full_disk)
    assert "No space left" in run(*command, SEIR, status=2)
    assert (old.read_text(), list(Path().iterdir())) == ("old", [old])


@pytest.mark.parametrize("command", WRITERS, ids=lambda command: command[-1])
def test_a_folder_in_the_way_is_kept(run, command):
    Path(command[-1], "mine").mkdir(parents=True)
    assert "cannot be written" in run(*command, SEIR, status=2)
    assert Path(command[-1], "mine").is_dir()


def test_analyse_says_at_what_time_it_takes_the_rates(run):
    model = edited(("infected =", "changes = [{ at = 20, set = { beta = 0.6 } }]\ninfected ="))
    assert "R0 = 2.5, with the rates as they stand at time 0\n" in run("analyse", model)
    found = json.loads(run("analyse", model, "--at", 20, "--json"))
    assert (found["at"], found["strains"]) == (20, [{"infected": ["E", "I"], "R0": pytest.approx(0.5)}])
    assert "must be 0 or later" in run("analyse", model, "--at", -1, status=2)
    seasonal = run("analyse", CASES / "campaign.toml", "--at", 0.25)
    assert "R0 = 2.5, with the rates as they stand at time 0.25 (momentary, and no threshold)" in seasonal
    assert "Bifurcation" not in seasonal


def test_r0_is_printed_before_the_slow_work_and_a_terminal_sees_progress(capsys, monkeypatch):
    seen = []
    monkeypatch.setattr("sys.stderr.isatty", lambda: True)
    monkeypatch.setattr(
        "tbrepro.modelling.analysis.report.equilibria", lambda _: seen.extend(capsys.readouterr()) or []
    )
    assert main(["analyse", str(SEIR)]) == 0
    assert seen[0].endswith("R0 = 2.5\n") and "searching for equilibria" in seen[1]


def test_a_table_too_large_for_memory_is_refused(run, monkeypatch):
    monkeypatch.setattr("tbrepro.modelling.solvers.memory._memory", lambda: 1e9)
    complaint = run("simulate", SEIR, "--until", 1, "--points", 10_000_000, status=2)
    assert "10,000,000 points by 4 compartments takes 0.3 GB" in complaint
