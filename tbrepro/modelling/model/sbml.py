"""A model as SBML Level 3: a species a compartment, a reaction a flow, a rule a definition."""

import re
import unicodedata
from collections.abc import Collection, Mapping
from html import escape
from typing import Any

import libsbml
import sympy

from tbrepro.common.errors import InputError
from tbrepro.modelling.model.expressions import TIME
from tbrepro.modelling.model.latex import spelt_out
from tbrepro.modelling.model.model import Model, Quantity

_OPERATORS = {
    sympy.Add: libsbml.AST_PLUS,
    sympy.Mul: libsbml.AST_TIMES,
    sympy.Pow: libsbml.AST_POWER,
    sympy.exp: libsbml.AST_FUNCTION_EXP,
    sympy.log: libsbml.AST_FUNCTION_LN,  # SBML's own log is to base 10
    sympy.sin: libsbml.AST_FUNCTION_SIN,
    sympy.cos: libsbml.AST_FUNCTION_COS,
    sympy.Min: libsbml.AST_FUNCTION_MIN,
    sympy.Max: libsbml.AST_FUNCTION_MAX,
    sympy.GreaterThan: libsbml.AST_RELATIONAL_GEQ,
}
_SID = re.compile(r"[A-Za-z_][A-Za-z0-9_]*")


def sbml_ids(model: Model) -> dict[str, str]:
    """Each name's id in SBML: the name itself where SBML allows it, else an ASCII spelling (β: beta)."""
    names = [*model.compartments, *model.parameters, *model.structure.definitions]
    ids = {name: name for name in names if _SID.fullmatch(name)}
    for name in names:
        if name not in ids:
            ids[name] = _free_id(_ascii(name), ids.values())
    return ids


def to_sbml(model: Model) -> str:
    """The model, at its present values, as the text of an SBML file."""
    if model.start < 0:
        raise InputError(f"{model.name}: SBML has no time before 0, but the start is {model.start:g}")
    ids = sbml_ids(model)
    taken = set(ids.values())
    document = libsbml.SBMLDocument(3, 2)
    sbml = document.createModel()
    start = (
        f"Begin a simulation at time {model.start:.15g}, when the start values hold." if model.start else ""
    )
    unit = f"Time unit: {model.time_unit}"
    _describe(sbml, _free_id("model", taken), model.name, model.description, unit, start)

    # SBML's compartment is a vessel. With one of size 1, amounts and concentrations are the same.
    vessel = sbml.createCompartment()
    vessel.setId(_free_id("population", taken))
    vessel.setSize(1.0)
    vessel.setConstant(True)
    for name, quantity in model.compartments.items():
        species = sbml.createSpecies()
        _describe(species, ids[name], name, *_notes(quantity), "Infected" if name in model.infected else "")
        species.setCompartment(vessel.getId())
        species.setInitialAmount(quantity.value)
        species.setHasOnlySubstanceUnits(True)
        species.setBoundaryCondition(False)
        species.setConstant(False)
    # Changes at the very start are made here, since a simulator that begins after time 0 may miss them.
    for (name, quantity), value in zip(
        model.parameters.items(), model.constants_at(model.start), strict=True
    ):
        parameter = sbml.createParameter()
        _describe(parameter, ids[name], name, *_notes(quantity))
        parameter.setValue(float(value))
        parameter.setConstant(not any(name in change.values for change in model.changes))
    for name, formula in model.structure.definitions.items():
        parameter = sbml.createParameter()
        _describe(parameter, ids[name], name)
        parameter.setConstant(False)
        rule = sbml.createAssignmentRule()
        rule.setVariable(ids[name])
        rule.setMath(_math(formula, ids))

    for number, flow in enumerate(model.structure.flows, start=1):
        reaction = sbml.createReaction()
        note = "New infections" if flow.infection else ""
        _describe(reaction, _free_id(f"flow_{number}", taken), flow.label, note)
        reaction.setReversible(False)
        for end, create in ((flow.source, reaction.createReactant), (flow.target, reaction.createProduct)):
            if end is not None:
                reference = create()
                reference.setSpecies(ids[end])
                reference.setStoichiometry(1.0)
                reference.setConstant(True)
        used = {symbol.name for symbol in (flow.rate.free_symbols | model.formula(flow.rate).free_symbols)}
        for name in model.compartments:
            if name in used and name not in (flow.source, flow.target):
                reaction.createModifier().setSpecies(ids[name])
        reaction.createKineticLaw().setMath(_math(flow.rate, ids))

    for number, change in enumerate(model.changes, start=1):
        event = sbml.createEvent()
        event.setId(_free_id(f"change_{number}", taken))
        event.setUseValuesFromTriggerTime(True)
        # Two times may be the same once written to 15 digits. The earlier change must still be made first.
        event.createPriority().setMath(_math(sympy.Integer(-number), ids))
        trigger = event.createTrigger()
        trigger.setInitialValue(False)
        trigger.setPersistent(True)
        trigger.setMath(_math(sympy.GreaterThan(TIME, change.at), ids))
        for name, value in change.values.items():
            assignment = event.createEventAssignment()
            assignment.setVariable(ids[name])
            assignment.setMath(_math(sympy.Float(value), ids))
    return libsbml.writeSBMLToString(document)


