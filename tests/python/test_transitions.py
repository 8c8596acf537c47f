import numpy as np
import pytest
from matplotlib.figure import Figure

import landflux as lf


def test_a_sweep_gives_the_rate_of_each_run():
    model = lf.Model.from_text("par D=0.1\nx'=x-x^3\n#landflux noise D")
    result = lf.passage(model, start="x<-0.8", to="x>0.8", reactive=True, sweep={"D": [0.1, 0.02]})
    x, between = np.linspace(-4, 4, 8001), np.linspace(-0.8, 0.8, 8001)
    for run, D in zip(result["runs"], (0.1, 0.02), strict=True):
        norm = np.trapezoid(np.exp(-((x**2 - 1) ** 2) / 4 / D), x)
        resistance = np.trapezoid(np.exp((between**2 - 1) ** 2 / 4 / D), between) / D
        assert run["reactive_rate"] == pytest.approx(1 / norm / resistance, rel=1e-4)
    assert result.views[0] == "rate of transitions"


def test_the_pictures_show_the_path_and_the_place_of_exit(tmp_path):
    lf.passage("double-well", start="left", to="right", radius=0.4, reactive=True, grid=32).save(tmp_path / "run.h5")
    result = lf.load(tmp_path / "run.h5")
    assert result.fields["reactive_current"].dims == ("y", "x", "component")
    lines = {line.get_label(): line for line in result.plot(Figure().add_subplot()).lines}
    assert lines["least-action path"].get_xdata()[[0, -1]] == pytest.approx([-1, 1], abs=1e-6)
    (exits,) = result.plot(Figure().add_subplot(), view="exit").lines
    assert np.trapezoid(exits.get_ydata(), exits.get_xdata()) == pytest.approx(1, abs=0.01)
