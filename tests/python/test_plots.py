import numpy as np
import pytest
from matplotlib import pyplot
from matplotlib.figure import Figure
from problems import BOUNDS, ROOT, decide, decision_time, relaxing, upper_density

import landflux as lf

pytestmark = pytest.mark.filterwarnings("ignore::landflux.LandfluxWarning")

TILTED = "x'=x-x^3+0.1\n#landflux noise 0.1"
# What the files of the releases do not show.
RUNS = {
    "three variables": lambda: lf.steady("three-choice", grid=12, plain_rates=True),
    "passage in three": lambda: lf.passage("three-choice", start=[0.1] * 3, targets={"a": "s1>0.5"}, grid=12),
    "sensitivity": lambda: lf.steady("double-well", model_D=0.2, sensitivity=True),
    "listed sensitivity": lambda: lf.passage("drift-diffusion", targets=BOUNDS, sensitivity=["v"]),
    "moving targets": lambda: lf.passage(
        "drift-diffusion", start=0, targets={"up": "x>1-t/9", "down": "x<-1"}, tol=0.1
    ),
    "pairs": lambda: lf.passage(lf.Model.from_text(TILTED)),
    "evolve in two": lambda: lf.evolve("double-well", start=(0, 0.5), until=1, grid=24, probe=(0, 0)),
    "projected": lambda: lf.steady("three-choice", approximate=True, project=["s3", "s1"], grid=16, tol=0.1),
    "bare path": lambda: lf.path("double-well", start="left", to="right", tol=0.1),
    "path in one": lambda: lf.path(lf.Model.from_text(TILTED), start="state1", to="state2", tol=0.1, record=True),
    "regimes": lambda: lf.fixed(lf.Model.from_text("par a=0, b=0\nx'=a*x-x^3+b"), sweep={"a": [-1, 1], "b": [0, 1]}),
    "psychometric": lambda: lf.trials("drift-diffusion", targets=BOUNDS, trials=200, sweep={"v": [0.1, 0.3, 1, 2]}),
    "estimate in two": lambda: lf.estimate(relaxing((2, 3000)).T, dt=0.1),
    "bold": lambda: lf.bold(np.sin(np.arange(100) / 10) ** 2 / 10, dt=0.1),
    "decisions": lambda: lf.task(model_c=0.5, model_onset=0.1, model_duration=0.5, trials=2),
    "claims": lambda: lf.reproduce(paper="bielczyk-2019", figure="S3", quick=True),
}
for path in (ROOT / "tests/cli/data").glob("*.h5"):
    if not path.stem.endswith(("models", "bold")):  # their files hold nothing to draw
        RUNS[path.stem] = lambda path=path: lf.load(path)


def new_axes():
    return Figure(figsize=(3, 2)).add_subplot()


@pytest.mark.parametrize("name", sorted(RUNS))
def test_every_view_draws_on_the_users_axes(name):
    result = RUNS[name]()
    assert result.views
    for view in result.views[:9]:  # a sweep has one for each of its numbers
        ax = new_axes()
        assert result.plot(ax, view=view) is ax
        assert ax.has_data() and ax.get_xlabel() and ax.get_title()
    ax.figure.draw_without_rendering()
    assert not pyplot.get_fignums()


def test_a_landscape_has_its_first_variable_across():
    ax = lf.steady("double-well").plot()
    pyplot.close(ax.figure)
    assert (ax.get_xlabel(), ax.get_ylabel()) == ("x", "y")
    marks = {text.get_text(): text.xy for text in ax.texts}
    assert marks["left"] == pytest.approx((-1, 0), abs=0.01)
    lowest = ax.collections[0].get_paths()[0]
    assert lowest.contains_point((-1, 0)) and not lowest.contains_point((0, -1))


def test_curves_are_the_results_numbers():
    up = lf.evolve("drift-diffusion", start=0, until=2, targets=BOUNDS).plot(new_axes()).lines[0]
    assert up.get_label() == "up"
    assert up.get_ydata()[1:] == pytest.approx(upper_density(up.get_xdata()[1:], 1), abs=0.01)
    times = decide(sweep={"D": [1, 0.25, 0.5]}).plot(new_axes()).lines[0]
    assert list(times.get_xdata()) == [0.25, 0.5, 1]
    assert list(times.get_ydata()) == pytest.approx([decision_time(1, D) for D in (0.25, 0.5, 1)], rel=1e-3)


def test_size_title_and_ranges():
    result = lf.steady(lf.Model.from_text("X'=-X\ny'=-y\n#landflux noise 1"), grid=48)
    ax = result.plot(size=(10, 7.62), title="$a_1^2$", xrange=(-9, 9), yrange=(None, 8), crange=(0, 2))
    pyplot.close(ax.figure)
    assert ax.figure.get_size_inches()[1] == pytest.approx(3)
    assert (ax.get_xlabel(), ax.get_title(), ax.get_xlim(), ax.get_ylim()[1]) == ("X", r"\$a_1^2\$", (-9, 9), 8)
    assert np.hypot(*ax.collections[0].get_paths()[-1].vertices.T).max() == pytest.approx(2, rel=0.02)  # U = r^2 / 2
    with pytest.raises(lf.InputError, match="xrange must rise"):
        result.plot(xrange=(2, 1))


def test_a_name_is_not_taken_for_a_formula():
    ax = lf.estimate({r"$\nosuch$": relaxing(2000)}, dt=0.1).plot(new_axes())
    ax.figure.draw_without_rendering()
    assert "nosuch" in ax.get_xlabel()


def test_what_cannot_be_drawn_is_refused():
    with pytest.raises(lf.InputError, match="nothing to draw"):
        lf.models().plot()
    with pytest.raises(lf.InputError, match="no view 'U', only mean_time"):
        decide().plot(view="U")
    with pytest.raises(lf.InputError, match="view="):
        decide().plot("mean_time")
    assert not pyplot.get_fignums()
