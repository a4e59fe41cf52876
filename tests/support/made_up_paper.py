"""A random small model, and a correct paper about it, whose values owe nothing to tbrepro.

People pass from S through one to three infected stages to R. $R_0$ is then a product that can be written
down, its elasticities come from a complex step, and the curves from SciPy's DOP853.
"""

import json
import random

import numpy as np
import openpyxl
import pandas as pd
import sympy
from scipy.integrate import solve_ivp

GREEK = {"beta": "β", "mu": "µ", "Lambda": "Λ"}  # the second is the micro sign, as keyboards type it


class MadeUpPaper:
    """`write` saves the model and the claims. With `spoil`, one printed value is wrong: that of `spoilt`."""

    def __init__(self, seed, spoil=False):
        self.draw = draw = random.Random(seed)
        self.stages = ["E", "L", "I"][-draw.randint(1, 3) :]
        self.start = draw.choice([0, 0, 3, -2.5, 1990, 2004.5])
        self.initial = {"S": 990, **dict.fromkeys(self.stages, 0), "I": 10, "R": 0}
        self.values = {"Lambda": 20, "beta": round(draw.uniform(2, 4), 2), "mu": 0.02}
        self.exits = {stage: self._exit(number) for number, stage in enumerate(self.stages, 1)}
        scale = draw.choice(["N", "1000", "1234.5", "(0.7 * N)"])
        self.infection = f"beta * S * I / {scale}"
        self.invasion = {"N": "beta", "(0.7 * N)": "beta / 0.7"}.get(scale, f"beta * Lambda / mu / {scale}")
        self.cap = draw.choice([None, None, 5000, 2.5e6])  # on recovery; no run reaches it
        self.victim = ["r0", "r0_formula", "equations", "jacobian", "indices", "course", "state", "curve"][
            seed % 8
        ] * spoil
        self.spoilt = None

    def _exit(self, number):
        """The rate a head at which a stage is left, with decimals, divisions and changes of unit."""
        k, size = f"k{number}", round(self.draw.uniform(0.6, 1.9), self.draw.randint(1, 3))
        form, value = self.draw.choice(
            [
                (k, size),
                (f"1 / {k}", size),
                (f"1 / {size}", None),
                (f"{size}", None),
                (f"365.25 * {k}", round(size / 365, 5)),
                (f"{k} / 30.4", round(30 * size)),
                (f"12 / (7.3 * {k})", size),
                (f"(1 - {k}) * {size}", 0.15),
                (f"0.1 * {k} + 0.2 * {k} + 0.7 * {k}", size),
            ]
        )
        self.values |= {k: value} if value else {}
        return f"({form})"

    def _flows(self):
        flows = [(None, "S", "Lambda"), ("S", self.stages[0], self.infection)]
        for stage, following in zip(self.stages, [*self.stages[1:], "R"], strict=True):
            rate = f"{self.exits[stage]} * {stage}"
            flows.append(
                (stage, following, f"min({rate}, {self.cap})" if self.cap and stage == "I" else rate)
            )
        return flows + [(name, None, f"mu * {name}") for name in self.initial]

    def _equations(self):
        terms = {name: [] for name in self.initial}
        for source, target, rate in self._flows():
            terms.get(source, []).append(f"- {rate}")
            terms.get(target, []).append(f"+ {rate}")
        return {name: " ".join(self._shuffled(each)) for name, each in terms.items()}

    def _r0(self):
        *early, last = self.exits.values()
        chances = [
            self.draw.choice([f"{k} / ({k} + mu)", f"1 / (1 + mu / {k})", f"(1 - mu / (mu + {k}))"])
            for k in early
        ]
        return " * ".join(self._shuffled([f"({self.invasion})", *chances, f"(1 / ({last} + mu))"]))

    def _reworded(self, formula):
        """The same formula as it stands, over one denominator with whole numbers, or multiplied out."""
        names = {name: sympy.Symbol(name) for name in [*self.values, *self.initial, "N"]}
        exact = sympy.sympify(formula, names | {"min": sympy.Min}, rational=True)
        form = self.draw.choice([formula, str(sympy.together(exact)), str(sympy.expand_mul(exact))])
        return form.replace("Min", "min")

    def _solve(self, times):
        equations = self._equations()

        def change(_, state):
            names = self.values | dict(zip(self.initial, state, strict=True)) | {"N": sum(state)}
            return [eval(equations[name], names) for name in self.initial]

        span, initial = (self.start, times[-1]), list(self.initial.values())
        run = solve_ivp(change, span, initial, "DOP853", times, rtol=1e-12, atol=1e-12)
        return pd.DataFrame(run.y.T, times, list(self.initial))

    def _elasticity(self, name):
        formula = self._r0()
        stepped = eval(formula, self.values | {name: self.values[name] * (1 + 1e-30j)})
        return 1e30 * complex(stepped).imag / stepped.real

    def _shuffled(self, items):
        return self.draw.sample(list(items), len(items))

    def _digits(self, value):
        """A number as a journal might print it."""
        value = round(value, 12) + 0.0
        forms = [f"{value:.2f}", f"{value:,.4f}".replace("-", "−"), f"{value:#.3g}", f"{value:.3e}"]
        return self.draw.choice([*forms, f"{value:.2e}".replace("e", " × 10^")])

    def _printed(self, claim, values, wrong=lambda value: 1.2 * value + 0.3):
        """The values by label, one of them wrong if this claim is the victim."""
        if claim == self.victim:
            label = self.draw.choice(list(values))
            self.spoilt, values = (claim, label), values | {label: wrong(values[label])}
        return values

    def _wrong_formula(self, formula):
        if self.cap and "min" in formula:
            return formula.replace(str(self.cap), str(1.1 * self.cap))
        return self.draw.choice(
            [f"{formula} + mu", f"{formula} + 0.001 * beta", f"1.0001 * ({formula}) - mu / 1e4"]
        )

    def write(self, folder):
        flows = [
            {"from": source, "to": target, "rate": rate, "infection": rate == self.infection}
            for source, target, rate in self._flows()
        ]
        model = {
            "time_unit": "year",
            "start": self.start or None,
            "infected": self.stages,
            "flows": self._shuffled(flows),
            "compartments": self.initial,
            "parameters": self.values,
            "definitions": {"N": " + ".join(self.initial)},
        }
        (folder / "model.toml").write_text("\n".join(_pairs(model)), "utf-8")
        claims = self._formulas() | self._numbers(folder)
        words = {"where": "Section 1", "statement": "It is so."}
        lines = [f"[claims.{key}]\n" + "\n".join(_pairs(words | claim)) for key, claim in claims.items()]
        (folder / "claims.toml").write_text("\n".join(lines), "utf-8")

    def _formulas(self):
        def printed(claim, formulas):
            chosen = self._printed(claim, formulas, self._wrong_formula)
            return {label: self._reworded(chosen[label]) for label in self._shuffled(chosen)}

        # The infected stages' Jacobian where nobody is infected.
        size, entries = len(self.stages), {}
        for row in range(size):
            for column, stage in enumerate(self.stages):
                terms = [f"- {self.exits[stage]} - mu"] * (row == column)
                terms += [f"+ {self.exits[stage]}"] * (row == column + 1)
                terms += [f"+ {self.invasion}"] * (row == 0 and stage == "I")
                entries[f"row {row + 1}, column {column + 1}"] = " ".join(terms) or "0"
        entries = printed("jacobian", entries)
        rows = [[entries[f"row {i + 1}, column {j + 1}"] for j in range(size)] for i in range(size)]
        free = dict.fromkeys(self.initial, "0") | {"S": "Lambda / mu"}
        return {
            "r0_formula": {"formula": printed("r0_formula", {"": self._r0()})[""]},
            "equations": {"formula": printed("equations", self._equations())},
            "jacobian": {"formula": rows, "assuming": free},
        }

    def _numbers(self, folder):
        def printed(claim, values):
            chosen = self._printed(claim, values)
            return {label: self._digits(chosen[label]) for label in self._shuffled(chosen)}

        self.times = sorted(self.start + step / 2 for step in self.draw.sample(range(1, 16), 4))
        truth = self._solve(self.times)
        spell = self.draw.choice(
            [str, lambda name: GREEK.get(name, name), lambda name: name.replace("k", "k_")]
        )
        indices = printed("indices", {spell(name): self._elasticity(name) for name in self.values})
        self._save(
            pd.DataFrame({"Parameter": list(indices), "Index": list(indices.values())}),
            folder / "indices.csv",
        )
        cells = printed(
            "course", {f"Year = {t:g}: {name}": truth[name][t] for t in self.times for name in "SI"}
        )
        course = [
            {"Year": f"{t:g}"} | {name: cells[f"Year = {t:g}: {name}"] for name in "SI"}
            for t in self._shuffled(self.times)
        ]
        self._save(pd.DataFrame(course)[["Year", *self._shuffled("SI")]], folder / "course.csv")
        return {
            "r0": {"printed": printed("r0", {"": eval(self._r0(), dict(self.values))})[""]},
            "indices": {"table": "indices.csv"},
            "course": {"table": "course.csv"},
            "state": {"printed": printed("state", truth.iloc[-1].to_dict())},
            "curve": {
                "points": self._points(folder),
                "absolute_tolerance": 0.2,
                "tolerance_reason": "a pixel.",
            },
        }

    def _save(self, table, path):
        table.to_csv(
            path,
            index=False,
            sep=self.draw.choice(",,;\t"),
            encoding=self.draw.choice(["utf-8", "utf-8-sig"]),
        )

    def _points(self, folder):
        """Save points as one tool or another does, and give the file's name."""
        times = [self.start, *self.times]
        truth = self._solve(times)[self.draw.choice([["I"], ["I", "R"], ["S", "I"]])].round(2) + 1e-4
        cells = self._printed("curve", {(name, t): truth[name][t] for name in truth for t in self.times})
        for (name, t), value in cells.items():
            truth.loc[t, name] = value
        header = self.draw.choice(["time", "t", "Year", "Time (years)"])
        table = truth.rename_axis(header).reset_index()
        table.loc[0, header] -= self.draw.choice([0, 0.0123])  # a first click just left of the axis
        table = table.loc[self._shuffled(table.index), self._shuffled(table.columns)].reset_index(drop=True)
        path = folder / "points.csv"
        match self.draw.choice(["plain", "pandas", "twice", "indexed", "R", "German", "tabs", "workbook"]):
            case "plain":
                table.to_csv(path, index=False)
            case "pandas":
                table.to_csv(path)
            case "twice":
                table.to_csv(path)
                pd.read_csv(path).to_csv(path, index=False)
            case "indexed":
                table.set_index(header).to_csv(path)
            case "R":
                table.set_axis(np.arange(1, len(table) + 1).astype(str)).to_csv(path, quoting=2)
            case "German":
                table.to_csv(path, index=False, sep=";", decimal=",", lineterminator="\r\n")
            case "tabs":
                table.to_csv(path, index=False, sep="\t", float_format="%.8e", encoding="utf-16")
            case "workbook":
                book = openpyxl.Workbook()
                for row in [list(table), *table.to_numpy().tolist()]:
                    book.active.append(row)
                book.save(path := path.with_suffix(".xlsx"))
        return path.name

    def contained(self, values, name, labels):
        """Our `values`, a dict, in some container and order. A list has the order of the paper's `labels`."""
        series = pd.Series({key: values[key] for key in self._shuffled(values)})
        frame = series.to_frame(name)
        return self.draw.choice([series.to_dict(), series, frame, [values[key] for key in labels]])


def _pairs(table):
    return [
        f"{json.dumps(key, ensure_ascii=False)} = {_toml(value)}"
        for key, value in table.items()
        if value is not None
    ]


def _toml(value):
    if isinstance(value, dict):
        return "{ " + ", ".join(_pairs(value)) + " }"
    return (
        f"[{', '.join(map(_toml, value))}]"
        if isinstance(value, list)
        else json.dumps(value, ensure_ascii=False)
    )
