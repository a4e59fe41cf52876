"""What the names in a printed formula mean, so that a slip of ours is never taken for the paper's."""

import difflib
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, field, replace

import sympy

from tbrepro.common.errors import InputError
from tbrepro.modelling.model.expressions import canonical
from tbrepro.modelling.model.latex import spelt_out
from tbrepro.modelling.model.model import Model

NEAR = 0.75  # the likeness of two names that differ in one letter of four

Meanings = Mapping[sympy.Symbol, sympy.Expr]


@dataclass(frozen=True)
class Names:
    """The paper's shorthand, each model's definitions, and every name that is known to be meant."""

    shorthand: Meanings = field(default_factory=dict)
    definitions: tuple[Meanings, ...] = ()
    known: frozenset[str] = frozenset()

    @classmethod
    def of(cls, shorthand: Meanings, own: Iterable[str], models: Collection[Model]) -> "Names":
        """A name that one model defines and another takes as an input stays a free name."""
        inputs = {name for model in models for name in model.inputs}
        defined = [model.structure.written_out for model in models]
        definitions = tuple(
            {sympy.Symbol(canonical(name)): plain(form) for name, form in each.items() if name not in inputs}
            for each in defined
        )
        known = inputs.union(own, (symbol.name for symbol in shorthand), *defined)
        return cls(shorthand, definitions, frozenset(map(canonical, known)))

    def with_those_in(self, values: Iterable[object]) -> "Names":
        """A name that our own formula uses, such as an eigenvalue's, is meant too."""
        formulas = [
            plain(value).xreplace(self.shorthand) for value in values if isinstance(value, sympy.Expr)
        ]
        return replace(
            self, known=self.known | {each.name for form in formulas for each in form.free_symbols}
        )

    def unaccounted_for(self, *formulas: sympy.Expr) -> tuple[str, ...]:
        """The names that must be the paper's own. One near a known name is our slip, and stops the run."""
        strange = sorted({each.name for form in formulas for each in form.free_symbols} - self.known)
        for name in strange:
            nearest = max(sorted(self.known), key=lambda other: _likeness(name, other), default="")
            if _likeness(name, nearest)[0] >= NEAR:
                raise InputError(
                    f"unknown name {name!r} in the printed formula; the nearest is {nearest!r}. "
                    f'If it is a name of the paper\'s own, add own_names = ["{name}"] under [paper]'
                )
        return tuple(strange)


def plain(formula: sympy.Expr) -> sympy.Expr:
    """With one spelling for each name, and no assumptions on any."""
    return formula.xreplace({each: sympy.Symbol(canonical(each.name)) for each in formula.free_symbols})


def _likeness(*names: str) -> tuple[float, ...]:
    """How alike two names are, from 0 to 1: first whatever their case, and then with it. β is like beta."""
    spelt = [spelt_out(name) for name in names]
    return tuple(
        difflib.SequenceMatcher(None, one, other).ratio() for one, other in (map(str.casefold, spelt), spelt)
    )
