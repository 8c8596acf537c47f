"""The JSON document, the files and the pictures."""

import csv
import os
import resource
import xml.etree.ElementTree as xml

import h5py
import numpy as np
from program import ProgramTest

SMALL = "steady -model wong-wang -model_c 0.2 -grid 48,40"
PNG = b"\x89PNG"


class Documents(ProgramTest):
    def test_the_main_job(self):
        line = "steady -model wong-wang -model_mu 30 -model_c 0.2 -o run.h5 -plot run.png"
        done = self.run_program(line, ranks=2)
        self.assertRegex(done.stdout, r"choice1 +saddle1 +choice2 +67\.85\d* \+- 0\.00")
        self.assertRegex(done.stdout, r"entropy production +1\.430\d* \+- 0\.00\d* 1/s")
        self.assertEqual(done.stderr, "")
        self.assertEqual(self.files(), ["run.h5", "run.png", "run.png.gp", "run.xdmf"])

    def test_the_log_of_petsc_shows_our_phases(self):
        log = self.run_program("steady -model wong-wang -log_view", ranks=2).stdout
        for phase in ("LfAttractors", "LfWalls", "LfRates", "LfDensity", "LfLandscape"):
            self.assertRegex(log, f"(?m)^{phase} +[1-9]")

    def test_a_tighter_tolerance_narrows_the_entropy_production(self):
        done = self.run_program("steady -model wong-wang -model_mu 30 -model_c 0.2 -tol 0.001", ranks=2)
        self.assertRegex(done.stdout, r"entropy production +1\.430\d* \+- 0\.000\d* 1/s")

    def test_the_keys_of_the_contract(self):
        result = self.run_json(f"{SMALL} -probe 0.1,0.1")
        common = {"command", "model", "variables", "parameters", "seconds", "grid", "box"}
        self.assertLessEqual(common | {"mean", "covariance", "entropy_production"}, set(result))
        self.assertEqual((result["grid"], result["box"]), ([48, 40], [-0.25, 0.95, -0.25, 0.95]))
        self.assertLessEqual({"name", "kind", "x", "U", "weight"}, set(result["points"][0]))
        self.assertLessEqual({"from", "over", "to", "height"}, set(result["barriers"][0]))
        self.assertEqual(result["probes"][0]["x"], [0.1, 0.1])
        errors = [point["U_error"] for point in result["points"]] + [result["entropy_production_error"]]
        self.assertEqual(set(errors), {None})

    def test_a_missed_tolerance_is_exit_code_3_with_the_files(self):
        result = self.run_json("steady -model wong-wang -max_grid 64 -o run.h5", status=3)
        barrier = result["barriers"][0]
        self.assertFalse(result["converged"])
        self.assertLess(abs(barrier["height"] - 43.2463), barrier["height_error"])
        self.assertIn("run.h5", self.files())

    def test_csv_has_the_numbers_of_the_document(self):
        result = self.run_json(f"{SMALL} -csv run.csv")
        with open(self.folder / "run.csv") as file:
            (row,) = csv.DictReader(file)
        self.assertEqual(float(row["barriers.choice1.choice2.height"]), result["barriers"][0]["height"])
        self.assertEqual(float(row["parameters.c"]), 0.2)


