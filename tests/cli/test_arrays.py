"""Arrays in somebody's own HDF5 file give what the same numbers give as CSV."""

import h5py
import numpy as np
from program import ProgramTest

STEP = 0.25
BOUNDS = "drift-diffusion -target_up x>1 -target_down x<-1"


def wander(rows=600):
    """Two Ornstein-Uhlenbeck processes with different means, to five digits."""
    kicks, x = np.random.default_rng(1).normal(size=(rows, 2)), np.zeros((rows, 2))
    for row in range(1, rows):
        x[row] = 0.7 * x[row - 1] + kicks[row]
    return STEP * np.arange(rows), np.round(x + [3, -5], 3)


class Arrays(ProgramTest):
    def save(self, arrays, name="own.h5", **settings):
        with h5py.File(self.folder / name, "w", **settings) as file:
            file["seed"] = 1
            for path, values in arrays.items():
                file.create_dataset(path, data=values, compression="gzip", fletcher32=True)

    def test_each_layout_gives_the_same_series(self):
        t, x = wander()
        records = np.rec.fromarrays([t, *x.T], names="time,v,w")
        for arrays, options, variables in [
            ({"t": t, "v": x[:, 0], "w": x[:, 1]}, "", ["v", "w"]),
            ({"run/time": t[None], "run/x": x.T.astype(">f4")}, "", ["x_1", "x_2"]),
            ({"trajectories": x}, f"-dt {STEP}", ["trajectories_1", "trajectories_2"]),
            ({"table": records}, "", ["v", "w"]),
            ({"a/x": x[:, 0], "b/x": x[:, 1], "t": t, "spikes": t[:9]}, "-dataset t,/a,b/x", ["a_x", "b_x"]),
        ]:
            with self.subTest(list(arrays)):
                self.save(arrays)
                result = self.run_json(f"estimate own.h5 {options}")
                self.assertEqual((result["variables"], result["samples"]), (variables, len(t)))
                self.assertAlmostEqual(result["interval"], STEP)
                np.testing.assert_allclose(result["mean"], x.mean(axis=0), rtol=1e-12)

    def test_units_and_a_matlab_file(self):
        t, x = wander()
        self.save({"t": t[None], "v": x[:, :1].T, "#refs#/a": t[:3]}, "own.mat", userblock_size=512)
        with h5py.File(self.folder / "own.mat", "a") as file:
            file["t"].attrs["units"], file["v"].attrs["unit"] = "ms", np.bytes_("mV")
        self.assertEqual(self.run_json("estimate own.mat", ranks=2)["units"], {"t": "ms", "v": "mV"})

    def test_what_has_no_one_meaning_says_what_it_holds(self):
        t, x = wander()
        for arrays, options, cause in [
            ({"v": x, "spikes": t[:9]}, "", "differ in length. It holds spikes (9), v (600 x 2); -dataset NAME"),
            ({"trial1/v": x, "trial2/v": x}, "", "several groups. It holds trial1/v (600 x 2), trial2/v"),
            ({"v": x.reshape(3, 200, 2)}, "", "v has 3 axes"),
            ({"v": x}, "-dataset w", "it has no array 'w'. It holds v (600 x 2)"),
            ({}, "", "it holds no array"),
        ]:
            with self.subTest(cause):
                self.save(arrays)
                self.assert_refused(f"estimate own.h5 {options}", cause)

    def test_a_guessed_axis_is_named(self):
        self.save({"v": wander()[1][:, 0].reshape(4, 150)})
        result = self.run_json("estimate own.h5 -wide -dt 1")
        self.assertEqual(result["trials"], 4)
        self.assertIn("150 rows of 4 columns", result["warnings"][0])

    def test_a_fit_reads_words_flags_and_single_precision(self):
        rt, words = [0.5, 0.7, np.nan, 0.9, 1.3], ["up", "down", "up", 'u"p', "up"]
        level, kept = [0.128, 0.128, 0.128, 0.256, 0.128], [True, True, True, True, False]
        self.write("t.csv", "response,rt\nup,0.5\ndown,0.7\nup,\n")
        expected = self.run_json(f"fit {BOUNDS} t.csv")["log_likelihood"]
        for kind in ("S4", h5py.string_dtype()):
            columns = {
                "rt": np.array(rt),
                "response": np.array(words, kind),
                "level": np.float32(level),
                "kept": np.array(kept),
            }
            table = np.empty(len(rt), [(name, values.dtype) for name, values in columns.items()])
            for name, values in columns.items():
                table[name] = values
            for arrays in (columns, {"trials": table}):
                with h5py.File(self.folder / "own.h5", "w") as file:
                    file.update(arrays)
                result = self.run_json(f"fit {BOUNDS} own.h5 -where 'level==0.128 & kept'")
                self.assertEqual((result["trials"], result["log_likelihood"]), (2, expected))

    def test_a_box_by_names_for_data(self):
        t, x = wander()
        self.save({"t": t, "v": x[:, 0], "w": x[:, 1]})
        box = self.run_json("estimate own.h5 -box -2,8,-10,0")["box"]
        self.assertEqual(self.run_json("estimate own.h5 -box w=-10:0,V=-2:8")["box"], box)
        part = self.run_json("estimate own.h5 -box w=-10:0")["box"]
        np.testing.assert_allclose(part[:2], [x[:, 0].min(), x[:, 0].max()], atol=1)
        np.testing.assert_allclose(part[2:], box[2:], atol=0.05)
        self.assert_refused("estimate own.h5 -box x=0:1", "'x' is not a variable; they are v, w")
        self.write("m.ode", "v'=3-v\nw'=-5-w\n#landflux noise 2\n")
        self.assertEqual(self.run_json("crosscheck own.h5 m.ode -box w=-10:0,v=-2:8")["box"], box)
