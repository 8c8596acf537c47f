"""Models with `global` lines: the rate of events and the CV of their intervals, in steady, evolve and trials."""

import math
import shutil
from pathlib import Path

import h5py
import neurons
import numpy as np
from program import ProgramTest, flatten, slow

EXAMPLES = Path(__file__).resolve().parents[2] / "examples"

# What the quadratures may be wrong by, relatively.
QUADRATURE = 2e-6

PERFECT = "par mu=2, s=0.5\nwiener n\nv'=mu+s*n\nglobal 1 v-1 {v=0}\n"
ADAPTING = "par mu=2, s=0.5, b=0.3, tau=5\nwiener n\nv'=mu-w+s*n\nw'=-w/tau\nglobal 1 v-1 {v=0;w=w+b}\n"
FILTERED = "par mu=0.8, s=0.5, tau=0.3\nwiener n\nv'=mu-v+i\ni'=(s*n-i)/tau\nglobal 1 v-1 {v=0}\n"


class ResetTest(ProgramTest):
    def setUp(self):
        super().setUp()
        for name in ("leaky-neuron", "adaptive-exponential"):
            shutil.copy(EXAMPLES / f"{name}.ode", self.folder)

    def run_model(self, text, line, **settings):
        self.write("m.ode", text)
        return self.run_json(f"{line} -model m.ode", **settings)

    def assert_covers(self, result, key, exact, slack=QUADRATURE, bars=1):
        self.assertAlmostEqual(result[key], exact, delta=bars * result[f"{key}_error"] + slack * abs(exact), msg=key)

    def assert_fires(self, result, rate, cv, **settings):
        self.assertTrue(result["converged"])
        self.assert_covers(result, "event_rate", rate, **settings)
        self.assert_covers(result, "interval_cv", cv, **settings)


class OneVariable(ResetTest):
    @slow
    def test_siegerts_rate_and_the_cv_from_1e_minus_100_to_regular_firing(self):
        for mu, sigma, refractory in ((15, 0.33, 0), (15, 0.6, 2), (15, 1.5, 0), (15, 5, 2), (20, 1, 2), (40, 0.3, 2)):
            with self.subTest(mu=mu, sigma=sigma):
                line = f"steady -model leaky-neuron.ode -model_mu {mu} -model_sigma {sigma} -refractory {refractory}"
                rate, cv = neurons.leaky(mu, sigma, refractory)
                self.assert_fires(self.run_json(line), rate, cv, slack=2e-5)

    def test_sensitivities_of_rare_spikes(self):
        """Against differences of Siegert's integrals."""
        line = "steady -model leaky-neuron.ode -model_sigma 0.7 -refractory 2 -sensitivity mu,sigma"
        result = self.run_json(line)
        for name, (by_mu, by_sigma) in {"mu": (1e-4, 0), "sigma": (0, 1e-4)}.items():
            above, below = (neurons.leaky(15 + side * by_mu, 0.7 + side * by_sigma, 2)[0] for side in (1, -1))
            exact = math.sqrt(above * below) * math.log(above / below) / 2e-4
            error = result["event_rate_by_error"][name]
            self.assertAlmostEqual(result["event_rate_by"][name], exact, delta=error + 2e-5 * exact)
            self.assertLess(error, 0.01 * exact)

    @slow
    def test_a_rate_beyond_a_doubles_range_is_zero_with_a_warning(self):
        result = self.run_json("steady -model leaky-neuron.ode -model_sigma 0.1")
        self.assertEqual((result["event_rate"], result["interval_cv"]), (0, None))
        self.assertIn("the rate of events is below", result["warnings"][0])

    def test_the_perfect_integrators_density_leaves_out_what_is_refractory(self):
        result = self.run_model(PERFECT, "steady -refractory 0.25 -o run.h5 -probe -0.1")
        rate, steepness = 1 / 0.75, 16
        self.assert_fires(result, rate, math.sqrt(0.25 / 8) * rate, slack=1e-9)
        self.assertAlmostEqual(result["mean"][0], (0.5 - 1 / steepness) * 2 / 3, delta=result["mean_error"][0] + 1e-9)
        self.assertAlmostEqual(result["probes"][0]["U"], 1.6, delta=result["probes"][0]["U_error"] + 1e-9)
        with h5py.File(self.folder / "run.h5") as file:
            density = np.ravel(file["fields/P"])
        lo, hi = result["box"]
        v = lo + (np.arange(density.size) + 0.5) * (hi - lo) / density.size
        exact = rate / 2 * (np.exp(steepness * np.minimum(v, 0)) - np.exp(steepness * (v - 1)))
        np.testing.assert_allclose(density, exact, atol=3e-3)

    @slow
    def test_a_spike_that_rises_by_twenty_orders_of_magnitude(self):
        text = "wiener n\nv'=(-55-v+exp(v+50))/10+sqrt(3.2)*n\nglobal 1 v {v=-65}\n"
        # From -43 the rest of the way takes 10 exp(-7), and has next to no spread.
        rate, cv = neurons.renewal(lambda v: (-55 - v + np.exp(v + 50)) / 10, lambda v: 1.6, -95, -65, -43)
        rest = 10 * math.exp(-7)
        self.assert_fires(self.run_model(text, "steady"), 1 / (1 / rate + rest), cv / (1 + rate * rest), slack=2e-5)

    @slow
    def test_a_falling_threshold_with_noise_that_depends_on_the_state(self):
        text = "wiener n\nx'=-x-0.6+sqrt(0.2+0.3*x^2)*n\nglobal -1 x+1 {x=x+1.5}\n"
        rate, cv = neurons.renewal(lambda v: 0.6 - v, lambda v: 0.1 + 0.15 * v**2, -3, -0.5, 1)
        self.assert_fires(self.run_model(text, "steady -box -2,3"), rate, cv)

    @slow
    def test_the_refractory_time_can_be_swept(self):
        for time, run in zip(
            (0, 0.25), self.run_model(PERFECT, "steady -sweep_refractory 0,0.25")["runs"], strict=True
        ):
            self.assert_covers(run, "event_rate", 1 / (0.5 + time), slack=1e-9)

    def test_two_thresholds_have_a_rate_each(self):
        text = "wiener n\nx'=0.5+n\nglobal 1 x-1 {x=0}\nglobal -1 x+1 {x=0}\n"
        result = self.run_model(text, "steady")
        rate, upper = 0.5 / math.tanh(0.5), 1 / (1 + math.exp(-1))
        np.testing.assert_allclose(result["line_rates"], [upper * rate, (1 - upper) * rate], rtol=1e-8)

    @slow
    def test_a_sweep_gives_the_f_i_curve(self):
        result = self.run_json("steady -model leaky-neuron.ode -sweep_mu 5,25 -model_sigma 2 -csv f.csv -plot f.png")
        for run, mu in zip(result["runs"], (5, 25), strict=True):
            self.assert_covers(run, "event_rate", neurons.leaky(mu, 2)[0])
        self.assertIn("event_rate", (self.folder / "f.csv").read_text().splitlines()[0])


