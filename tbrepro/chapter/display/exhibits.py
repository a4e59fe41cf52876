"""A chapter's figures and tables: each is shown with its caption, and leaves its data as CSV."""

import base64
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

import pandas as pd
from matplotlib.figure import Figure

from tbrepro.chapter.claims.verdicts import Record
from tbrepro.chapter.display import capture, text
from tbrepro.chapter.results import DOWNLOADS
from tbrepro.common.errors import InputError
from tbrepro.common.tables import to_csv
from tbrepro.common.writing import replacing, write_text
from tbrepro.modelling.drawing.figure import Panel, figure_data, image_of, lay_out, panel_names


@dataclass
class Exhibits:
    """Outside a build there is no `folder`, and nothing is written. `front` is the front page's figure."""

    key: str
    folder: Path | None
    front: str = ""
    records: dict[str, Record] = field(default_factory=dict)
    courses: list[Record] = field(default_factory=list)

    def link(self, file: str, words: str) -> str:
        return f'<a href="../{DOWNLOADS}/{self.key}/{file}" download>{words}</a>'

    def add(self, label: str, kind: str, data: pd.DataFrame, caption: str) -> str:
        """Record an exhibit, and give its caption."""
        file, link = f"{text.slug(label)}.csv", ""
        if self.folder:
            if any(exhibit["data"] == file for exhibit in self.records.values()):
                raise InputError(f"two exhibits are labelled {label!r}")
            write_text(self.folder / file, to_csv(data))
            link = self.link(file, "Data (CSV)")
        self.records[label] = {"label": label, "kind": kind, "caption": caption, "data": file}
        return text.box(
            f'class="caption-{kind}" id="exhibit-{text.slug(label)}"',
            f"**{text.literal(label)}.** {text.prose(caption)} {link}",
        )

    def figure(
        self, label: str, drawn: Sequence[Panel | Figure], caption: str, alt: str, share_y: bool
    ) -> str:
        panels = [each for each in drawn if isinstance(each, Panel)]
        if panels and len(panels) == len(drawn):
            figure, data = lay_out(panels, share_y), figure_data(panels)
        elif len(drawn) == 1 and isinstance(drawn[0], Figure):
            figure = drawn[0]
            data, missed = capture.captured(figure)
            if lost := [f"{count} {kind}" for kind, count in missed.items()]:
                caption += f" The CSV and the baseline leave out what could not be read: {text.listed(lost)}."
        else:
            raise InputError(f"{label}: give one Matplotlib Figure, or one or more panels from tbrepro.plot")
        image, below = image_of(figure), self.add(label, "figure", data, caption)
        self.records[label]["axes"] = capture.described(figure)
        if self.folder and label == self.front:
            self.records[label] |= {"image": f"{text.slug(label)}.png", "alt": alt}
            with replacing(self.folder / self.records[label]["image"]) as spare:
                spare.write_bytes(image)
        self.courses = [course for course in self.courses if course["exhibit"] != label]
        for name, panel in zip(panel_names(panels), panels, strict=True):
            for column, (run, shown) in panel.runs.items():
                file = run.model.path and f"{run.model.path.parent.name}/{run.model.path.stem}"
                source = {"model": file, "values": run.model.values, "shows": shown}
                self.courses.append({"exhibit": label, "panel": name, "column": column} | source)
        address = f"data:image/png;base64,{base64.b64encode(image).decode()}"
        return text.blocks(text.picture(address, alt), below)
