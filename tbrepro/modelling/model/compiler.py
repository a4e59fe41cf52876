"""Formulas as NumPy functions, and their slopes. Both take time in step with a model's size.

`sympy.lambdify` and `Matrix.jacobian` go through a sum such as N afresh wherever it appears, which takes
minutes on a large model.
"""

from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from functools import lru_cache
from typing import Any

import numpy as np
import sympy

from tbrepro.common.errors import InputError, unknown
from tbrepro.modelling.model.expressions import TIME

LONG_SUM = 8  # terms
Bound = Callable[..., np.ndarray]

_LIBRARY = {name: getattr(np, name) for name in ("exp", "log", "sin", "cos", "expm1", "log1p", "inf", "nan")}
_LIBRARY |= {"Min": np.minimum, "Max": np.maximum}
# The slope of a min or a max. At a tie, an imaginary part picks the side, as it does in NumPy's min and max.
_LIBRARY["Heaviside"] = lambda x, tie: np.heaviside(x.real, np.heaviside(x.imag, tie))


class Compiled:
    """A function of (state, parameters, time), with a row for each formula. Any input may hold arrays."""

    def __init__(
        self, formulas: Iterable[sympy.Expr], states: Sequence[str], parameters: Sequence[str]
    ) -> None:
        rows: dict[sympy.Expr, int] = {}
        order = [rows.setdefault(formula, len(rows)) for formula in formulas]
        self._size, self._order = len(rows), np.array(order) if len(order) > len(rows) else None
        writer = _Writer(states, parameters)
        exec(writer.source(rows), writer.library)
        self._bind = writer.library["bind"]

    def bound(self, parameters: Any) -> Bound:
        """A function of (state, time), with constants such as mu + d worked out. Silence NumPy around it."""
        fill = self._bind(parameters)

        def evaluate(state: np.ndarray, time: Any, values: np.ndarray | None = None) -> np.ndarray:
            if values is None:
                values = np.empty(
                    (self._size, *state.shape[1:]), complex if state.dtype.kind == "c" else float
                )
            fill(state, np.float64(time), values)
            return values if self._order is None else values[self._order]

        return evaluate

    def __call__(self, state: np.ndarray, parameters: Any, time: Any = 0.0) -> np.ndarray:
        with np.errstate(all="ignore"):
            return self.bound(parameters)(state, time)