class Files(ProgramTest):
    def test_hdf5_holds_the_run(self):
        result = self.run_json(f"{SMALL} -model_D 1e-4 -o run.h5")
        with h5py.File(self.folder / "run.h5") as file:
            self.assertEqual(file.attrs["format_version"], 1)
            self.assertIn(b"s1'=", file["inputs/model_text"][()])
            self.assertIn(b"-model_c 0.2", file["inputs/options"][()])
            self.assertEqual(file["result/entropy_production"][()], result["entropy_production"])
            self.assertEqual(file["fields/flux"].shape, (40, 48, 2))
            self.assertIn("[s]", file["fields/flux"].attrs["units"])
            s1, s2, P, U = (file[name][()] for name in ("axes/s1", "axes/s2", "fields/P", "fields/U"))
        area = (s1[1] - s1[0]) * (s2[1] - s2[0])
        self.assertAlmostEqual(P.sum() * area, 1, places=12)
        self.assertAlmostEqual((P * s1).sum() * area, result["mean"][0], places=12)
        self.assertEqual(np.isnan(U).sum(), result["masked_cells"])
        self.assertGreater(result["masked_cells"], 0)
        self.assertLess(np.ptp(U[U < 600] + np.log(P[U < 600])), 1e-10)

    def test_ranks_write_one_file(self):
        self.run_program(f"{SMALL} -o one.h5")
        self.run_program(f"{SMALL} -o three.h5", ranks=3)
        with h5py.File(self.folder / "one.h5") as one, h5py.File(self.folder / "three.h5") as three:
            np.testing.assert_allclose(three["fields/U"][()], one["fields/U"][()], rtol=1e-8, atol=1e-9)
            np.testing.assert_allclose(three["fields/flux"][()], one["fields/flux"][()], rtol=0, atol=1e-9)

    def test_xdmf_points_at_what_exists(self):
        self.run_program(SMALL, "-o", "a<b>&.h5")
        items = [item for item in xml.parse(self.folder / "a<b>&.xdmf").iter("DataItem") if item.get("Format") == "HDF"]
        self.assertEqual(len(items), 5)
        for item in items:
            name, dataset = item.text.split(":")
            with h5py.File(self.folder / name) as file:
                self.assertEqual(file[dataset].size, np.prod([int(n) for n in item.get("Dimensions").split()]))

    def test_a_failed_run_leaves_the_older_file(self):
        def limit_file_size():
            resource.setrlimit(resource.RLIMIT_FSIZE, (8_000_000, 8_000_000))

        self.run_program(f"{SMALL} -o run.h5")
        before = [(self.folder / name).read_bytes() for name in self.files()]
        self.run_program(f"{SMALL} -o run.h5 -ksp_type gmres -pc_type none -ksp_max_it 2", status=1)
        big = "steady -model drift-diffusion -box -1,1 -grid 400000 -o run.h5"
        done = self.run_program(big, status=1, preexec_fn=limit_file_size)
        self.assertIn("File too large", done.stderr)
        self.assertIn("entropy production", done.stdout)
        self.assertEqual([(self.folder / name).read_bytes() for name in self.files()], before)

    def test_a_foreign_or_damaged_file_is_refused(self):
        self.run_program(f"{SMALL} -o run.h5")
        (self.folder / "short.h5").write_bytes((self.folder / "run.h5").read_bytes()[:20000])
        self.write("text.h5", "words")
        h5py.File(self.folder / "other.h5", "w").close()
        with h5py.File(self.folder / "run.h5", "r+") as file:
            file.attrs["format_version"] = 99
        self.assert_refused("plot short.h5", "truncated")
        self.assert_refused("plot text.h5", "not an HDF5 file")
        self.assert_refused("plot other.h5", "not a landflux result")
        self.assert_refused("plot run.h5", "a later release")


class Pictures(ProgramTest):
    def test_a_saved_result_gives_the_same_picture(self):
        result = self.run_json(f"{SMALL} -o run.h5 -plot first.png")
        self.assertEqual(self.run_json("plot run.h5", ranks=2), result)
        self.assertEqual((self.folder / "run.png").read_bytes(), (self.folder / "first.png").read_bytes())

    def test_every_kind_of_picture(self):
        self.run_program(f"{SMALL} -o run.h5 -plot run.svg")
        words = set(xml.parse(self.folder / "run.svg").getroot().itertext())
        self.assertLessEqual({"choice1", "choice2", "saddle1", "s1", "s2", "U = -ln P"}, words)
        self.run_program("plot run.h5 -plot run.pdf -plot_surface")
        self.assertEqual((self.folder / "run.pdf").read_bytes()[:4], b"%PDF")
        self.run_program("steady -model drift-diffusion -plot line.png")
        self.assertEqual((self.folder / "line.png").read_bytes()[:4], PNG)

    def test_passage_saves_and_draws_its_fields(self):
        self.run_program("passage -model drift-diffusion -target_up x>1 -target_down x<-1 -o run.h5", ranks=2)
        with h5py.File(self.folder / "run.h5") as file:
            x, up, time = (file[name][()] for name in ("axes/x", "fields/probability_up", "fields/mean_time"))
        x = np.clip(x, -1, 1)
        np.testing.assert_allclose(up, np.expm1(-2 * (x + 1)) / np.expm1(-4), atol=1e-5)
        np.testing.assert_allclose(time, 2 * up - 1 - x, atol=1e-5)
        self.run_program("plot run.h5 -plot run.svg")
        self.assertIn("probability of up", set(xml.parse(self.folder / "run.svg").getroot().itertext()))

    def test_without_gnuplot_the_numbers_and_the_script_come_out(self):
        done = self.run_program(f"{SMALL} -plot run.png", env={**os.environ, "PATH": str(self.folder)})
        self.assertIn("entropy production", done.stdout)
        self.assertIn("gnuplot is not installed", done.stderr)
        self.assertEqual(self.files(), ["run.png.gp"])

    def test_names_stay_text(self):
        name = '=it\'s "`touch ran`" @x_1.ode'
        self.write(name, "x'=-x\n#landflux unit x=`touch${IFS}ran`'\n")
        result = self.run_json("steady -noise 1 -csv run.csv -plot run.svg", "-model", name)
        self.assertEqual(result["model"], name)
        self.assertTrue(any(name in text for text in xml.parse(self.folder / "run.svg").getroot().itertext()))
        with open(self.folder / "run.csv") as file:
            self.assertEqual(next(csv.DictReader(file))["model"], "'" + name)
        self.assertNotIn("ran", self.files())
