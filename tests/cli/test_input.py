"""What people type. Bad input gets exit code 2, one message, and no work done."""

import csv

from program import ProgramTest

STEADY = "steady -model wong-wang"

MISTAKES = [
    ("stedy", "unknown command 'stedy'; did you mean 'steady'?"),
    ("steady", "give -model"),
    ("steady -model wongwang", "did you mean 'wong-wang'?"),
    ("steady -model missing.ode", "cannot read 'missing.ode'"),
    (f"{STEADY} -model_nu 3", "did you mean '-model_mu'?"),
    (f"{STEADY} -tolerance 1", "did you mean '-tol'?"),
    (f"{STEADY} -pc_typ lu", "did you mean '-pc_type'?"),
    (f"{STEADY} -model_mu 3O", "'3O' is not a number"),
    (f"{STEADY} -model_mu nan", "not a number"),
    (f"{STEADY} -model_mu", "needs a value"),
    (f"{STEADY} -model_D 0", "D must be positive"),
    (f"{STEADY} -model_D -1", "d = -1"),
    ("steady -model double-well -noise 0", "D must be positive"),
    (f"{STEADY} -noise 0.1", "has its own"),
    (f"{STEADY} -box 1,0,0,1", "the box is empty: s1 runs from 1 to 0"),
    (f"{STEADY} -box 0,1", "needs 4 numbers"),
    (f"{STEADY} -grid 1000000", "GB of memory"),
    (f"{STEADY} -grid 12.5", "whole numbers"),
    (f"{STEADY} -tol -1", "-tol must be positive"),
    (f"{STEADY} -probe 0.1, 0.2", "unexpected word '0.2'"),
    (f"{STEADY} -probe 5,5", "outside the box"),
    # These would take minutes if the paths were checked only after the solve.
    (f"{STEADY} -grid 3000 -o missing/run.h5", "cannot write 'missing/run.h5'"),
    (f"{STEADY} -grid 3000 -csv .", "it is a folder"),
    (f"{STEADY} -grid 3000 -plot run.jpg", ".png, .svg or .pdf"),
    (f"{STEADY} -o run.h5 -csv ./run.h5", "the same file"),
    (f"{STEADY} -options_file missing", "missing"),
    (f"{STEADY} -mu 30", "lists the options. A parameter of the model is set with -model_mu"),
    (f"{STEADY} --mu 30", "is set with -model_mu"),
    ("trials -model wong-wang -n 100", "unknown option '-n'; 'landflux trials -h' lists the options"),
    (f"{STEADY} -modle_mu 30", "did you mean '-model_mu'?"),
    (f"{STEADY} mu=30", "to set a parameter, write -model_mu 30"),
    (f"{STEADY} -json out.json", "to save it, write -json > out.json"),
    (f"{STEADY} -plain_rates please", "-plain_rates takes no value"),
    (f"{STEADY} -o -", "name a file instead of '-'"),
    (f"{STEADY} -csv - -json", "cannot both print"),
    (f"{STEADY} -box s1=0:1", "has none for s2"),
    (f"{STEADY} -box s1=0:1,s1=0:2", "names s1 twice"),
    (f"{STEADY} -box s1=0,1", "takes NAME=lo:hi"),
    ("passage -model wong-wang -target_a r1", 'put it in quotes, as in "r1>1"'),
    ("steady -model rivals", "'landflux models' lists"),
    ("fixed -model wong-wang -probe 0,0", "-probe is an option of 'steady'"),
]


class BadInput(ProgramTest):
    def test_mistakes_are_named(self):
        for line, cause in MISTAKES:
            with self.subTest(line):
                self.assert_refused(line, cause)

    def test_the_message_gives_the_mend(self):
        self.write("rivals.ode", "x'=-pow(x,3)\n")
        self.write("scaled.ode", "par tau=2\ntau*x'=-x\n")
        self.write("data.npy", "NUMPY\0\0\1")
        self.assert_refused("fixed -model rivals", "did you mean 'rivals.ode'?")
        self.assert_refused("fixed rivals.ode", "write a power as x^3")
        self.assert_refused("fixed scaled.ode", "write tau*x'=f as x'=(f)/tau")
        self.assert_refused("estimate data.npy", "numpy.savetxt")

    def test_petsc_names_a_mistake_in_its_own_option(self):
        self.assert_refused_by_petsc(f"{STEADY} -pc_type fast", "fast")

    def test_the_message_comes_once_under_mpi(self):
        self.assert_refused(f"{STEADY} -model_nu 3", "unknown parameter", ranks=3)
        self.assert_refused(f"{STEADY} -o missing/run.h5", "cannot write", ranks=2)

    def test_the_model_is_never_overwritten(self):
        self.write("m.ode", "x'=-x\n")
        self.assert_refused("steady -model m.ode -noise 1 -csv m.ode", "would overwrite the input")


class GoodInput(ProgramTest):
    def test_other_spellings_mean_the_same(self):
        for line in ("--model wong-wang --model_mu 7", "--model=wong-wang -model-mu 7", "wong-wang -model_mu=7"):
            self.assertEqual(self.run_json(f"models {line}")["parameters"]["mu"], 7)
        self.assertEqual(self.run_json("models wong-wang -box s2=-1:2,s1=0:1")["box"], [0, 1, -1, 2])
        self.assertEqual(self.run_program("version").stdout, self.run_program("-version").stdout)

    def test_a_formula_may_begin_with_a_minus(self):
        self.write("m.ode", "x'=1\ninit x=0.25\n#landflux noise 0.1\n")
        self.assertAlmostEqual(self.run_json("passage m.ode -target_a -x<-1")["mean_time"], 0.75, delta=1e-3)

    def test_evolve_starts_where_the_model_does_and_prints_a_table(self):
        self.write("m.ode", "x'=1\ninit x=0.25\n#landflux noise 0.1\n")
        rows = list(csv.DictReader(self.run_program("evolve m.ode -until 1 -times 2 -csv -").stdout.splitlines()))
        self.assertAlmostEqual(float(rows[1]["mean.x"]), 1.25, delta=1e-3)
        self.assertEqual(self.files(), ["m.ode"])

    def test_models_lists_and_describes(self):
        names = {model["name"] for model in self.run_json("models")["models"]}
        self.assertLessEqual({"wong-wang", "selective-inhibition", "maier-stein", "drift-diffusion"}, names)
        described = self.run_json("models -model wong-wang -model_MU 5")
        self.assertEqual((described["parameters"]["mu"], described["units"]["mu"]), (5, "Hz"))
        self.assertIn("reconstruction", self.run_program("models -model selective-inhibition").stdout)

    def test_options_come_from_files(self):
        self.write("plain", "-model double-well\n-model_k 2\n")
        self.write("more.yaml", "model: double-well\nmodel_k: 2\n")
        for name in ("plain", "more.yaml"):
            self.assertEqual(self.run_json(f"fixed -options_file {name}")["parameters"]["k"], 2)

    def test_targets_keep_the_order_in_which_they_were_typed(self):
        result = self.run_json("passage -model drift-diffusion -target_up 'x > 1' -target_down 'x < -1'")
        self.assertEqual([target["name"] for target in result["targets"]], ["up", "down"])