class _Writer:
    """Python source in which a shared part is worked out once. No user's name or text reaches it."""

    def __init__(self, states: Sequence[str], parameters: Sequence[str]) -> None:
        self.rows = {sympy.Symbol(name): row for row, name in enumerate(states)}
        self.states = {state: f"y{row}" for state, row in self.rows.items()}
        self.parameters = {sympy.Symbol(name): f"p{row}" for row, name in enumerate(parameters)}
        self.names = self.states | self.parameters | {TIME: "t"}
        self.varying = {*self.states.values(), "t"}
        self.library = dict(_LIBRARY)
        self.lines: dict[str, str] = {}  # code, and the variable that holds its value

    def source(self, formulas: Iterable[sympy.Expr]) -> str:
        """The text of `bind(p)`, which works out the constants and returns `fill(y, t, out)` for the rest."""
        results = [f"out[{row}] = {self.code(formula)[0]}" for row, formula in enumerate(formulas)]
        once, each_time = (
            [f"{name} = {code}" for code, name in self.lines.items() if (name in self.varying) == varies]
            for varies in (False, True)
        )
        inner = ["def fill(y, t, out):", f"[{', '.join(self.states.values())}] = y", *each_time, *results]
        outer = ["def bind(p):", f"[{', '.join(self.parameters.values())}] = p", *once]
        return "\n ".join([*outer, "\n  ".join(inner), "return fill"])

    def hold(self, code: str, varies: bool) -> str:
        """The variable that holds the value of `code`; the same code gets the same variable."""
        name = code if code.isidentifier() else self.lines.setdefault(code, f"v{len(self.lines)}")
        if varies:
            self.varying.add(name)
        return name

    def name(self, node: sympy.Expr) -> str:
        """The variable that holds the value of a node."""
        if node not in self.names:
            self.names[node] = self.hold(*self.code(node))
        return self.names[node]

    def code(self, node: sympy.Expr) -> tuple[str, bool]:
        """Code for a node, and whether its value varies during a run."""
        if node in self.names:
            return self.names[node], self.names[node] in self.varying
        if node.is_Symbol:
            raise unknown("name", node.name, map(str, [*self.states, *self.parameters]))
        if node.is_number:
            value = complex(node)
            return "nan" if value.imag else repr(value.real), False
        if node.is_Add and len(node.args) == 2 and isinstance(1 - node, sympy.exp):
            return self.call("-expm1", (1 - node).exp)  # expm1 and log1p keep the digits of a tiny seed
        if isinstance(node, sympy.log) and node.args[0].as_coeff_Add()[0] == 1:
            return self.call("log1p", node.args[0] - 1)
        if node.is_Add:
            for term in node.args:
                if term.is_Mul and self.rows.keys().isdisjoint(term.args):
                    self.name(term)  # give (1 - p) N, say, a variable: other sums are likely to hold it too
            rows = [self.rows[term] for term in node.args if term in self.rows]
            if len(rows) <= LONG_SUM:
                terms = [self.code(term) for term in node.args]
            else:
                terms = [self.code(term) for term in node.args if term not in self.rows]
                terms += [("y.sum(0)" if len(rows) == len(self.rows) else f"y.take({rows}, 0).sum(0)", True)]
            return " + ".join(code for code, _ in terms), any(varies for _, varies in terms)
        if node.is_Mul:
            return self.product(node.args)
        if node.is_Pow:
            names = self.name(node.base), self.name(node.exp)
            return "**".join(names), not self.varying.isdisjoint(names)
        if isinstance(node, sympy.Min | sympy.Max) and len(node.args) > 2:
            return self.call(node.func.__name__, node.args[0], node.func(*node.args[1:], evaluate=False))
        if node.func.__name__ in _LIBRARY:
            return self.call(node.func.__name__, *node.args)
        # A formula made in SymPy, not read from a file, may hold any of its functions.
        if node.has(sympy.Derivative, sympy.DiracDelta):
            raise InputError("the formula has no slope that SymPy can give; write a corner with min or max")
        function, inputs = f"f{len(self.library)}", list(node.free_symbols)
        self.library[function] = sympy.lambdify(inputs, node, "numpy", dummify=True)
        return self.call(function, *inputs)

    def call(self, function: str, *arguments: sympy.Expr) -> tuple[str, bool]:
        """Code that calls a function of the library, and whether its value varies."""
        names = [self.name(argument) for argument in arguments]
        return f"{function}({', '.join(names)})", not self.varying.isdisjoint(names)

    def product(self, factors: Iterable[sympy.Expr]) -> tuple[str, bool]:
        """The constant factors times the varying ones, so that two flows can share either."""
        parts: dict[bool, list[str]] = defaultdict(list)
        for factor in factors:
            divides = factor.is_Pow and factor.exp == -1
            name = self.name(factor.base if divides else factor)
            parts[name in self.varying].append(("/" if divides else "*") + name)
        codes = {varies: ("1" + "".join(sorted(part))).removeprefix("1*") for varies, part in parts.items()}
        return "*".join(self.hold(code, varies) for varies, code in codes.items()), True in codes


@lru_cache(maxsize=4096)
def slopes(formula: sympy.Expr, states: frozenset[sympy.Symbol]) -> dict[sympy.Symbol, sympy.Expr]:
    """The derivative by each of `states` that the formula holds. A long sum goes by the chain rule."""
    terms: dict[sympy.Symbol, list[sympy.Expr]] = defaultdict(list)
    if formula.is_Add:
        for term in formula.args:
            for state, slope in slopes(term, states).items():
                terms[state].append(slope)
    else:
        sums = {sympy.Dummy(): node for node in formula.atoms(sympy.Add) if len(node.args) > LONG_SUM}
        short = formula.xreplace({node: dummy for dummy, node in sums.items()})
        for symbol in short.free_symbols & (states | set(sums)):
            outer = _slope(short, symbol).xreplace(sums)
            for state, inner in (slopes(sums[symbol], states) if symbol in sums else {symbol: 1}).items():
                terms[state].append(outer * inner)
    return {state: sympy.Add(*parts) for state, parts in terms.items()}


def jacobian(formulas: Iterable[sympy.Expr], states: Sequence[sympy.Symbol]) -> list[sympy.Expr]:
    """Each formula's slope by each state, row after row."""
    among = frozenset(states)
    rows = (slopes(formula, among) for formula in formulas)
    return [row.get(state, sympy.S.Zero) for row in rows for state in states]


def _slope(formula: sympy.Expr, state: sympy.Symbol) -> sympy.Expr:
    """One derivative, in a form that can be worked out where a compartment is empty."""
    if all(power.exp.is_number for power in formula.atoms(sympy.Pow)):
        return formula.diff(state)
    # SymPy gives the slope of I**p as p*I**p/I, which is 0/0 where nobody is infected.
    return sympy.powsimp(sympy.expand_power_base(formula, force=True).diff(state), deep=True, combine="exp")
