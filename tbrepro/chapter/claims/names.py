"""What the names in a printed formula mean, so that a slip of ours is never taken for the paper's."""

from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, replace

import sympy

from tbrepro.common.errors import InputError, likeness
from tbrepro.modelling.model.expressions import canonical
from tbrepro.modelling.model.latex import spelt_out
from tbrepro.modelling.model.model import Model

NEAR = 0.75  # the likeness of two names that differ in one letter of four

Meanings = Mapping[sympy.Symbol, sympy.Expr]


@dataclass(frozen=True)
class Names:
    """The paper's shorthand, each model's definitions, and every name that is known to be meant."""

    shorthand: Meanings
    definitions: tuple[Meanings, ...]
    known: frozenset[str]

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
            if near := [each for each in self.known if likeness(spelt_out(name), spelt_out(each)) >= NEAR]:
                raise InputError(
                    f"unknown name {name!r} in the printed formula; "
                    f"the nearest is {' or '.join(map(repr, sorted(near)))}. "
                    f'If it is a name of the paper\'s own, add own_names = ["{name}"] under [paper]'
                )
        return tuple(strange)


def plain(formula: sympy.Expr) -> sympy.Expr:
    """With one spelling for each name, and no assumptions on any."""
    return formula.xreplace({each: sympy.Symbol(canonical(each.name)) for each in formula.free_symbols})