def xml_safe(text: str) -> str:
    """Text with no control character or bare &. libSBML would write those, and a typed &lt;, as they are."""
    text = text.replace("&", "&amp;")
    return re.sub(r"[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]", " ", text)


def _ascii(name: str) -> str:
    """Greek letters by name, accents dropped, and other letters by code: β is beta, 康 is u5eb7."""
    letters = spelt_out(unicodedata.normalize("NFKD", name))
    return "".join(
        each if each.isascii() else f"u{ord(each):04x}" for each in letters if not unicodedata.combining(each)
    )


def _free_id(wanted: str, taken: Collection[str]) -> str:
    """`wanted` as a valid id, with _ added until no other has it."""
    wanted = re.sub(r"\W|^(?=\d)|^$", "_", wanted)
    while wanted in taken:
        wanted += "_"
    return wanted


def _notes(quantity: Quantity) -> list[str]:
    fields = {"Meaning": quantity.meaning, "Unit": quantity.unit, "Source": quantity.source}
    return [f"{label}: {text}" for label, text in fields.items() if text]


def _describe(element: Any, sid: str, name: str, *notes: str) -> None:
    """Give an element of SBML its id, its name, and a paragraph for each note that is not empty."""
    element.setId(sid)
    element.setName(xml_safe(name))
    if body := "".join(f"<p>{escape(xml_safe(note))}</p>" for note in notes if note):
        element.setNotes(f'<body xmlns="http://www.w3.org/1999/xhtml">{body}</body>')


def _math(expression: sympy.Expr, ids: Mapping[str, str]) -> Any:
    """Built node by node: libSBML's formula parser would take `pi` and `lambda` for its own."""
    if expression.is_Symbol:
        node = libsbml.ASTNode(libsbml.AST_NAME_TIME if expression == TIME else libsbml.AST_NAME)
        node.setName(ids.get(expression.name, "time"))
        return node
    if expression is sympy.E:
        return libsbml.ASTNode(libsbml.AST_CONSTANT_E)
    if expression.is_Number:
        node = libsbml.ASTNode(libsbml.AST_REAL)  # its integers and fractions stop at 32 bits
        node.setValue(float(expression))
        return node
    below, above = sympy.sift(
        sympy.Mul.make_args(expression), lambda factor: factor.is_Pow and factor.exp == -1, binary=True
    )
    if below:
        kind, operands = libsbml.AST_DIVIDE, (sympy.Mul(*above), sympy.Mul(*(part.base for part in below)))
    elif expression.func in _OPERATORS:
        kind, operands = _OPERATORS[expression.func], expression.args
    else:
        raise InputError(f"{expression} cannot be written as SBML")
    node = libsbml.ASTNode(kind)
    for operand in operands:
        node.addChild(_math(operand, ids))
    return node