class MoreVariables(ResetTest):
    def test_the_perfect_integrator_with_adaptation(self):
        """The mean of v' gives rate = mu - mean w, and that of w' gives mean w = b tau rate."""
        for noise in (0.5, 0.05):
            result = self.run_model(ADAPTING, f"steady -model_s {noise}")
            self.assert_covers(result, "event_rate", 0.8, slack=0)
            self.assertAlmostEqual(result["mean"][1], 1.2, delta=result["mean_error"][1])

    @slow
    def test_sensitivities_with_adaptation(self):
        """The rate is mu / (theta - vr + b tau)."""
        text = ADAPTING.replace("v-1 {v=0", "v-theta {v=vr") + "par theta=1, vr=0\n"
        result = self.run_model(text, "steady -sensitivity")
        for name, exact in {"mu": 0.4, "s": 0, "b": -1.6, "tau": -0.096, "theta": -0.32, "vr": 0.32}.items():
            error = result["event_rate_by_error"][name]
            self.assertAlmostEqual(result["event_rate_by"][name], exact, delta=error, msg=name)
            self.assertLess(error, 0.01, name)

    @slow
    def test_a_rare_rate_across_a_threshold_that_slants(self):
        """v - u is the leaky neuron, whatever u does."""
        text = "wiener n, m\nv'=(15-(v-u))/20+1.2/sqrt(20)*n-u/5+0.1*m\nu'=-u/5+0.1*m\nglobal 1 v-u-20 {v=u+10}\n"
        self.assert_fires(self.run_model(text, "steady -refractory 2"), *neurons.leaky(15, 1.2, 2))

    @slow
    def test_a_threshold_that_curves_is_left_to_trials(self):
        """The radius of an Ornstein-Uhlenbeck process in the plane has an equation of its own."""
        text = "wiener n, m\nx'=-x+n\ny'=-y+m\nglobal 1 x^2+y^2-1 {x=x/2;y=y/2}\n"
        result = self.run_model(text, "steady -tol 0.05")
        self.assertIn("simulation", result)
        self.assert_fires(result, *neurons.renewal(lambda r: 0.5 / r - r, lambda r: 0.5, 1e-3, 0.5, 1))

    def check_against_trials(self, line, trials):
        mesh, simulated = self.run_json(f"steady {line}"), self.run_json(f"trials {line} {trials}")
        self.assertNotIn("simulation", mesh)
        for key in ("event_rate", "interval_cv"):
            self.assertLess(simulated[f"{key}_error"], 0.01 * simulated[key])
            self.assert_covers(simulated, key, mesh[key], slack=mesh[f"{key}_error"] / mesh[key], bars=4)

    @slow
    def test_filtered_noise_against_trials(self):
        self.write("m.ode", FILTERED)
        self.check_against_trials("-model m.ode -refractory 0.2", "-trials 512 -until 200")

    @slow
    def test_the_adaptive_exponential_neuron_against_trials(self):
        self.check_against_trials("-model adaptive-exponential.ode -refractory 2", "-trials 256 -until 5000")

    @slow
    def test_three_variables(self):
        """Two currents of adaptation add up in the perfect integrator's balance."""
        text = "wiener n\nv'=2-a-b+0.5*n\na'=-a\nb'=-b/3\nglobal 1 v-1 {v=0;a=a+0.4;b=b+0.2}\n"
        result = self.run_model(text, "steady -tol 0.05")
        self.assertNotIn("simulation", result)
        self.assert_covers(result, "event_rate", 1, slack=0)

    @slow
    def test_two_ranks_give_the_same_numbers(self):
        for line in (
            "steady -model adaptive-exponential.ode -plot p.png",
            "trials -model adaptive-exponential.ode -trials 256 -until 100 -dt 0.2",
            "evolve -model leaky-neuron.ode -from steady -until 20 -times 5",
        ):
            line += " -refractory 2 -o run.h5"
            self.assertEqual(flatten(self.run_json(line)), flatten(self.run_json(line, ranks=2)))


