"""Results as labelled data, in files, and on the screen."""

import json
import math
import os
import pickle
import re
import shutil
from pathlib import Path

import h5py
import numpy as np
import pytest
from problems import BOUNDS, LINEAR, ROOT, decide, decision_time, upper_density

import landflux as lf
from landflux import _display, _stored

RELEASED = sorted((ROOT / "tests/cli/data").glob("*.h5"))


@pytest.fixture(scope="module")
def linear():
    return lf.steady(lf.Model.from_text(LINEAR), box=(-4, 4, -3, 3), grid=(48, 40))


def test_fields_lie_over_their_variables(linear):
    fields = linear.fields
    assert dict(fields["flux"].sizes) == {"y": 40, "x": 48, "component": 2}
    assert list(fields["component"].values) == ["x", "y"]
    assert (fields["x"].attrs, fields["P"].attrs) == ({"units": "mV"}, {"units": "1 / ([mV] [y])"})
    exact = fields.x**2 + 2 * fields.y**2
    assert np.ptp((fields["U"] - exact).values) < 1e-3


def test_courses_lie_over_time():
    result = lf.evolve("drift-diffusion", start=0, until=2, times=21, targets=BOUNDS, probe=[0, 0.5], record=True)
    courses = result.courses.isel(t=slice(1, None))
    assert abs(courses["density"].sel(target="up") - upper_density(courses.t.values, 1)).max() < 0.01
    assert courses["covariance"].dims == ("t", "variable", "other_variable")
    assert list(courses["probe"].values) == ["0", "0.5"]
    survivors = result.fields["P_t"].sum("x") * float(result.fields.x[1] - result.fields.x[0])
    assert abs(survivors - courses["mass"]).max() < 0.01


def test_two_times_are_not_taken_for_two_variables():
    result = lf.trials("double-well", trials=50, until=1, times=2, observe={"square": "x^2"})
    assert {name for name in result.courses if not name.endswith("_error")} == {
        "mass",
        "mean",
        "covariance",
        "observed_mean",
        "observed_variance",
    }


def test_a_sweep_lies_over_its_parameters():
    result = lf.passage("drift-diffusion", start=0, targets=BOUNDS, sweep={"v": np.array([2, 0.5, 1]), "D": "0.5:1:2"})
    assert result.sweep["mean_time"].dims == ("v", "d")
    for v, D in (2, 0.5), (0.5, 1), (1, 1):
        run = result.sweep.sel(v=v, d=D)
        assert abs(run["mean_time"] - decision_time(v, D)) <= run["mean_time_error"] < 1e-3
        assert float(run["targets.up.probability"]) == pytest.approx(1 / (1 + math.exp(-v / D)), rel=1e-3)
    assert list(result.tables["runs"]["v"]) == [2, 2, 0.5, 0.5, 1, 1]


def test_a_failed_run_is_a_gap_in_its_sweep():
    with pytest.warns(lf.LandfluxWarning):
        result = decide(sweep={"D": [0.5, -1]})
    assert list(result.sweep["mean_time"].notnull()) == [True, False]
    assert result["runs"][1]["error"] in repr(result)


def test_lists_are_frames():
    tables = lf.steady("double-well").tables
    assert list(tables["barriers"]["height"]) == pytest.approx([5, 5], abs=0.01)
    assert tables["points"].set_index("name").loc["left", ["x", "y"]].tolist() == pytest.approx([-1, 0], abs=0.01)
    assert tables["probes"].empty


def test_recorded_trials_are_frames():
    model = lf.Model.from_text("x'=2\n#landflux noise 1e-12")
    recordings = lf.trials(
        model, start=1, trials=3, dt=0.125, until=2, times=2, targets={"far": "x>3.1"}, record=True
    ).recordings
    paths = recordings["trajectories"]
    assert paths.groupby("trial").size().tolist() == [9, 9, 9]
    assert list(paths["x"]) == pytest.approx(list(1 + 2 * paths["t"]), abs=1e-4)
    assert list(recordings["outcomes"]["time"]) == pytest.approx([1.05] * 3, abs=0.01)
    assert os.listdir() == []


def test_a_result_is_saved_as_the_program_would(linear, program):
    linear.save(Path("saved.h5"))
    assert program("plot", "saved.h5", "-json")["covariance"] == linear["covariance"]
    assert lf.load("saved.h5").fields.drop_attrs(deep=False).identical(linear.fields.drop_attrs(deep=False))
    with pytest.raises(lf.InputError, match="no/folder"):
        linear.save("no/folder/saved.h5")


