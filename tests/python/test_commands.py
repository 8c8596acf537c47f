"""From keywords to options, and from messages to exceptions and warnings."""

import inspect
import math
import re
import warnings
from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest
from problems import BOUNDS, LINEAR, decide, decision_time, is_within_its_bar, timeless

import landflux as lf


def test_every_command_and_option_of_the_help_is_there(program):
    commands = re.findall(r"^  (\w+)  ", program("-h"), re.MULTILINE)
    assert sorted(commands) == sorted(lf.commands.__all__)
    renamed = {"from": "start", "target_NAME": "targets", "model_NAME": "parameters"}
    for command in commands:
        function = getattr(lf, command)
        lines = re.findall(r"^  -(\w+)(.*(?:\n {4,}.*)*)", program("help", command, "all"), re.MULTILINE)
        assert lines
        for name, rest in lines:
            if name != "json":
                assert renamed.get(name, name.removesuffix("_NAME")) in inspect.signature(function).parameters
                assert rest.split("(default")[0].split()[-1] in function.__doc__


def test_a_refusal_gives_the_keywords_for_the_options_that_it_names():
    with pytest.raises(lf.InputError, match=re.escape('-model_mu is parameters={"mu": ...}')):
        lf.fixed("wong-wang", mu=3)
    with pytest.raises(lf.InputError, match="-from is start="):
        lf.path("double-well", to="right")


def test_places_by_names_and_the_meanings_of_names():
    model = lf.Model("wong-wang")
    assert "coherence" in model.meanings["c"] and model.units["mu"] == "Hz"
    assert "coherence" in repr(lf.models(model))
    result = lf.passage("double-well", start={"y": 0.25}, to="right", box={"y": (-1, 1), "x": (-2, 2)}, grid=32)
    assert (list(result["start"]), list(result["box"])) == ([-1, 0.25], [-2, 2, -1, 1])


def test_a_default_is_shown_but_not_sent():
    assert inspect.signature(lf.trials).parameters["trials"].default == 10000
    assert inspect.signature(lf.steady).parameters["tol"].default == 0.01
    assert "-tol" not in lf.steady("double-well").inputs["options"]
    assert "-tol 0.01" in lf.steady("double-well", tol=0.01).inputs["options"]


def test_the_result_is_the_programs_document(program):
    words = "passage -model drift-diffusion -model_v 1 -from 0 -target_up x>1 -target_down x<-1 -json".split()
    assert timeless(decide()) == timeless(program(*words))
    assert is_within_its_bar(decide(), "mean_time", decision_time(1))


def test_no_call_leaves_anything_to_the_next():
    first = timeless(decide())
    decide(2, tol=0.001, pc_type="lu", sweep={"D": [0.5, 1]})
    with pytest.raises(lf.InputError):
        decide(3, box=(1, 0))
    for _ in range(2):  # each makes PETSc's optimiser
        assert is_within_its_bar(lf.path("double-well", start="left", to="right", tol=0.1), "action", 5)
    assert timeless(decide()) == first


def test_a_low_barrier_gives_a_paths_time_a_caution():
    assert "too low for the limit" in lf.path("double-well", start="left", to="right")["mean_time_caution"]


def test_targets_keep_their_order():
    for names in ["up", "down"], ["down", "up"]:
        result = lf.passage("drift-diffusion", start=0, targets={name: BOUNDS[name] for name in names})
        assert [target["name"] for target in result["targets"]] == names


def test_several_places_are_several_targets():
    def names(to):
        return [target["name"] for target in lf.passage("double-well", start=(0, 0), to=to, grid=64)["targets"]]

    assert names(["right", "left"]) == ["right", "left"]
    assert names(np.array([[1, 0], [-1, 0]])) == ["target1", "target2"]
    assert len(names((1, 0))) == 1


@pytest.mark.parametrize("value", [1 / 3, np.float64(1 / 3), np.array(1 / 3), Fraction(1, 3), "0.3333333333333333"])
def test_numbers_keep_their_digits(value):
    assert lf.fixed("double-well", parameters={"k": value})["parameters"]["k"] == 1 / 3


@pytest.mark.parametrize("schedule", [{0: 0, 0.5: 2}, [(0, 0), (0.5, 2)], np.array([[0, 0], [0.5, 2]]), "0:0,0.5:2"])
def test_a_schedule_in_any_form(schedule):
    result = lf.evolve("drift-diffusion", start=0, until=1, times=2, box=(-6, 7), schedule={"v": schedule})
    assert result["mean"][-1][0] == pytest.approx(1, abs=0.01)


