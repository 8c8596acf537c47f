"""Fits of frames, on trials that are drawn from the exact densities of a drift-diffusion model."""

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure
from problems import BOUNDS, upper_density

import landflux as lf

K, NONDECISION = 4, 0.3
MODEL = "par k=3, coh=0\nx'=k*coh\ninit x=0\n#landflux noise 0.5\n#landflux unit t=s"
RESPONSES = {True: "up", False: "down"}


def draw(coh, count, random):
    """Between equal bounds, the time does not depend on the choice."""
    times = np.linspace(0.005, 9, 9000)
    cumulative = np.cumsum(upper_density(times, K * coh))
    rt = np.interp(random.random(count), cumulative / cumulative[-1], times) + NONDECISION
    return pd.DataFrame({"coh": coh, "rt": rt, "correct": random.random(count) < 1 / (1 + np.exp(-2 * K * coh))})


@pytest.fixture(scope="module")
def trials():
    random = np.random.default_rng(1)
    frame = pd.concat([draw(coh, 200, random) for coh in (0.1, 0.4)])
    return frame.assign(subject=["zoe", "ann"] * 200)


def fit(data, **options):
    settings = {"targets": BOUNDS, "responses": RESPONSES, "nondecision": NONDECISION} | options
    return lf.fit(lf.Model.from_text(MODEL), data, **settings)


def exact_log_likelihood(trials, k):
    drift = k * trials["coh"] * np.where(trials["correct"], 1, -1)
    density = upper_density(trials["rt"].values - NONDECISION, drift.values)
    return np.log(0.98 * density + 0.02 / (2 * trials["rt"].max())).sum()


def test_the_likelihood_of_a_frame_in_any_coding(trials):
    exact = exact_log_likelihood(trials, 3)
    for result in (
        fit(trials),
        fit(trials.assign(correct=trials["correct"] * 1.0), responses={1: "up", 0: "down"}),
        fit(trials.assign(correct=trials["correct"].map(RESPONSES).astype("category")), responses=None),
        fit(trials.assign(rt=pd.to_timedelta(trials["rt"], "s")).set_index("coh")),
    ):
        assert abs(result["log_likelihood"] - exact) <= result["log_likelihood_error"] <= 0.1


def test_the_estimate_is_the_exact_maximum_and_is_drawn(trials):
    result = fit(trials, free=["k"], starts=1)
    best = max(np.linspace(3, 5, 401), key=lambda k: exact_log_likelihood(trials, k))
    k = result.tables["estimates"].set_index("name").loc["k"]
    assert abs(k["value"] - best) < 0.1 * k["standard_error"] < 0.04
    assert "value ± standard error" in repr(result)
    assert len(result.views) == 6
    for view in result.views:
        assert result.plot(Figure().add_subplot(), view=view).has_data()
    up = result.plot(Figure().add_subplot()).patches[0].get_data()
    assert (up.values * np.diff(up.edges)).sum() == pytest.approx(trials["correct"].mean(), abs=0.02)


def test_fits_by_subject_lie_over_their_names(trials):
    result = fit(trials, by="subject", free="k", starts=1)
    for name, own in trials.groupby("subject"):
        run = result.sweep.sel(subject=name)
        best = max(np.linspace(2.5, 5.5, 301), key=lambda k: exact_log_likelihood(own, k))  # noqa: B023
        assert abs(run["estimates.k.value"] - best) < 0.1 * run["estimates.k.standard_error"]
        assert name in repr(result)
    assert result.plot(Figure().add_subplot()).get_ylabel() == "k"
