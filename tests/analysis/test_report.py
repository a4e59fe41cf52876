import json
import re

import numpy as np
import pytest

from tbrepro.commands.terminal import analysis_json
from tbrepro.modelling.analysis import report


def analyse(*arguments):
    """The report as `--json` gives it, which must hold no NaN."""
    return json.loads(analysis_json(report.analyse(*arguments)), parse_constant=pytest.fail)


@pytest.mark.parametrize(
    ("name", "values", "r0", "note"),
    [
        ("SIS", {}, 3, "start values fix its size.* name stands for its start value"),
        ("births by head", {"r": 0.03}, 3, "never settles"),
        ("death counter", {}, 3, "Nothing leaves D"),
        ("imported cases", {}, None, "No disease-free state"),
    ],
)
def test_notes_explain_an_unusual_result(zoo, name, values, r0, note):
    found = analyse(zoo(name, **values))
    assert found["R0"] == pytest.approx(r0)
    assert re.search(note, " ".join(found["notes"]))


def test_a_large_model_is_searched_from_fewer_starts_and_says_so(age_groups):
    found = analyse(age_groups(np.eye(7) + 0.5))
    assert [each["stable"] for each in found["equilibria"]] == [False, True]
    assert found["notes"] == [
        "The model is large, so the search for equilibria had as few as 85 starts, not 96."
    ]


def test_the_bifurcation_is_along_transmission_unless_told_otherwise(zoo):
    assert analyse(zoo("SIR"))["bifurcation"]["parameter"] == "b"
    assert analyse(zoo("SIR"), ("g", 1, 5))["bifurcation"]["value"] == pytest.approx(2.98)


def test_a_search_cut_short_is_noted(zoo, monkeypatch):
    assert analyse(zoo("two strains"))["notes"] == []
    monkeypatch.setattr("tbrepro.modelling.analysis.equilibria.MAX_PATTERNS", 3)
    assert analyse(zoo("two strains"))["notes"] == ["Only 3 combinations of strains or groups were searched."]
