"""Writing a model to disk: SBML alone, or a COMBINE archive that adds a SED-ML time course."""

import os
import zipfile
from numbers import Integral
from pathlib import Path

import libsedml

from tbrepro.common.errors import InputError, advise, within
from tbrepro.common.writing import replacing, write_text
from tbrepro.modelling.model.expressions import to_number
from tbrepro.modelling.model.model import Model, check_model
from tbrepro.modelling.model.sbml import sbml_ids, to_sbml, xml_safe

MAX_POINTS = 10_000_000
MODEL_FILE, SEDML_FILE = "model.xml", "simulation.sedml"
_SBML_NAMESPACE = "http://www.sbml.org/sbml/level3/version2/core"
_SPECIFICATIONS = "http://identifiers.org/combine.specifications"
_MANIFEST = f"""<?xml version="1.0" encoding="UTF-8"?>
<omexManifest xmlns="{_SPECIFICATIONS}/omex-manifest">
  <content location="." format="{_SPECIFICATIONS}/omex" master="false"/>
  <content location="./{MODEL_FILE}" format="{_SPECIFICATIONS}/sbml" master="false"/>
  <content location="./{SEDML_FILE}" format="{_SPECIFICATIONS}/sed-ml" master="true"/>
</omexManifest>
"""
# Tellurium pastes a title between quotes in Python code, and Matplotlib then reads $...$ as maths.
_LOOKALIKES = str.maketrans("'\"\\$", "’”∖＄")


def export(model: Model, path: str | os.PathLike[str], until: float | None = None, points: int = 201) -> None:
    """Write a model as SBML, or as a COMBINE archive that adds a time course in SED-ML.

    A file that is already there is replaced only once the new one is complete.

    Parameters
    ----------
    model : Model
        The model, at its present values.
    path : str or path
        It ends in .xml or .sbml for SBML, or in .omex for an archive.
    until : float, optional
        The time at which an archive's time course ends; by default, 100 after the model's start.
    points : int, default 201
        How many evenly spaced times the time course gives.

    Examples
    --------
    >>> from tbrepro.model.archive import export
    >>> export(tb.load("primer"), "primer.omex", until=50)
    """
    check_model(model)
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"path must be a file's name, not {path!r:.80}")
    model.warn_if_overruled(model.start)
    path = Path(path)
    if path.suffix.lower() in (".xml", ".sbml"):
        write_text(path, to_sbml(model))
        if model.start and model.varies:  # otherwise a run from 0 gives the same curve, on another clock
            advise(
                f"{path.name}: SBML has no start time, and these rates vary, so a run from time 0 gives "
                f"another curve. Begin it at {model.start:g}, or use an .omex archive, which says so"
            )
    elif path.suffix.lower() == ".omex":
        members = {
            "manifest.xml": _MANIFEST,
            MODEL_FILE: to_sbml(model),
            SEDML_FILE: to_sedml(model, model.start + 100 if until is None else until, points),
        }
        with replacing(path) as spare, zipfile.ZipFile(spare, "w") as archive:
            for name, text in members.items():
                member = zipfile.ZipInfo(name)  # undated, so that the same model gives the same bytes
                member.external_attr = 0o644 << 16
                archive.writestr(member, text, zipfile.ZIP_DEFLATED)
    else:
        raise InputError(f"{path}: the name must end in .xml or .sbml (SBML), or .omex (COMBINE archive)")


def to_sedml(model: Model, until: float, points: int) -> str:
    """A time course, with a plot and a report of every compartment."""
    with within("the end time"):
        until = to_number(until)
    if until <= model.start or not isinstance(points, Integral) or not 2 <= points <= MAX_POINTS:
        raise InputError(
            f"the end time must be after {model.start:g}, and the points from 2 to {MAX_POINTS:,}"
        )
    document = libsedml.SedDocument(1, 3)
    # The SWIG libraries share type names, so this object may come back as libSBML's: name the method's owner.
    libsedml.XMLNamespaces.add(document.getNamespaces(), _SBML_NAMESPACE, "sbml")
    source = document.createModel()
    source.setId("model")
    source.setLanguage("urn:sedml:language:sbml")
    source.setSource(MODEL_FILE)

    course = document.createUniformTimeCourse()
    course.setId("course")
    course.setInitialTime(model.start)
    course.setOutputStartTime(model.start)
    course.setOutputEndTime(until)
    course.setNumberOfPoints(int(points) - 1)  # despite its name, this counts the intervals
    algorithm = course.createAlgorithm()
    algorithm.setKisaoID("KISAO:0000019")  # CVODE
    smallest = float(model.initial[model.initial > 0].min(initial=1.0))
    settings = {
        "KISAO:0000209": "1e-10",  # relative tolerance
        "KISAO:0000211": f"{1e-12 * smallest:.3g}",  # absolute: well below a tiny seed, or it is lost
        "KISAO:0000415": "1000000",  # most steps
    }
    for term, value in settings.items():
        setting = algorithm.createAlgorithmParameter()
        setting.setKisaoID(term)
        setting.setValue(value)

    task = document.createTask()
    task.setId("task")
    task.setModelReference("model")
    task.setSimulationReference("course")
    report, plot = document.createReport(), document.createPlot2D()
    for output, sid in ((report, "report"), (plot, "plot")):
        output.setId(sid)
        output.setName(xml_safe(" ".join(model.name.translate(_LOOKALIKES).split())))

    ids = sbml_ids(model)
    for number, name in enumerate(["time", *model.compartments]):
        generator = document.createDataGenerator()
        generator.setId(f"data_{number}")
        generator.setName(name)
        variable = generator.createVariable()
        variable.setId(f"value_{number}")
        variable.setTaskReference("task")
        generator.setMath(libsedml.parseL3Formula(variable.getId()))
        column = report.createDataSet()
        column.setId(f"column_{number}")
        column.setLabel(name)
        column.setDataReference(generator.getId())
        if name == "time":
            variable.setSymbol("urn:sedml:symbol:time")
            continue
        variable.setTarget(f"/sbml:sbml/sbml:model/sbml:listOfSpecies/sbml:species[@id='{ids[name]}']")
        curve = plot.createCurve()
        curve.setId(f"curve_{number}")
        curve.setName(name)
        curve.setLogX(False)
        curve.setLogY(False)
        curve.setXDataReference("data_0")
        curve.setYDataReference(generator.getId())
    return libsedml.writeSedMLToString(document)
