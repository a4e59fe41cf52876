import subprocess
import sys
import tomllib

import pytest

from tbrepro.common.errors import InputError
from tbrepro.common.reading import read_text, read_toml
from tbrepro.common.writing import recover, replacing, write_text


@pytest.fixture
def path(tmp_path):
    return tmp_path / "un été.toml"


@pytest.mark.parametrize("end", ["\n", "\r\n", "\r", "\r\r\n"])
@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
)
def test_encodings_and_line_ends(path, encoding, end):
    text = "São João – “Awére”\n5 km²\n"
    path.write_bytes(text.replace("\n", end).encode(encoding))
    assert read_text(path, 1000) == text


@pytest.mark.parametrize(
    ("raw", "message"),
    [
        ("a\nМосква".encode("cp1251"), "line 2: .*another code page"),
        ("Awére".encode("mac-roman"), "line 1: .*another code page"),
        ("Awére".encode("cp850"), "line 1: .*another code page"),
        ("é\n".encode() + "é".encode("cp1252"), "line 2 is not valid utf-8"),
        ("abc".encode("utf-16")[:-1], "not valid utf-16"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR" + bytes(range(1, 99)), "not a text file"),
        (b"x" * 1001, "limit of 1,000 bytes"),
    ],
)
def test_what_cannot_be_decoded_is_refused(path, raw, message):
    path.write_bytes(raw)
    with pytest.raises(InputError, match=message):
        read_text(path, 1000)


def test_a_missing_file_and_a_folder(path):
    for place in (path, path.parent):
        with pytest.raises(InputError, match="cannot be read"):
            read_text(place, 1000)


def test_toml_as_people_type_it(path):
    path.write_text("β\u00a0= −5e−5 # it's β\nname = “a – b”\nt = { Λ₁ = 2 }\n[p.μ]\nv = 1", encoding="utf-8")
    assert read_toml(path) == {"β": -5e-5, "name": "a – b", "t": {"Λ₁": 2}, "p": {"μ": {"v": 1}}}


def test_mending_leaves_every_kind_of_string_alone(path):
    text = "\n".join(
        [
            r'a = "β = \"−1\" “x” \\" # "',
            r"b = 'β = −1 \'",
            'c = """\nβ = −1 "q" \\"""\n# γ = –2\\\n""""',
            "d = '''\nβ = −1 it's\n'''",
            'e = ["", "β.", \'\', "−"]',
        ]
    )
    path.write_text(f"{text}\nδ = −1", encoding="utf-8")
    assert read_toml(path) == tomllib.loads(text) | {"δ": -1}


@pytest.mark.parametrize("quotes", ['"{}"', '"""{}"""', "“{}”"])
@pytest.mark.parametrize(
    "text",
    [
        r"With $\beta > \theta$",
        r"$\nu_1 \ne \rho$, and $$\frac{a}{b} \to \nabla \times \text{x}$$",
        r"$\alpha \, \|\lambda\| \underline{x} \Upsilon \left(\tau\right) \%$",
        r"$2\beta$ and $5\tau$",
    ],
)
def test_maths_in_double_quotes_is_read_as_typed(path, quotes, text):
    path.write_text(f"{quotes.format(text).replace(chr(34) * 3, chr(34))} = {quotes.format(text)}", "utf-8")
    assert read_toml(path) == {text: text}


@pytest.mark.parametrize(
    "string",
    [
        r'"$\\beta > \\theta \\\\ \\nu$"',
        r'"one\nunder\ttwo\ne.g. $x$\nu and $y$"',
        r'"$$\nx = \\nu\r\n\ty\n$$"',
        r'"$5\tper day or\nu $6"',
        r'"$\u03b2 \"$"',
        '"""$a + \\\n  b$ and \\  \n  more"""',
    ],
)
def test_escapes_that_are_meant_keep_their_meaning(path, string):
    path.write_text(f"a = {string}")
    assert read_toml(path) == tomllib.loads(f"a = {string}")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("a = 1\nμ = 0,02\n", r"line 2.*: μ = 0,02"),
        (r'a = "$\begin{matrix} 1 \\ 2 \end{matrix}$"', "single and doubled backslashes.*single quotes"),
        (r'a = "the rate \alpha"', "line 1.*single quotes"),
        ("a = " + "[" * 5000, "nested too deeply"),
        ("format_version = 2", "format version 2, but this tbrepro reads up to 1"),
        ("format_version = 0", "whole number from 1"),
        ("format_version = true", "whole number from 1"),
        ("#" * 1_000_001, "limit of 1,000,000 bytes"),
    ],
    ids=lambda text: text[:20],
)
def test_bad_toml(path, text, message):
    path.write_text(text, encoding="utf-8")
    with pytest.raises(InputError, match=message):
        read_toml(path)


@pytest.mark.parametrize("version", ["", "format_version = 1\n"])
def test_an_absent_version_means_one(path, version):
    path.write_text(f"{version}a = 1")
    assert read_toml(path) == {"a": 1}


def test_a_failed_write_leaves_the_old_file_and_nothing_else(path):
    path.write_text("old")
    with pytest.raises(KeyboardInterrupt), replacing(path) as spare:
        spare.write_text("half")
        raise KeyboardInterrupt
    assert path.read_text() == "old"
    assert list(path.parent.iterdir()) == [path]


def test_a_folder_is_replaced_whole(tmp_path):
    write_text(tmp_path / "html" / "stale", "")
    with replacing(tmp_path / "html") as spare:
        write_text(spare / "fresh", "")
    assert sorted(found.name for found in tmp_path.rglob("*")) == ["fresh", "html"]


def test_a_replaced_file_keeps_its_permissions(path):
    path.touch(0o600)
    before = path.stat().st_mode
    write_text(path, "é\n")
    assert (path.read_bytes(), path.stat().st_mode) == (b"\xc3\xa9\n", before)


def test_a_place_that_cannot_be_written(path):
    path.touch()
    for place in (path / "below a file", path.parent):
        with pytest.raises(InputError, match="cannot be written"):
            write_text(place, "")


# Ends at once, as under SIGKILL, just before the Nth change that it would make to the disk.
KILLED_WRITER = """
import os, sys
from pathlib import Path
from tbrepro.common.writing import replacing_within
changes = iter(range(int(sys.argv[2])))
def hook(event, arguments):
    if event in ("os.rename", "os.remove", "os.rmdir", "os.mkdir") and next(changes, None) is None:
        os._exit(9)
sys.addaudithook(hook)
with replacing_within(Path(sys.argv[1])) as new:
    (new / "html").mkdir()
    for name in ("html/a", "html/b", "results"):
        (new / name).write_text("new")
"""


def test_after_a_kill_at_any_step_all_is_old_or_all_is_new(tmp_path):
    names, outcomes = ["html/a", "html/b", "results"], []
    for step in range(100):
        folder = tmp_path / str(step)
        for name in names:
            write_text(folder / name, "old")
        status = subprocess.run([sys.executable, "-c", KILLED_WRITER, folder, str(step)]).returncode
        recover(folder)
        assert sorted(path.relative_to(folder).as_posix() for path in folder.rglob("*")) == ["html", *names]
        (outcome,) = {(folder / name).read_text() for name in names}
        outcomes.append((outcome, status))
        if not status:
            break
    assert list(dict.fromkeys(outcomes)) == [("old", 9), ("new", 9), ("new", 0)]


def test_recovery_leaves_the_work_of_a_running_command(tmp_path):
    with replacing(tmp_path / "a") as spare:
        spare.write_text("new")
        recover(tmp_path)
    assert (tmp_path / "a").read_text() == "new"
