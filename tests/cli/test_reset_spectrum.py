"""`spectrum` for models with resets: eigenvalues, the power of the events, and a neuron's gain."""

import cmath
import math

import h5py
import neurons
import numpy as np
from program import ProgramTest, flatten, slow

LEAKY = "par mu=0.8, d=0.05, theta=1\nv'=mu-v\nglobal 1 v-theta {v=0.2}\n#landflux noise d\n"
PERFECT = "par mu=1, s=0.3\nwiener n\nv'=mu+s*n\nglobal 1 v-1 {v=0}\n"
FREQUENCIES = (0.02, 0.3, 1, 6)
ASKED = "-frequencies " + ",".join(map(str, FREQUENCIES))


def leaky(mu, d, refractory=0.0):
    return neurons.Shooting(lambda v: mu - v, d, min(mu, 0.2) - 12 * math.sqrt(d), 0.2, 1, refractory, steps=1000)


class NeuronTest(ProgramTest):
    def ask(self, text, options, **settings):
        self.write("m.ode", text)
        return self.run_json(f"spectrum -model m.ode {options}", **settings)

    def assert_inside(self, values, errors, exact):
        np.testing.assert_array_less(np.abs(np.asarray(values) - exact), errors)

    def assert_response(self, observable, exact):
        response = np.array(observable["gain"]) * np.exp(-1j * np.array(observable["lag"]))
        self.assert_inside(response, observable["gain_error"], exact)

    def eigenvalues(self, result, count):
        values, errors = (np.array(result[key][:count]) for key in ("eigenvalues", "eigenvalues_error"))
        return values @ [1, 1j], np.hypot(*errors.T)


class OneVariable(NeuronTest):
    def test_the_leaky_neuron_with_a_refractory_time(self):
        """The mean voltage follows from the rate, since its equation is linear."""
        result = self.ask(LEAKY, f"-refractory 0.3 -modulate mu -observe_v v {ASKED} -o run.h5 -plot run.png")
        voltage, events = result["observables"]
        exact = leaky(0.8, 0.05, 0.3)
        rate, power, (gain, _) = exact.events(FREQUENCIES)
        self.assertEqual((events["name"], events["variance"]), ("event_rate", None))
        self.assert_inside(events["mean"], events["mean_error"], rate)
        self.assert_inside(events["power"], events["power_error"], power)
        self.assert_response(events, gain)
        z = 2j * np.pi * np.array(FREQUENCIES)
        held = gain * -np.expm1(-0.3 * z) / z
        self.assert_response(voltage, (1 - 0.3 * rate - 0.6 * held - 0.8 * gain) / (1 + z))
        values, errors = self.eigenvalues(result, 6)
        self.assert_inside(values, errors, exact.eigenvalues(values))
        with h5py.File(self.folder / "run.h5") as file:
            self.assertAlmostEqual(file["P"][:].sum() * (file["v"][1] - file["v"][0]), 1 - 0.3 * rate, places=6)

    @slow
    def test_rare_and_regular_spikes_under_a_modulated_noise(self):
        for mu, d, refractory in ((-0.2, 0.02, 0), (2, 0.01, 0.5)):
            with self.subTest(mu=mu):
                options = f"-model_mu {mu} -model_d {d} -refractory {refractory} -count 2 -modulate d {ASKED}"
                (events,) = self.ask(LEAKY, options)["observables"]
                exact = leaky(mu, d, refractory)
                exact.steps = 4000
                _, power, (_, gain) = exact.events(FREQUENCIES)
                self.assert_inside(events["power"], events["power_error"], power)
                self.assert_response(events, gain)

    def test_the_perfect_integrator(self):
        """One pair of its eigenvalues comes before its continuous spectrum, which begins at mu^2 / 2 s^2."""
        result = self.ask(PERFECT, "-refractory 0 -modulate mu -frequencies 1 -until 3 -times 7")
        self.assert_inside(*self.eigenvalues(result, 1), complex(-2 * (0.3 * math.pi) ** 2, 2 * math.pi))
        self.assertEqual(result["eigenvalues"][2:], [[None, None]] * 4)
        self.assertIn("continuous from a real part of -5.55556", result["warnings"][0])
        (events,) = result["observables"]
        self.assert_response(events, 2 / (1 + cmath.sqrt(1 + 4j * math.pi * 0.09)))
        later = [neurons.perfect_rate_course(1, 0.3, 0, t) - 1 for t in events["times"]]
        self.assert_inside(events["autocorrelation"], events["autocorrelation_error"], later)
        self.assertLess(max(events["autocorrelation_error"]), 0.01)

    @slow
    def test_the_switch_between_rest_and_firing_keeps_its_digits(self):
        """Silence ends at Kramers' rate, to a few times the noise. Firing lasts longer, and adds its own rate."""
        result = self.ask("v'=v^2-1\nglobal 1 v-6 {v=2}\n#landflux noise 0.04\ninit v=-1\n", "-count 3")
        waking = math.exp(-4 / 3 / 0.04) / math.pi
        firing = result["event_rate"] * math.log(15 / 7) / 2
        self.assertAlmostEqual(result["relaxation_rate"] * firing / waking, 1, delta=0.05)

    @slow
    def test_a_sweep_and_two_ranks(self):
        options = "-count 1 -modulate mu -frequencies 1 -refractory 0.3"
        one, two = (flatten(self.ask(LEAKY, options, ranks=ranks)) for ranks in (1, 2))
        self.assertEqual(one, two)
        for mu, run in zip((0.7, 1.1), self.ask(LEAKY, f"{options} -sweep_mu 0.7,1.1")["runs"], strict=True):
            self.assert_response(run["observables"][0], leaky(mu, 0.05, 0.3).events([1])[2][0])

    def test_refusals(self):
        self.write("m.ode", LEAKY)
        self.assert_refused("spectrum -model m.ode -modulate theta", "moves a threshold or a reset")
        self.assert_refused("spectrum -model m.ode -target_low 'v<0'", "targets are not for a model with a reset")


@slow
class TwoVariables(NeuronTest):
    def test_a_threshold_that_slants(self):
        """v - y is the leaky neuron, beside a y that relaxes at the rate 0.7."""
        text = (
            "par mu=0.8\nwiener n, m\nv'=mu-(v-y)+sqrt(0.1)*n-0.7*y+0.3*m\ny'=-0.7*y+0.3*m\nglobal 1 v-y-1 {v=y+0.2}\n"
        )
        result = self.ask(text, "-count 2 -modulate mu -observe_y y -frequencies 0.3,1")
        other, events = result["observables"]
        _, power, (gain, _) = leaky(0.8, 0.05).events([0.3, 1])
        self.assert_inside(events["power"], events["power_error"], power)
        self.assert_response(events, gain)
        self.assert_inside(other["power"], other["power_error"], 0.09 / (0.49 + (2 * np.pi * np.array([0.3, 1])) ** 2))
        self.assert_inside(*self.eigenvalues(result, 2), [-0.7, -1.4])

    def test_adaptation_lowers_the_gain_of_slow_inputs(self):
        """The rate is mu / (1 + b tau), and the variance of the count is that of the input over the same square."""
        text = "par mu=2, b=0.3, tau=5\nwiener n\nv'=mu-w+0.5*n\nw'=-w/tau\nglobal 1 v-1 {v=0;w=w+b}\n"
        (events,) = self.ask(text, "-count 1 -modulate mu -frequencies 0")["observables"]
        self.assert_response(events, 1 / 2.5)
        self.assert_inside(events["power"], events["power_error"], 0.25 / 2.5**2)
