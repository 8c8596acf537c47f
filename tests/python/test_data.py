"""Frames and arrays as recorded data."""

import numpy as np
import pandas as pd
import pytest
from problems import relaxing

import landflux as lf

X = relaxing((4, 2000))
TIMES = 0.1 * np.arange(2000)
LONG = pd.DataFrame({"subject": np.repeat(["#1", "b, c", 'd"', "é"], 2000), "t": np.tile(TIMES, 4), "v": X.ravel()})

pytestmark = pytest.mark.filterwarnings("ignore::landflux.LandfluxWarning")


@pytest.mark.parametrize(
    "data, options, trials",
    [
        (X.ravel(), {"dt": 0.1}, 1),
        (X.ravel().tolist(), {"dt": 0.1}, 1),
        (X[:, :, np.newaxis], {"dt": 0.1}, 4),
        (X.T, {"dt": 0.1, "wide": True}, 4),
        ([X[0], X[1:].ravel()], {"dt": 0.1}, 2),
        ({"v": X.ravel()}, {"dt": 0.1}, 1),
        (LONG, {}, 4),
        (LONG.set_index(["subject", "t"]), {}, 4),
        (LONG.set_index(LONG.index[::-1] * 3), {}, 4),
        ([pd.DataFrame({"v": x}, index=TIMES) for x in X], {}, 4),
        (pd.Series(X.ravel(), pd.to_timedelta(100 * np.arange(8000), "ms")), {}, 1),
        (pd.Series(X.ravel(), pd.date_range("2024-05-03", periods=8000, freq="100ms")), {}, 1),
    ],
)
def test_every_form_gives_the_samples_own_moments(data, options, trials):
    result = lf.estimate(data, **options)
    assert (result["samples"], result["trials"], len(result["variables"])) == (X.size, trials, 1)
    assert result["interval"] == pytest.approx(0.1)
    assert result["mean"][0] == pytest.approx(X.mean(), rel=1e-12)
    assert abs(result["covariance"][0][0] - 1) < 4 * result["covariance_error"][0][0] < 0.5


def test_columns_are_variables_and_may_be_named_like_fields():
    assert lf.estimate(X[:2].T, dt=0.1)["mean"] == pytest.approx(X[:2].mean(axis=1))
    fields = lf.estimate(pd.DataFrame({"U": X[0], "w": X[1]}), dt=0.1).fields
    assert fields["U_"].dims == ("w", "U")


def test_what_is_missing_is_a_gap():
    masked = np.ma.masked_array(X[0], np.arange(2000) == 700)
    for data in masked, masked.filled(np.nan):
        result = lf.estimate(data, dt=0.1)
        assert (result["samples"], result["pieces"]) == (1999, 2)


def test_the_users_frame_is_left_alone():
    frame = LONG.assign(t=pd.to_timedelta(LONG["t"], "s"))
    before = frame.copy()
    lf.estimate(frame)
    assert frame.equals(before)


def test_a_recorded_result_is_data():
    model = lf.Model.from_text("x'=-x\n#landflux noise 0.5")
    trials = lf.trials(model, start=0, trials=2, until=500, dt=0.05, record=True)
    assert lf.crosscheck(trials, model)["verdict"] == "agrees"


@pytest.mark.parametrize(
    "data, cause",
    [
        (X, r"not \(4, 2000\)"),
        ([], "shape"),
        (3.5, "shape"),
        (["a", "b"], "array of numbers"),
        (X[0] + 1j, "complex"),
        ({"a": [1, 2], "b": [1]}, "do not make a table"),
        ([X[:2].T, X[:3].T], "same variables"),
        (pd.DataFrame({"v": []}), "data.csv"),
    ],
)
def test_bad_data(data, cause):
    with pytest.raises(lf.InputError, match=cause) as raised:
        lf.estimate(data, dt=0.1)
    assert "landflux-" not in str(raised.value)