class OverTime(ResetTest):
    def test_the_rate_is_the_sum_of_the_laws_of_all_events(self):
        for refractory in (0, 0.2):
            result = self.run_model(PERFECT, f"evolve -from 0 -until 2 -times 21 -refractory {refractory} -plot p.png")
            exact = [neurons.perfect_rate_course(2, 0.5, refractory, t) for t in result["times"]]
            self.assertTrue(result["converged"])
            np.testing.assert_array_less(np.abs(np.subtract(result["event_rate"], exact)), result["event_rate_error"])

    @slow
    def test_a_step_of_the_input_leads_from_one_steady_rate_to_the_other(self):
        line = "evolve -model leaky-neuron.ode -refractory 2 -from steady -schedule_mu 20:22 -until 300 -times 31"
        result = self.run_json(line)
        for k, mu in ((0, 15), (2, 15), (30, 22)):
            self.assertAlmostEqual(
                result["event_rate"][k], neurons.leaky(mu, 5, 2)[0], delta=result["event_rate_error"][k]
            )

    @slow
    def test_trials_give_siegerts_rate(self):
        result = self.run_json("trials -model leaky-neuron.ode -model_mu 22 -refractory 2 -trials 512 -until 2000")
        self.assert_fires(result, *neurons.leaky(22, 5, 2), bars=4)

    def test_assignments_follow_xppaut(self):
        """In turn, and line after line, while a fixed quantity keeps its value: XPPAUT 6.11 gives the same."""
        text = "v'=1\nw'=0\nz'=0\nk=2*v\nglobal 1 {v-1} {v=0.25;w=v+w+k}\nglobal -1 1-v {z=w}\n"
        np.testing.assert_allclose(self.run_model(text, "trials -until 1.3")["final_mean"], [0.55, 2.25, 2.25])


class Refusals(ResetTest):
    @slow
    def test_a_reset_into_its_own_threshold(self):
        for reset in ("v=1.5", "v=1", "w=w+1", "v=v+w^2"):
            self.write("m.ode", f"wiener n\nv'=2+n\nw'=1-w\nglobal 1 v-1 {{{reset}}}\n")
            for command in ("steady", "trials -until 5", "evolve -from 0,0 -until 5"):
                self.assert_refused(
                    f"{command} -model m.ode", "m.ode:4:8: the reset lands on or beyond its own threshold"
                )

    @slow
    def test_a_reset_or_a_threshold_outside_the_box(self):
        self.write("m.ode", ADAPTING)
        for command in ("steady", "trials -until 20 -from 0.6,0"):
            self.assert_refused(f"{command} -model m.ode -box 0.5,1,0,3", "the reset to v = 0 lands outside the box")
            self.assert_refused(
                f"{command} -model m.ode -box -1,0.9,0,3", "the threshold at v = 1 lies outside the box"
            )
            self.assert_refused(f"{command} -model m.ode -box -1,1,0,1.3", "the reset lands outside the box in")

    @slow
    def test_no_command_ignores_a_reset(self):
        self.write("d.csv", "rt,response\n100,up\n200,up\n")
        for line in ("fixed", "passage -target_up v>18", "path -from 10 -to 18", "fit -data d.csv -target_up v>18"):
            self.assert_refused(f"{line} -model leaky-neuron.ode", "a model with a reset")
        for line in ("trials", "evolve -from 10"):
            self.assert_refused(f"{line} -until 9 -target_up v>18 -model leaky-neuron.ode", "takes no targets")

    def test_a_refractory_time_needs_a_reset(self):
        self.assert_refused("steady -model double-well -refractory 1", "has no 'global' line")
        self.assert_refused("steady -model leaky-neuron.ode -refractory -1", "not negative")
