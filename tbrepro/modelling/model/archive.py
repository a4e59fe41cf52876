"""Writing a model to disk: SBML alone, or a COMBINE archive that adds a SED-ML time course."""

import os
import zipfile
from itertools import starmap
from numbers import Integral
from pathlib import Path

from tbrepro.common.errors import InputError, advise, within
from tbrepro.common.writing import replacing, write_text
from tbrepro.modelling.model.expressions import to_number
from tbrepro.modelling.model.model import Model, check_model
from tbrepro.modelling.model.sbml import sbml_ids, to_sbml, xml_safe

MAX_POINTS = 10_000_000
_MANIFEST = """<?xml version="1.0" encoding="UTF-8"?>
<omexManifest xmlns="{0}/omex-manifest">
  <content location="." format="{0}/omex" master="false"/>
  <content location="./model.xml" format="{0}/sbml" master="false"/>
  <content location="./simulation.sedml" format="{0}/sed-ml" master="true"/>
</omexManifest>
""".format("http://identifiers.org/combine.specifications")
# The KiSAO terms are CVODE, and its relative tolerance, absolute tolerance and most steps. Despite its name,
# numberOfPoints counts the intervals.
_SEDML = """<?xml version="1.0" encoding="UTF-8"?>
<sedML xmlns="http://sed-ml.org/sed-ml/level1/version3" level="1" version="3"
    xmlns:sbml="http://www.sbml.org/sbml/level3/version2/core">
  <listOfModels>
    <model id="model" language="urn:sedml:language:sbml" source="model.xml"/>
  </listOfModels>
  <listOfSimulations>
    <uniformTimeCourse id="course" initialTime="{start:.15g}" outputStartTime="{start:.15g}"
        outputEndTime="{until:.15g}" numberOfPoints="{intervals}">
      <algorithm kisaoID="KISAO:0000019">
        <listOfAlgorithmParameters>
          <algorithmParameter kisaoID="KISAO:0000209" value="1e-10"/>
          <algorithmParameter kisaoID="KISAO:0000211" value="{tolerance:.3g}"/>
          <algorithmParameter kisaoID="KISAO:0000415" value="1000000"/>
        </listOfAlgorithmParameters>
      </algorithm>
    </uniformTimeCourse>
  </listOfSimulations>
  <listOfTasks>
    <task id="task" modelReference="model" simulationReference="course"/>
  </listOfTasks>
  <listOfDataGenerators>{generators}
  </listOfDataGenerators>
  <listOfOutputs>
    <report id="report" name="{title}">
      <listOfDataSets>{columns}
      </listOfDataSets>
    </report>
    <plot2D id="plot" name="{title}">
      <listOfCurves>{curves}
      </listOfCurves>
    </plot2D>
  </listOfOutputs>
</sedML>
"""
# Each takes a quantity's number, its name, and the attribute that says where to find it.
_GENERATOR = """
    <dataGenerator id="data_{0}" name="{1}">
      <math xmlns="http://www.w3.org/1998/Math/MathML"><ci> value_{0} </ci></math>
      <listOfVariables>
        <variable id="value_{0}" {2} taskReference="task"/>
      </listOfVariables>
    </dataGenerator>"""
_COLUMN = """
        <dataSet id="column_{0}" label="{1}" dataReference="data_{0}"/>"""
_CURVE = """
        <curve id="curve_{0}" name="{1}" logX="false" xDataReference="data_0"
            logY="false" yDataReference="data_{0}"/>"""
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
            "model.xml": to_sbml(model),
            "simulation.sedml": to_sedml(model, model.start + 100 if until is None else until, points),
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
    ids, rows = sbml_ids(model), [(0, "time", 'symbol="urn:sedml:symbol:time"')]
    for number, name in enumerate(model.compartments, start=1):
        species = f"/sbml:sbml/sbml:model/sbml:listOfSpecies/sbml:species[@id='{ids[name]}']"
        rows.append((number, name, f'target="{species}"'))
    return _SEDML.format(
        start=model.start,
        until=until,
        intervals=points - 1,
        tolerance=1e-12
        * model.initial[model.initial > 0].min(initial=1),  # well below a tiny seed, or it is lost
        title=xml_safe(" ".join(model.name.translate(_LOOKALIKES).split())).replace("<", "&lt;"),
        generators="".join(starmap(_GENERATOR.format, rows)),
        columns="".join(starmap(_COLUMN.format, rows)),
        curves="".join(starmap(_CURVE.format, rows[1:])),
    ).replace(' name=""', "")  # an empty title is left out, as stored baselines have it
