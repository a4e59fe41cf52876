"""The chapters' main numbers, against closed forms that use none of the package."""

import numpy as np
import pytest


@pytest.fixture
def computed(results):
    return {(claim["paper"], claim["id"]): claim["computed"] for claim in results["claims"]}


def test_mugisha(results, computed):
    mu, k, r1, r2, d, beta, c = 0.0222, 0.00396, 1.5, 1.5, 0.365, 2, 100
    latent, infectious = mu + k + r1, mu + d + r2
    assert computed["mugisha", "critical_area"] == pytest.approx(k * beta * c / (latent * infectious))
    ever_treated = (r1 + k * r2 / infectious) / latent
    assert results["numbers"]["mugisha"]["turning"] == pytest.approx(beta / ever_treated)


def test_mwenyeheri(results):
    mu, q, p, r, tau, upsilon, d = 0.00987, 0.083, 0.35, 0.85, 0.0016, 0.0001, 0.00013
    falls_ill = p + (1 - p) * (q * tau / (mu + tau) + (1 - q) * upsilon / (mu + upsilon))
    removal = mu + d + r
    numbers = results["numbers"]["mwenyeheri"]
    assert numbers["critical"] == pytest.approx(removal / falls_ill)
    assert numbers["years_left"] == pytest.approx((1 - falls_ill * d / removal) / mu)


def test_adams(results):
    mu, k, r, d, beta, sigma, rho = 0.0167, 0.005, 2, 0.1, 80, 0.9, 0.4
    removal = mu + r + d
    numbers = results["numbers"]["adams"]
    assert numbers["critical_c"] == pytest.approx((mu + k) * removal / (k * beta))

    def contact_rate(force, rho):
        """The c that sustains this force of infection, from the classes' sizes relative to I."""
        exposed, treated = removal / (k + rho * force), r / (mu + sigma * force)
        susceptible = (mu * (exposed + treated) + mu + d) / force
        return force * (susceptible + exposed + 1 + treated) / beta

    assert numbers["fold_c"] == pytest.approx(contact_rate(np.geomspace(1e-3, 10, 100_000), rho).min())
    for factor, is_backward in [(0.999, False), (1.001, True)]:
        near_zero = contact_rate(1e-8, factor * numbers["critical_rho"])
        assert (near_zero < numbers["critical_c"]) == is_backward


def test_momoh(results, computed):
    births, beta, mu, delta, removal, s, i = 0.03923, 0.01, 0.01433, 0.02, 0.39433, 838_712, 536
    assert results["numbers"]["momoh"]["r0"] == pytest.approx(
        beta * delta * births / (mu * (mu + delta) * removal)
    )
    # Over so short a time the infection is logistic, and it peaks when beta * S falls to the removal rate.
    logistic = np.log(s / i * beta * s / removal) / (beta * s)
    assert computed["momoh", "low_peak"] == pytest.approx(logistic, rel=0.01)


@pytest.mark.parametrize(
    ("key", "figures", "tables"), [("mwenyeheri", 9, 2), ("mugisha", 5, 4), ("momoh", 4, 0)]
)
def test_every_exhibit_of_the_paper_is_redrawn(results, site, key, figures, tables):
    files = {each["label"]: site / each["data"] for each in results["exhibits"] if each["paper"] == key}
    for kind, count in [("Figure", figures), ("Table", tables)]:
        for number in range(1, count + 1):
            assert len(files[f"{kind} {number}"].read_text("utf-8").splitlines()) > 2