def test_a_recording_outlives_its_file_and_is_saved_whole():
    result = lf.trials("double-well", trials=2, until=1, o="first.h5")
    os.remove("first.h5")
    result.save("second.h5")
    assert os.listdir() == ["second.h5"]
    assert lf.load("second.h5").recordings["trajectories"].equals(result.recordings["trajectories"])


def test_a_large_file_that_has_changed_is_not_read(monkeypatch):
    monkeypatch.setattr(_stored, "LARGEST_IN_MEMORY", 0)
    first = lf.trials("double-well", trials=2, until=1, o="run.h5")
    second = lf.trials("double-well", trials=3, until=1, o="run.h5")
    assert second.recordings["trajectories"]["trial"].max() == 2
    with pytest.raises(lf.InputError, match="has changed"):
        first.save("copy.h5")


def test_a_result_is_a_start():
    model = lf.Model.from_text("x'=-x\n#landflux noise 0.5")
    later = lf.evolve(model, start=lf.evolve(model, start=1, until=0.5), until=1, times=2)
    assert later["mean"][-1][0] == pytest.approx(math.exp(-1), abs=0.005)


def test_a_result_can_be_pickled_and_dumped(linear):
    assert pickle.loads(pickle.dumps(linear)).fields.identical(linear.fields)
    assert json.loads(json.dumps(linear.document)) == dict(linear)


@pytest.mark.parametrize("path", RELEASED, ids=lambda path: path.stem)
def test_the_files_of_every_release_open_whole(path):
    result = lf.load(path)
    with h5py.File(path) as file:
        assert list(result) == list(file["result"])
        assert result["seconds"] == file["result/seconds"][()]
        for name, axis in file.get("axes", {}).items():
            np.testing.assert_allclose(result.fields[name], axis, atol=1e-12)
        for name, field in file.get("fields", {}).items():
            ours = result.fields["P_frames"][int(name[5:])] if name.startswith("frame") else result.fields[name]
            np.testing.assert_array_equal(ours, field)
        for index, snapshot in file.get("snapshots", {}).items():
            np.testing.assert_array_equal(result.fields["P_t"][int(index)], snapshot)
        for name in {"trajectories", "outcomes"} & set(file):
            samples = file[name]["samples"][()]
            np.testing.assert_array_equal(result.recordings[name].iloc[:, -samples.shape[1] :], samples)
    assert result.courses.sizes.get("t", 0) == len(result.get("times", []))
    assert result.sweep["converged"].size == len(result["runs"]) if "runs" in result else not result.sweep
    assert all(len(table) == len(result[name]) for name, table in result.tables.items())
    assert result["command"] in repr(result) and result["command"] in result._repr_html_()


def test_a_damaged_file_is_refused():
    shutil.copy(RELEASED[0], "cut.h5")
    os.truncate("cut.h5", 3000)
    with pytest.raises(lf.InputError, match="truncated"):
        lf.load("cut.h5")


@pytest.mark.parametrize(
    "value, error, shown",
    [
        (67.85416, 0.000193, "67.85416 ± 0.00020"),
        (-2.22554e-19, 5.8e-23, "(-2.22554 ± 0.00058)e-19"),
        (1234.6, 120, "1235 ± 120"),
        (1e-17, 2e-13, "0 ± 2e-13"),
        (0.5, 1e-14, "0.5"),
        (123456789, None, "123456789"),
    ],
)
def test_a_number_has_the_digits_that_its_error_leaves(value, error, shown):
    assert _display.estimate(value, error) == shown


def test_a_notebook_gets_tables_with_error_bars_and_text_stays_text():
    Path("<b>&.ode").write_text("x'=1\n#landflux noise 0.5")
    html = lf.passage("<b>&.ode", start=0, targets=BOUNDS)._repr_html_()
    assert "&lt;b&gt;&amp;.ode" in html and "<b>" not in html
    assert "<table" in html and ">0.76159" in html and " ± " in html


def test_a_spectrum_shows_its_eigenvalues_and_a_row_for_each_frequency():
    """Of x' = a - x + w the eigenvalues are -1, -2, ..., and the gain at the frequency 0 is 1."""
    Path("line.ode").write_text("par a=0.5\nwiener w\nx'=a-x+w\n#landflux unit t=s, x=mV, a=mV\n")
    result = lf.spectrum("line.ode", modulate="a", frequencies=[0, 1])
    assert re.search(r"real \(1/s\) .*\n +-(1\.00|0\.99).*\n +-(2\.00|1\.99)", str(result))
    assert re.search(r"gain +lag \(rad\)\n +0 +\S+ ± \S+ +(1\.00|0\.99).*\n +1 ", str(result))
    assert result.plot(view="gain").get_ylabel() == "gain (mV per mV)"
