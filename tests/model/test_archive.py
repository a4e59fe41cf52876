import ast
import subprocess
import sys
import warnings
import zipfile
from dataclasses import replace
from xml.etree import ElementTree

import pytest

from optional import libcombine, libsedml, roadrunner
from tbrepro.common.errors import InputError
from tbrepro.modelling.model.archive import export
from tbrepro.modelling.model.model_file import from_content
from tbrepro.modelling.model.sbml import to_sbml


def members(path):
    with zipfile.ZipFile(path) as archive:
        return {name: archive.read(name).decode() for name in archive.namelist()}


@pytest.mark.parametrize("ending", [".xml", ".sbml", ".XML", ".omex"])
def test_only_the_file_asked_for_is_written(seir, tmp_path, monkeypatch, ending):
    monkeypatch.chdir(tmp_path)
    path = tmp_path / "mes modèles" / f"été 1{ending}"
    export(seir.with_values(beta=1), path)
    export(seir, str(path))
    assert sorted(tmp_path.rglob("*")) == [path.parent, path]
    written = members(path)["model.xml"] if ending == ".omex" else path.read_text(encoding="utf-8")
    assert written == to_sbml(seir)


def test_libcombine_opens_the_archive(seir, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    export(seir, "seir.omex")
    archive = libcombine.CombineArchive()
    assert archive.initializeFromArchive("seir.omex")
    master = archive.getMasterFile()
    assert master.isFormat("sedml")
    assert (
        libsedml.readSedMLFromString(archive.extractEntryToString(master.getLocation())).getNumErrors() == 0
    )
    assert archive.getEntryByFormat("sbml").getLocation() == "./model.xml"
    archive.cleanUp()


def test_the_manifest_lists_every_member(seir, tmp_path):
    export(seir, tmp_path / "a.omex")
    files = members(tmp_path / "a.omex")
    listed = {entry.get("location") for entry in ElementTree.fromstring(files.pop("manifest.xml"))}
    assert listed == {".", *(f"./{name}" for name in files)}


@pytest.mark.parametrize("name", ["Koch's model", 'The "slow" one', "two\nlines", "$\\nope$ \\"])
def test_a_title_survives_being_pasted_into_code_as_tellurium_does(seir, tmp_path, name):
    export(replace(seir, name=name), tmp_path / "a.omex")
    sedml = ElementTree.fromstring(members(tmp_path / "a.omex")["simulation.sedml"])
    for output in sedml.find("{*}listOfOutputs"):
        title = output.get("name")
        assert ast.literal_eval(f"'{title}'") == ast.literal_eval(f'"{title}"') == title
        assert len(title) == len(name) and "$" not in title


def test_following_the_sedml_finds_the_outbreak(closed_sir, tmp_path):
    export(closed_sir, tmp_path / "sir.omex", until=1000, points=11)
    files = members(tmp_path / "sir.omex")
    sedml = ElementTree.fromstring(files["simulation.sedml"])
    course = sedml.find(".//{*}uniformTimeCourse")
    settings = {
        one.get("kisaoID"): float(one.get("value")) for one in course.findall(".//{*}algorithmParameter")
    }
    runner = roadrunner.RoadRunner(files[sedml.find(".//{*}model").get("source")])
    runner.integrator.relative_tolerance = settings["KISAO:0000209"]
    runner.integrator.absolute_tolerance = settings["KISAO:0000211"]
    curves = runner.simulate(0, float(course.get("outputEndTime")), int(course.get("numberOfPoints")) + 1)
    assert len(curves) == 11
    assert curves[-1] == pytest.approx([1000, 0.203188, 0, 0.796812], abs=1e-6)


def test_every_compartment_is_reported_and_plotted(make_model, tmp_path):
    export(make_model(["Σ -> I: Σ"], {"Σ": 1, "I": 0}), tmp_path / "a.omex")
    files = members(tmp_path / "a.omex")
    sedml, sbml = (ElementTree.fromstring(files[name]) for name in ("simulation.sedml", "model.xml"))
    assert f'xmlns:sbml="{sbml.tag[1:].split("}")[0]}"' in files["simulation.sedml"]
    assert [column.get("label") for column in sedml.findall(".//{*}dataSet")] == ["time", "Σ", "I"]
    plotted = []
    for curve in sedml.findall(".//{*}curve"):
        variable = sedml.find(f".//{{*}}dataGenerator[@id='{curve.get('yDataReference')}']//{{*}}variable")
        target = variable.get("target").replace("/sbml:sbml", ".").replace("sbml:", "{*}")
        plotted.append(sbml.find(target).get("name"))
    assert plotted == ["Σ", "I"]


@pytest.mark.parametrize(
    ("name", "options", "message"),
    [
        ("a.zip", {}, "must end in .xml"),
        ("a.omex", {"until": 0}, "end time must be after 0"),
        ("a.omex", {"until": float("nan")}, "end time: NaN"),
        ("a.omex", {"points": 1}, "points from 2"),
    ],
)
def test_a_refused_export_leaves_the_old_file(seir, tmp_path, name, options, message):
    (tmp_path / name).write_text("old")
    with pytest.raises(InputError, match=message):
        export(seir, tmp_path / name, **options)
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]


@pytest.mark.slow
@pytest.mark.parametrize("order", [1, -1])
def test_the_swig_libraries_share_a_process_in_either_order(seir, tmp_path, order):
    roadrunner.need()
    script = f"""
import sys, {", ".join(["libsbml", "roadrunner"][::order])}
from tbrepro.modelling.model import archive, model_file, sbml
model = model_file.load(sys.argv[1])
archive.export(model, sys.argv[2])
roadrunner.RoadRunner(sbml.to_sbml(model)).simulate(0, 1, 2)
archive.export(model, sys.argv[2])
"""
    command = [sys.executable, "-c", script, seir.path, tmp_path / "there.omex"]
    result = subprocess.run(command, capture_output=True, text=True, check=False)
    assert (result.returncode, result.stdout, result.stderr) == (0, "", "")
    export(seir, tmp_path / "here.omex")
    assert (tmp_path / "there.omex").read_bytes() == (tmp_path / "here.omex").read_bytes()


@pytest.mark.parametrize(
    "varying", [{"changes": [{"at": 1993, "set": {"k": 2}}]}, {"definitions": {"g": "time"}}]
)
def test_bare_sbml_warns_if_a_run_from_zero_would_give_another_curve(tmp_path, varying):
    steady = {"flows": [{"from": "I", "rate": "k * g * I"}], "compartments": {"I": 1}, "parameters": {"k": 1}}
    steady |= {"definitions": {"g": "1"}, "start": 1990}
    with pytest.warns(UserWarning, match="a.xml: SBML has no start time.* Begin it at 1990"):
        export(from_content(steady | varying), tmp_path / "a.xml")
    with warnings.catch_warnings(action="error"):
        export(from_content(steady | varying), tmp_path / "a.omex")
        export(from_content(steady | varying | {"start": 0}), tmp_path / "a.xml")
        export(from_content(steady), tmp_path / "a.xml")
