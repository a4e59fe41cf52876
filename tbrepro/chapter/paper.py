"""`Paper`: all that a chapter's notebook shows and records goes through it."""

from collections.abc import Callable, Mapping, Sized
from dataclasses import replace
from typing import Any

import pandas as pd

from tbrepro.chapter.claims.agreement import quantity
from tbrepro.chapter.claims.claims_file import Claim, Claims, read_claims
from tbrepro.chapter.claims.names import Names
from tbrepro.chapter.claims.printed import PrintedNumber, is_number
from tbrepro.chapter.claims.records import Basis, Verdict
from tbrepro.chapter.claims.setups import Score, Setup, scores
from tbrepro.chapter.claims.verdicts import Reading, judge
from tbrepro.chapter.display import describe, listings, text
from tbrepro.chapter.display.cards import card
from tbrepro.chapter.display.formulas import set_formulas
from tbrepro.chapter.overlay import at_points, on_clock, overlay
from tbrepro.chapter.page import Page
from tbrepro.chapter.results import CHAPTER_FILE, Chapter, write_json
from tbrepro.chapter.what_if import from_notebook
from tbrepro.common.errors import InputError, advise, unknown, within
from tbrepro.common.places import data_folder
from tbrepro.common.records import as_plain
from tbrepro.modelling.model.model import Model
from tbrepro.modelling.model.model_file import load, model_files

Values = Mapping[str, Any] | None


