"""`Paper`: all that a chapter's notebook shows and records goes through it."""

import re
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import pandas as pd
import sympy
from IPython.display import HTML, Markdown, display
from matplotlib.figure import Figure

from tbrepro.chapter.claims.claims_file import Claim, Claims, read_claims
from tbrepro.chapter.claims.names import Names
from tbrepro.chapter.claims.printed import PrintedNumber, is_number
from tbrepro.chapter.claims.setups import Setup, together
from tbrepro.chapter.claims.verdicts import Reading, Record, judge, number
from tbrepro.chapter.display import describe, overview, text
from tbrepro.chapter.display.cards import card
from tbrepro.chapter.display.exhibits import Exhibits
from tbrepro.chapter.explorer.explorer import explorer_html
from tbrepro.chapter.results import CHAPTER_FILE, results_folder, write_json
from tbrepro.chapter.what_if import from_notebook
from tbrepro.common.errors import InputError, unknown, within
from tbrepro.common.places import PACKAGE, data_folder
from tbrepro.modelling.drawing.figure import Panel
from tbrepro.modelling.model.model import Model
from tbrepro.modelling.model.model_file import load, model_files

Values = Mapping[str, Any] | None


class Paper:
    """The models and claims in data/KEY. Pass the notebook's `globals()` to apply its parameters cell."""

    def __init__(self, key: str, namespace: dict[str, Any] | None = None) -> None:
        self.key, self.folder = key, data_folder(key)
        claims_file = self.folder / "claims.toml"
        self._file = read_claims(claims_file) if claims_file.exists() else Claims()
        self._models = {name: load(path) for name, path in model_files(key).items()}
        inputs = {name for model in self._models.values() for name in model.inputs}
        self._what_if = from_notebook(namespace or {}, inputs)
        self._results = results_folder(key)
        self._checked: dict[str, Record] = {}
        self._names = Names.of(self._file.shorthand, self._file.own_names, self._models.values())
        self._exhibits = Exhibits(key, self._results, self._file.about.get("picture", ""))
        self._setups: dict[str, Setup] = {}
        self._grid: list[Record] = []
        self._numbers: dict[str, Any] = {}
        self._equations: list[str] = []
        # A notebook has no style sheet of its own, so the cards bring theirs.
        display(HTML(f"<style>{(PACKAGE / 'chapter/display/cards.css').read_text('utf-8')}</style>"))
        if self._what_if:
            changes = text.literal(", ".join(f"{name} = {value}" for name, value in self._what_if.items()))
            warning = (
                f"**What-if: {changes}.** Numbers, figures and verdicts are recomputed with these inputs, so "
                "they do not judge the paper. The fixed prose still describes the book's own run."
            )
            _show(text.box('class="what-if"', warning))
        # `finish` fills this in, so that the verdicts stand at the top of the chapter.
        waiting = Markdown("*The verdicts appear here once every cell has run.*")
        self._summary = display(waiting, display_id=True) if self._file.claims else None

    def model(self, name: str = "model") -> Model:
        """The model in data/KEY/NAME.toml, with any values that the reader has set."""
        if name not in self._models:
            raise unknown("model", name, self._models)
        model = self._models[name]
        return model.with_values(
            {name: value for name, value in self._what_if.items() if name in model.inputs}
        )

    def require_positive(self, *names: str, because: str) -> None:
        """Refuse a what-if that sets one of these inputs or settings to zero or less, and say why."""
        for name in names:
            if (value := self._what_if.get(name, 1)) <= 0:
                raise InputError(f"{name} = {value:g} cannot be used in this chapter, because {because}")

    def printed(self, claim_id: str) -> Any:
        """What a claim prints: a float, a word or a SymPy formula; for a claim of parts, a dict of them."""

        def value(claim: Claim) -> Any:
            if claim.formula is not None:
                return claim.formula.xreplace(self._file.shorthand)
            if claim.parts:
                return {label: value(part) for label, part in claim.parts.items()}
            return (
                float(PrintedNumber(claim.printed).exact)
                if claim.printed and is_number(claim.printed)
                else claim.printed
            )

        return value(self._claim(claim_id))

    def statement(self, claim_id: str) -> str:
        """What a claim says, with its place in the paper. `table` shows its maths as maths."""
        claim = self._claim(claim_id)
        return text.Prose(f"{claim.statement} ({claim.where})")

    def check(
        self,
        claim_id: str,
        value: Any = None,
        under: Values = None,
        evidence: Values = None,
        *,
        misprint: Values = None,
        narrower: Values = None,
        retraced: Values = None,
    ) -> None:
        """Judge a claim and show its card.

        `value` is what follows from the paper as printed: a number, a formula, or True or False for a
        statement; leave it out where the paper is silent. `misprint`, `narrower` and `under` give the same
        under named readings, and `retraced` under the authors' slips, which explain but never soften.
        `evidence` holds any labelled numbers that support the verdict.
        """
        with within(f"claim {claim_id!r}"):
            if under and self._setups:
                raise InputError(
                    "this chapter has set-ups, so use paper.test(), misprint= or narrower=, not under="
                )
            if value is None and (misprint or narrower):
                raise InputError("a correction needs the value as printed too, to show that it fails")
        claim = self._claim(claim_id)
        unstated = (
            "assumption" if value is None else "misprint" if claim.printed or claim.parts else "narrower"
        )
        groups = [(unstated, under), ("misprint", misprint), ("narrower", narrower), (None, retraced)]
        readings = [
            Reading(name, basis, each) for basis, group in groups for name, each in (group or {}).items()
        ]
        self._judge(claim, value, readings, evidence)

    def setup(self, name: str, subject: Any, reason: str, search: str = "", as_printed: bool = False) -> None:
        """Declare one complete choice of all that the paper leaves open. Each test is given its `subject`.

        If it was found by searching, `search` says how large the search was. Mark it `as_printed` if it
        assumes nothing.
        """
        if name not in self._setups and any(claim.get("by_setup") for claim in self._checked.values()):
            raise InputError(
                f"declare the set-up {name!r} before the first paper.test(), so that all test it"
            )
        if not (name.strip() and reason.strip()):
            raise InputError("a set-up needs a name and a reason")
        if as_printed and any(each.as_printed for each in self._setups.values() if each.name != name):
            raise InputError("only one set-up can be as printed")
        self._setups[name] = Setup(name, subject, reason, search, as_printed)
        found = f"*We found this set-up by searching.* {text.prose(search)}" if search else ""
        _show(text.box('class="setup"', f"**Set-up “{text.prose(name)}”.** {text.prose(reason)} {found}"))

    def test(self, claim_id: str, test: Callable[[Any], Any], evidence: Values = None) -> None:
        """Judge a claim by what `test` gives for the subject of every set-up."""
        claim, readings, value = self._claim(claim_id), [], None
        if not self._setups:
            raise InputError(f"claim {claim_id!r}: declare the set-ups first, with paper.setup()")
        for setup in self._setups.values():
            with within(f"claim {claim_id!r}, under {setup.name!r}"):
                if (result := test(setup.subject)) is None:
                    raise InputError("the test gave nothing; it must return its result")
            readings.append(Reading(setup.name, "assumption", result))
            value = result if setup.as_printed else value
        if value is None and not claim.missing:
            raise InputError(f"claim {claim_id!r}: say under `missing` what the set-ups have to assume")
        self._judge(claim, value, readings, evidence, by_setup=True)

    def grid(self) -> None:
        """Show the statements by the set-ups, and how many hold together under each."""
        claims = list(self._checked.values())
        self._grid = together(list(self._setups.values()), claims)
        _show(overview.setup_grid(self._grid, claims))

    def _judge(
        self, claim: Claim, value: Any, readings: list[Reading], evidence: Values, by_setup: bool = False
    ) -> None:
        with within(f"claim {claim.id!r}"):
            record: Record = judge(claim, value, readings, self._names) | {"by_setup": by_setup}
            record["evidence"] = {name: _recordable(each) for name, each in (evidence or {}).items()}
        self._checked[claim.id] = record
        if claim.exhibit:
            rows = [
                {"cell": part["label"], "printed": part["printed"], "computed": part["computed"]}
                | {
                    f"computed {each['reading']}": each["computed"]
                    for each in part["readings"] + part["retraced"]
                }
                | {"verdict": part["verdict"]}
                for part in record.get("parts", [record | {"label": claim.id}])
            ]
            _show(
                self._exhibits.add(
                    claim.exhibit, "table", pd.DataFrame(rows), "The printed values beside ours."
                )
            )
        _show(card(record, unfold=bool(claim.exhibit), is_what_if=bool(self._what_if)))

    def say(self, markdown: str, **numbers: Any) -> None:
        """Prose with computed values: {{name}} or {{name:.0%}} shows one, and puts it in the baseline."""

        def fill(found: re.Match[str]) -> str:
            if found[1] not in numbers:
                raise unknown("value", found[1], numbers)
            value = numbers[found[1]]
            with within(found[1]):
                self._numbers[found[1]] = _recordable(value)
            if isinstance(value, sympy.Basic | sympy.MatrixBase):
                return text.formula(value)
            return format(value, found[2]).replace("-", "−") if found[2] else text.cell(value, 3)

        _show(re.sub(r"\{\{(\w+)(?::([^{}]+))?\}\}", fill, markdown))

    def figure(
        self, label: str, *panels: Panel | Figure, caption: str, alt: str, share_y: bool = False
    ) -> None:
        """Any Matplotlib figure, or panels from `tbrepro.plot`, with its caption and its data as CSV."""
        _show(self._exhibits.figure(label, panels, caption, alt, share_y))

    def table(self, label: str, table: pd.DataFrame, caption: str, digits: int = 4) -> None:
        """A table, with its data as CSV. A named index becomes its first column."""
        table = table.reset_index(drop=not any(table.index.names))
        _show(self._exhibits.add(label, "table", table, caption), text.table(table, digits))

    def equations(self, model: Model) -> None:
        self._equations.append(describe.equations(model))
        _show(self._equations[-1])

    def inputs(self, label: str, *models: Model, caption: str) -> None:
        """The table of the models' parameters and start values, each with its source."""
        self.table(label, describe.inputs(*models), caption, digits=6)

    def explorer(
        self,
        readings: Mapping[str, Model],
        sliders: Sequence[str],
        until: float,
        show: Sequence[str] | None = None,
    ) -> None:
        """Sliders and live curves, with a switch between the labelled readings."""
        display(HTML(explorer_html(readings, sliders, until, show)))

    def downloads(self, models: Mapping[str, Model], until: float) -> None:
        """Offer each labelled model as SBML and as a COMBINE archive. Only a build writes the files."""
        if self._results:
            from tbrepro.modelling.model.archive import export  # three large libraries, needed only here

            for label, model in models.items():
                stem = f"{self.key}-{text.slug(label)}"
                for ending in ("xml", "omex"):
                    export(model, self._results / f"{stem}.{ending}", until)
                links = (
                    self._exhibits.link(f"{stem}.xml", "SBML"),
                    self._exhibits.link(f"{stem}.omex", "COMBINE archive"),
                )
                _show(f"Download the {text.literal(label)} as {' or as a '.join(links)}.")

    def finish(self) -> None:
        """The notebook's last call: fail if a claim went unchecked, and write the results."""
        if unchecked := [name for name in self._file.claims if name not in self._checked]:
            raise InputError(f"no cell checks these claims of {self.key}: {', '.join(unchecked)}")
        if self._grid != together(list(self._setups.values()), list(self._checked.values())):
            raise InputError("call paper.grid() after the last paper.test(), to show what holds together")
        if self._exhibits.front and "axes" not in self._exhibits.records.get(self._exhibits.front, ()):
            figures = [label for label, each in self._exhibits.records.items() if "axes" in each]
            raise unknown("picture", self._exhibits.front, figures)
        chapter = {
            "paper": self.key,
            "about": self._file.about,
            "what_if": self._what_if,
            "claims": list(self._checked.values()),
            "exhibits": list(self._exhibits.records.values()),
            "numbers": self._numbers,
            "courses": self._exhibits.courses,
            "equations": self._equations,
            "setups": self._grid,
            "unchecked": self._file.unchecked,
        }
        if self._summary:
            self._summary.update(Markdown(overview.chapter_summary(chapter)))
        if self._file.unchecked:
            _show(overview.unchecked(list(self._file.unchecked)))
        if self._results:
            write_json(self._results / CHAPTER_FILE, chapter)
            _show(f"Download {self._exhibits.link(f'{self.key}.ipynb', 'this chapter as a notebook')}.")

    def _claim(self, claim_id: str) -> Claim:
        if claim_id not in self._file.claims:
            raise unknown("claim", claim_id, self._file.claims)
        return self._file.claims[claim_id]


def _recordable(value: Any) -> Any:
    if isinstance(value, sympy.MatrixBase):
        return str(value.tolist())
    if isinstance(value, str) or (isinstance(value, sympy.Basic) and not value.is_number):
        return str(value)
    return bool(value) if pd.api.types.is_bool(value) else number(value)


def _show(*markdown: str) -> None:
    display(Markdown(text.blocks(*markdown)))
