"""A chapter's figures and tables: each is shown with its caption, and leaves its data as CSV."""

import base64
import os
import sys
from collections import Counter
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

import pandas as pd
from matplotlib.figure import Figure

from tbrepro.chapter.display import capture, text
from tbrepro.chapter.results import DOWNLOADS, NO_PICTURES_VARIABLE, Exhibit
from tbrepro.common.errors import InputError
from tbrepro.common.tables import to_csv
from tbrepro.common.writing import replacing, write_text
from tbrepro.modelling.drawing.figure import Panel, figure_data, image_of, lay_out


@dataclass
class Exhibits:
    """The exhibits of the chapter `key`. Outside a build there is no `folder`, and nothing is written.

    The front page and the gallery show the paper's numbered figures and those `shown_elsewhere`, so their
    pictures are also saved as files. `wording` holds the captions and alt texts of the claims file. A what-if
    shows neither, since what they say may no longer be true.
    """

    key: str
    folder: Path | None
    wording: Mapping[str, Mapping[str, str]]
    shown_elsewhere: Collection[str]
    is_what_if: bool
    records: dict[str, Exhibit] = field(default_factory=dict)

    def link(self, file: str, words: str) -> str:
        """A link to one of the chapter's downloads."""
        return f'<a href="../{DOWNLOADS}/{self.key}/{file}" download>{words}</a>'

    def words(self, label: str, name: str, given: str | None) -> str:
        """An exhibit's caption or alt text: the one that its cell gives, or else that of the claims file."""
        found = self.wording.get(label, {}).get(name) if given is None else given
        if found is None:
            raise InputError(f'{label} has no {name}; give it in claims.toml, under [exhibits."{label}"]')
        return found

    def add(self, label: str, kind: str, data: pd.DataFrame, caption: str, pictures: str = "") -> str:
        """Record an exhibit, and give its caption as Markdown. A link to it lands above its `pictures`."""
        file, link = f"{text.slug(label)}.csv", ""
        if self.folder:
            if any(exhibit.data == file for exhibit in self.records.values()):
                raise InputError(f"two exhibits are labelled {label!r}")
            write_text(self.folder / file, to_csv(data))
            link = self.link(file, "Data (CSV)")
        self.records[label] = Exhibit(label, kind, caption, file)
        words = "" if self.is_what_if else text.prose(caption)
        below = text.box(f'class="caption-{kind}"', f"**{text.literal(label)}.** {words} {link}")
        return text.box(f'id="exhibit-{text.slug(label)}"', pictures, below)

    def figure(
        self, label: str, drawn: Sequence[Panel | Figure], caption: str, alt: str, share_y: bool
    ) -> str:
        """Record a figure, and give its pictures and caption as Markdown."""
        panels = [each for each in drawn if isinstance(each, Panel)]
        figures = [each for each in drawn if isinstance(each, Figure)]
        if not drawn or len(drawn) not in (len(panels), len(figures)):
            raise InputError(f"{label}: give Matplotlib Figures, or else panels from tbrepro.plot")
        if panels:
            figures, data = lay_out(panels, share_y), figure_data(panels)
        else:
            data, unread = _captured(figures)
            if lost := [f"{count} {kind}" for kind, count in unread.items()]:
                caption += f" The CSV and the baseline leave out what could not be read: {text.listed(lost)}."
        # Drawing takes up to half of a chapter's time, so a run that nobody will look at leaves it out.
        images = [b"" if os.environ.get(NO_PICTURES_VARIABLE) else image_of(figure) for figure in figures]
        alt = f"{label}, drawn with this what-if's inputs." if self.is_what_if else alt
        sources = [  # Colab may drop the styles from Markdown, but it keeps a picture's width
            f'src="data:image/png;base64,{base64.b64encode(image).decode()}" '
            f'width="{100 * figure.get_figwidth():.0f}"'
            for image, figure in zip(images, figures, strict=True)
        ]
        shown = self.add(label, "figure", data, caption, text.pictures(sources, alt))
        for figure in figures if "matplotlib.pyplot" in sys.modules else ():
            sys.modules["matplotlib.pyplot"].close(figure)  # or the notebook would show it a second time
        exhibit = self.records[label]
        exhibit.axes = tuple(line for figure in figures for line in capture.described(figure))
        exhibit.words = tuple(line for figure in figures for line in capture.words(figure))
        exhibit.alt = alt
        if self.folder and (label in self.shown_elsewhere or text.NUMBERED.fullmatch(label)):
            endings = ["", *(f".{number}" for number in range(2, len(images) + 1))]
            exhibit.images = tuple(f"{text.slug(label)}{ending}.png" for ending in endings)
            exhibit.image = exhibit.images[0]
            for name, image in zip(exhibit.images, images, strict=True):
                with replacing(self.folder / name) as spare:
                    spare.write_bytes(image)
        return shown


def _captured(figures: Sequence[Figure]) -> tuple[pd.DataFrame, Counter[str]]:
    """The data of several figures in one table, where the second figure's first panel is 2.1."""
    tables, unread = zip(*map(capture.captured, figures), strict=True)
    for number, table in enumerate(tables if len(tables) > 1 else (), start=1):
        table["panel"] = [f"{number}.{panel}" for panel in table["panel"]]
    return pd.concat(tables, ignore_index=True), sum(unread, Counter())