class Paper(Page):
    """One chapter: the models and claims in ``data/KEY``, and all that its notebook shows of them.

    Make it in the cell after the one tagged ``parameters``. Hand each result to the claim that it tests,
    with `check` or `test`, and end with `finish`.

    Parameters
    ----------
    key : str
        The chapter's name, which is also that of its notebook and of its data folder.
    namespace : dict, optional
        The notebook's ``globals()``, from which the reader's own values are taken.

    Attributes
    ----------
    folder : pathlib.Path
        The chapter's data folder.
    what_if : dict
        The values that the reader has set, by name. It is empty in the book's own run.
    """

    def __init__(self, key: str, namespace: dict[str, Any] | None = None) -> None:
        self.folder = data_folder(key)
        claims_file = self.folder / "claims.toml"
        self._file = read_claims(claims_file) if claims_file.exists() else Claims()
        self._models = {name: load(path) for name, path in model_files(key).items()}
        main_last = sorted(self._models, key=lambda name: name == "model")
        self._values = {f"{each}.toml": self._models[each].values for each in main_last}
        inputs = {name: value for values in self._values.values() for name, value in values.items()}
        self._settable = {*inputs, *(namespace or ())}  # a setting may be any of the notebook's names
        self.what_if, defaults = from_notebook(namespace or {}, inputs)
        self._names = Names.of(self._file.shorthand, self._file.own_names, self._models.values())
        self._verdicts: dict[str, Verdict] = {}
        self._setups: dict[str, Setup] = {}
        self._scores_shown: list[Score] = []
        super().__init__(key, self._file, describe.what_if(self.what_if, defaults, self._models))

    def model(self, name: str = "model") -> Model:
        """Give one of the chapter's models, with any values that the reader has set.

        Parameters
        ----------
        name : str
            The model in ``data/KEY/NAME.toml``.

        Returns
        -------
        Model
        """
        if name not in self._models:
            raise unknown("model", name, self._models)
        model = self._models[name]
        return model.with_values(
            {each: value for each, value in self.what_if.items() if each in model.inputs}
        )

    def require_positive(self, *names: str, because: str) -> None:
        """Refuse a what-if that sets one of these inputs or settings to zero or less.

        Parameters
        ----------
        *names : str
            The inputs or settings. A name that is neither gets a warning.
        because : str
            The reason, which ends the error's sentence.
        """
        for name in names:
            if name not in self._settable:
                nearest = str(unknown("input", name, self._settable)).partition(" (known")[0]
                advise(f"require_positive guards nothing: {nearest}")
            if (value := self.what_if.get(name, 1)) <= 0:
                raise InputError(f"{name} = {value:g} cannot be used in this chapter, because {because}")

    def printed(self, claim_id: str) -> Any:
        """Give what a claim prints, so that a notebook need not type it again.

        Parameters
        ----------
        claim_id : str

        Returns
        -------
        float, str, sympy.Expr, dict or pandas.DataFrame
            A number, word or formula; for a claim of parts, a dict of those by label; and for a claim of
            points, their table, indexed by its first column.
        """

        def value(claim: Claim) -> Any:
            if claim.points is not None:
                return claim.points.copy()
            if claim.formula is not None:
                return claim.formula.xreplace(self._file.shorthand)
            if claim.parts:
                return {label: value(part) for label, part in claim.parts.items()}
            if claim.printed and is_number(claim.printed):
                return float(PrintedNumber(claim.printed).exact)
            return claim.printed

        return value(self._claim(claim_id))

    def statement(self, claim_id: str) -> str:
        """Give what a claim says, with its place in the paper.

        Parameters
        ----------
        claim_id : str

        Returns
        -------
        str
            Text whose maths `table` shows as maths.
        """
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
        """Judge a claim by a value that the notebook computed, and show its card.

        The claim is reproduced if `value` agrees with the paper. Otherwise it is conditional if one of the
        readings agrees, and contradicted if none does; but with no `value`, a claim that has ``missing`` is
        then undetermined. A reading is another way to take the claim. Readings are given as a dict from a
        phrase to the value under it, as in ``misprint={"with a minus sign": 0.3}``.

        Parameters
        ----------
        claim_id : str
            The claim's id in claims.toml.
        value : optional
            What follows from the paper as printed: True or False for a statement, a number, a formula, one
            of those for each part, or a model for a claim of points. Leave it out if the paper is silent.
        under : dict, optional
            Readings of no stated kind, for a chapter that has no set-ups.
        evidence : dict, optional
            Labelled numbers that support the verdict, for the card.
        misprint : dict, optional
            Readings that correct a misprint.
        narrower : dict, optional
            Readings that put a limit on the statement.
        retraced : dict, optional
            Readings that repeat the authors' slip. They explain a verdict, and never change it.
        """
        with within(f"claim {claim_id!r}"):
            if under and self._setups:
                raise InputError(
                    "this chapter has set-ups, so use paper.test(), misprint= or narrower=, not under="
                )
            if value is None and (misprint or narrower):
                raise InputError("a correction needs the value as printed too, to show that it fails")
        claim = self._claim(claim_id)
        unstated: Basis = "misprint" if claim.printed or claim.parts or claim.file else "narrower"
        groups: list[tuple[Basis | None, Values]] = [
            ("assumption" if value is None else unstated, under),
            ("misprint", misprint),
            ("narrower", narrower),
            (None, retraced),
        ]
        readings = [
            Reading(name, basis, each) for basis, group in groups for name, each in (group or {}).items()
        ]
        self._judge(claim, value, readings, evidence)

    def setup(self, name: str, subject: Any, reason: str, search: str = "", as_printed: bool = False) -> None:
        """Declare a set-up: one complete choice of all that the paper leaves open.

        Parameters
        ----------
        name : str
            It goes wherever the set-up's score does, so it must say if a printed value is replaced.
        subject : object
            What each `test` is given, such as a model or its runs.
        reason : str
            Why this choice is a fair one.
        search : str, optional
            If the set-up was found by searching, how large the search was.
        as_printed : bool
            Whether it assumes nothing. A claim that holds under such a set-up is reproduced.
        """
        if name not in self._setups and any(verdict.by_setup for verdict in self._verdicts.values()):
            raise InputError(
                f"declare the set-up {name!r} before the first paper.test(), so that all test it"
            )
        if not (name.strip() and reason.strip()):
            raise InputError("a set-up needs a name and a reason")
        if as_printed and any(each.as_printed for each in self._setups.values() if each.name != name):
            raise InputError("only one set-up can be as printed")
        self._setups[name] = Setup(name, subject, reason, search, as_printed)
        found = f"*We found this set-up by searching.* {text.prose(search)}" if search else ""
        self._show(
            text.box('class="setup"', f"**Set-up “{text.prose(name)}”.** {text.prose(reason)} {found}")
        )

    def test(self, claim_id: str, test: Callable[[Any], Any], evidence: Values = None) -> None:
        """Judge a claim under every set-up, and show its card.

        Parameters
        ----------
        claim_id : str
        test : callable
            Given a set-up's subject, it returns a value such as `check` takes.
        evidence : dict, optional
            Labelled numbers that support the verdict.
        """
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
        """Show which statement holds under which set-up, and how many together. It follows the last test."""
        self._scores_shown = scores(self._setups.values(), self._verdicts.values())
        self._show(listings.setup_grid(self._scores_shown, list(self._verdicts.values())))

    def finish(self) -> None:
        """End the chapter: fail if a claim has no verdict, list the claims, and write the results."""
        self._refuse_loose_ends()
        claims = list(self._verdicts.values())
        every = text.folded("Every claim in this chapter", listings.verdicts(claims)) if claims else ""
        if self._answer is None:  # with no opening, the verdicts stand in its place
            self._show_at_top(
                text.blocks(listings.verdicts([each for each in claims if each.headline]), every)
            )
        if self._file.unchecked:
            self._show(listings.unchecked(self._file.unchecked))
        if self._answer and every:
            self._show(every)
        if self._results:
            write_json(self._results / CHAPTER_FILE, as_plain(self._chapter()))
            self._show(f"Download {self._exhibits.link(f'{self.key}.ipynb', 'this chapter as a notebook')}.")

    def _refuse_loose_ends(self) -> None:
        if unchecked := [name for name in self._file.claims if name not in self._verdicts]:
            raise InputError(f"no cell checks these claims of {self.key}: {', '.join(unchecked)}")
        if self._scores_shown != scores(self._setups.values(), self._verdicts.values()):
            raise InputError("call paper.grid() after the last paper.test(), to show what holds together")
        for part in self._verdicts.values():
            if part.judged_with and part.holds_under != self._verdicts[part.judged_with].holds_under:
                raise InputError(
                    f"claim {part.id!r} must hold under the same set-ups as {part.judged_with!r}"
                )
        exhibits = self._exhibits.records
        figures = [label for label, exhibit in exhibits.items() if exhibit.kind == "figure"]
        if (picture := self._file.about.get("picture")) and picture not in figures:
            raise unknown("picture", picture, figures)
        for claim in self._file.claims.values():
            with within(f"claim {claim.id!r}: describes"):
                if absent := [label for label in claim.describes if label not in exhibits]:
                    raise unknown("exhibit", absent[0], exhibits)

    def _chapter(self) -> Chapter:
        inputs = [pair for model in reversed(self._models.values()) for pair in model.inputs.items()]
        return Chapter(
            paper=self.key,
            about=self._file.about,
            what_if=self.what_if,
            claims=list(self._verdicts.values()),
            exhibits=list(self._exhibits.records.values()),
            numbers=self._numbers,
            equations=self._equations,
            setups=self._scores_shown,
            unchecked=list(self._file.unchecked),
            meanings={name: each.meaning for name, each in inputs if each.meaning},
            main_numbers=list(self._main_numbers),
            answer=self._answer,
            inputs=self._values,
        )

    def _judge(
        self, claim: Claim, value: Any, readings: list[Reading], evidence: Values, by_setup: bool = False
    ) -> None:
        values = {"": value} | {each.name: each.value for each in readings}
        with within(f"claim {claim.id!r}"), within(claim.file):
            for each in values.values():
                if isinstance(each, Model):
                    claim = on_clock(claim, each)
                elif isinstance(each, Sized) and claim.with_hidden:
                    printed = claim.rows if isinstance(each, pd.DataFrame) else claim.parts
                    claim = claim.with_hidden() if len(each) > len(printed) else claim
            solved = [each._replace(value=at_points(claim.points, each.value)) for each in readings]
            verdict = judge(claim, at_points(claim.points, value), solved, self._names)
            self._draw_points(claim, verdict, values)
            verdict.evidence = {name: quantity(each) for name, each in (evidence or {}).items()}
        verdict.by_setup = by_setup
        set_formulas(verdict, claim)
        self._verdicts[claim.id] = verdict
        if claim.exhibit and claim.points is None:
            caption = "The printed values beside ours."
            self._show(self._exhibits.add(claim.exhibit, "table", _cells(verdict), caption))
        # A note was written for the book's own inputs, and may be false of a what-if's.
        shown = replace(verdict, note="") if self.what_if else verdict
        self._show(card(shown, unfold=bool(claim.exhibit)))

    def _draw_points(self, claim: Claim, verdict: Verdict, values: Any) -> None:
        """Draw any points over the first curve that they fit, or else the nearest. `values` is by reading."""
        misses = {"": verdict.worst_miss} | {each.reading: each.worst_miss for each in verdict.readings}
        if judged := [(name, miss) for name, miss in misses.items() if miss]:
            name, miss = min(judged, key=lambda each: max(each[1].size - each[1].allowed, 0))
            under = name and f", under “{name}”"
            caption = f"The points that were read off the paper's plot, over our curve{under}."
            self.figure(
                claim.exhibit, *overlay(claim.points, values[name], miss), caption=caption, alt=caption
            )

    def _claim(self, claim_id: str) -> Claim:
        if claim_id not in self._file.claims:
            raise unknown("claim", claim_id, self._file.claims)
        return self._file.claims[claim_id]


def _cells(verdict: Verdict) -> pd.DataFrame:
    """A claim's printed values beside ours, for its CSV."""
    return pd.DataFrame(
        {"cell": part.label or verdict.id, "printed": part.printed, "computed": part.computed}
        | {f"computed {each.reading}": each.computed for each in [*part.readings, *part.retraced]}
        | {"verdict": part.verdict}
        for part in verdict.findings
    )