def test_nested_numbers_flags_and_assignments():
    result = lf.steady(lf.Model.from_text(LINEAR), box=[(-5, 5), (-4, 4)], grid=np.array([8, 6]), plain_rates=False)
    assert (result["box"], result["grid"]) == ([-5, 5, -4, 4], [8, 6])
    assert lf.fixed("double-well", freeze={"y": 0})["variables"] == ["x"]


def test_a_call_overrides_its_model():
    model = lf.Model("drift-diffusion", v=2, D=1)
    assert lf.models(model, parameters={"d": 3})["parameters"] == {"v": 2, "d": 3}
    assert model.with_parameters(V=4).parameters == {"v": 4, "d": 1}
    assert model.parameters == {"v": 2, "d": 1}
    swept = lf.passage(model, start=0, targets=BOUNDS, sweep={"v": [1]})
    assert is_within_its_bar(swept["runs"][0], "mean_time", decision_time(1, D=1))


def test_paths_follow_the_working_folder_and_a_model_keeps_its_file(tmp_path, monkeypatch):
    Path("mine.ode").write_text(LINEAR)
    model = lf.Model("mine.ode")
    (tmp_path / "inner").mkdir()
    monkeypatch.chdir("inner")
    lf.fixed(model, o="run.h5")
    assert (tmp_path / "inner" / "run.h5").exists()
    assert (model.variables, model.text) == (["x", "y"], LINEAR)


def test_text_is_data(tmp_path):
    result = lf.passage("drift-diffusion", start=0, targets={"up": "x>1", "down": "-x>1"})
    assert is_within_its_bar(result["targets"][1], "probability", 1 / (1 + math.e**2))
    names = ["-json", "a b;$(touch c)`touch d`'\"\n.h5", "größe.h5"]
    for name in names:
        lf.fixed("double-well", o=name)
        assert lf.load(name)["command"] == "fixed"
    assert sorted(path.name for path in tmp_path.iterdir()) == sorted(names)


def test_petscs_files_are_not_read_but_an_options_file_is():
    Path("petscrc").write_text("-model_k 7")
    Path("mine.opts").write_text("-model_D 0.25")
    assert lf.fixed("double-well", options_file="mine.opts")["parameters"] == {"k": 1, "d": 0.25}


def test_petscs_monitors_are_printed(capsys):
    lf.steady("double-well", grid=8, ksp_view=True)
    assert "KSP Object" in capsys.readouterr().out


@pytest.mark.parametrize(
    "call, cause",
    [
        (lambda: lf.Model("wong-wong"), "did you mean 'wong-wang'"),
        (lambda: lf.Model("wong-wang", muu=1), "muu"),
        (lambda: lf.Model.from_text("x'=-x\ny'=1+"), "^model.ode:2"),
        (lambda: lf.steady(), "give -model"),
        (lambda: lf.steady({"x": 1}), "not a dict"),
        (lambda: lf.steady("double-well", toll=1), "did you mean '-tol'"),
        (lambda: lf.steady("double-well", tol=-1), "-tol must be positive"),
        (lambda: lf.steady("double-well", tol=math.nan), "not a number"),
        (lambda: lf.steady("double-well", tol=object()), "-tol takes texts"),
        (lambda: lf.steady("double-well", ranks=0), "ranks takes"),
        (lambda: lf.steady("double-well", pc_type="none-such"), "none-such"),
        (lambda: lf.steady("double-well", sweep={"k": []}), "needs a value"),
        (lambda: lf.steady("double-well", o="no/such/folder.h5"), "no/such"),
        (lambda: lf.steady("double-well", o="a\0b"), "NUL"),
        (lambda: lf.passage("double-well", targets=["x>1"]), "takes a mapping"),
        (lambda: lf.passage("double-well", targets={"a b": "x>1"}), "no space"),
        (lambda: lf.load("absent.h5"), "absent.h5"),
    ],
)
def test_bad_input(call, cause):
    with pytest.raises(lf.InputError, match=cause) as raised:
        call()
    assert isinstance(raised.value, ValueError)
    assert is_within_its_bar(decide(), "mean_time", decision_time(1))


def test_a_failed_solve():
    with pytest.raises(lf.SolverError):
        lf.passage("double-well", model_D=1e-4, freeze={"y": 0}, start="left", to="right")
    assert is_within_its_bar(decide(), "mean_time", decision_time(1))


@pytest.mark.parametrize("more", [{}, {"sweep": {"k": [1, 2]}}])
def test_a_missed_tolerance_warns_at_the_users_line(more):
    with warnings.catch_warnings(record=True, action="always") as caught:
        result = lf.steady("double-well", tol=1e-9, max_grid=64, **more)
    assert result["converged"] is False
    assert {warning.filename for warning in caught if warning.category is lf.ToleranceWarning} == {__file__}
    assert set(result["warnings"]) <= {str(warning.message) for warning in caught}
