"""The reality check's numbers, against closed forms and a matrix exponential."""

import numpy as np
import pytest
from scipy.linalg import expm

pytestmark = pytest.mark.slow


def test_the_course_of_tb_in_each_model(book_run):
    history = book_run("comparison").history
    assert history.loc["untreated", "Adams"].tolist() == pytest.approx(
        [1 / 0.1167, 100 * (1 - np.exp(-1.167)), 100 * (1 - np.exp(-20 * 0.005))]
    )
    assert history.loc["as in the paper", "Mugisha"].iloc[2] == pytest.approx(100 * 0.00396 / 1.50396)
    later = 0.083 * (1 - np.exp(-20 * 0.0016)) + 0.917 * (1 - np.exp(-20 * 0.0001))
    assert history.loc["untreated", "Mwenyeheri"].iloc[2] == pytest.approx(35 + 65 * later)


def test_the_outside_risk_and_the_ratios_to_the_outside_figures(book_run):
    notebook = book_run("comparison")
    early, settle, late = 0.0826, 0.872, 0.000594
    risk = expm(20 * np.array([[-early - settle, 0, 0], [settle, -late, 0], [early, late, 0]]))[2, 0]
    assert notebook.chapter["numbers"]["risk"] == pytest.approx(risk)
    assert notebook.ratios.loc["Momoh"].tolist() == pytest.approx(
        [1 / 0.16433 / 3, (1 - np.exp(-1.6433)) / 0.7, 1 / risk]
    )
    assert notebook.ratios.loc["Adams"].iloc[1] == 1  # its deaths lie inside the outside range
