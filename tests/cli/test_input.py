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
    (f"{STEADY} -box s1=0:,s2=0:1", "-box needs both ends of 's1=0:'"),
    (f"{STEADY} -box s1=0:1,s2=-inf:1", "-box needs both ends of 's2=-inf:1'"),
    ("spectrum -model double-well -frequencies 0:1:0.1", "a count is a whole number"),
    ("spectrum -model double-well -frequencies 0:1:1e9", "with a count from 2 to 4096"),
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
    (f"{STEADY} -mu 30", "unknown option '-mu'; the model's parameter is set with -model_mu"),
    (f"{STEADY} --mu 30", "is set with -model_mu"),
    ("trials -model wong-wang -n 100", "unknown option '-n'; did you mean '-trials'?"),
    (f"{STEADY} -modle_mu 30", "did you mean '-model_mu'?"),
    (f"{STEADY} mu=30", "to set a parameter, write -model_mu 30"),
    (f"{STEADY} -json out.json", "to save it, write -json > out.json"),
    (f"{STEADY} -plain_rates please", "-plain_rates takes no value"),
    (f"{STEADY} -o -", "name a file instead of '-'"),
    (f"{STEADY} -csv - -json", "cannot both print"),
    (f"{STEADY} -box s1=0:1", "has none for s2"),
    (f"{STEADY} -box s1=0:1,s1=0:2", "names s1 twice"),
    (f"{STEADY} -box s1=0", "takes NAME=lo:hi"),
    ("passage -model wong-wang -target_a r1", 'put it in quotes, as in "r1>1"'),
    ("steady -model rivals", "'landflux models' lists"),
    ("fixed -model wong-wang -probe 0,0", "-probe is an option of 'steady'"),
]

WELL = "passage double-well"

# The slip, and how the message ends: with the mend, and with no idle advice.
MENDS = [
    ("simulate wong-wang", "did you mean 'trials'?"),
    ("wong-wang", "landflux steady wong-wang"),
    ("frobnicate", "'landflux help' lists the commands"),
    ("steady wong-wang.ode", "the built-in model is 'wong-wang', without .ode"),
    (f"{STEADY} -verbose", "'landflux help steady' lists the options"),
    (f"{STEADY} -refactory 2", "did you mean '-refractory'?"),
    ("spike sparse-network -c 0.1", "is set with -model_c"),
    (f"{STEADY} -model_coherence 0.1", "it has mu, c, d, a, b, kappa, gamma, tau, jself, jcross, i0, jext"),
    (f"{STEADY} -model_s1 0.1", "-from gives its start, and -freeze holds it fixed"),
    (f"{STEADY} -model_c 12.8%", "write it as a fraction, 0.128"),
    (f"{STEADY} -model_mu 0:70:8", "write -sweep_mu 0:70:8"),
    (f"{STEADY} -model_c 0,2", "(a decimal mark is a point); for several values, write -sweep_c 0,2"),
    (f"{STEADY} -tol 0.1,0.2", "takes one number, not '0.1,0.2'; -help says what it means"),
    (f"{STEADY} -model_mu 1/2", "write the result as a decimal number"),
    (f"{STEADY} -model_mu = 2", "write -model_mu 2"),
    (f"{STEADY} -box -1 1 -1 1", "write -box -1,1,-1,1"),
    (f"{STEADY} -sensitivity mu, c", "write -sensitivity mu,c"),
    ("reproduce -figure 2 D1", "write -figure 2,D1"),
    (f"{STEADY} -grid 64x64", "a list has commas"),
    (f"{WELL} -target_a x + y", 'write -target_a "x + y"'),
    (f"{WELL} -target_a 'x>0 and y>0'", "join conditions with &"),
    (f"{WELL} -from x=1,z=0 -to left", "'z' is not a variable of double-well"),
]

# Another tool's word, or a family without its member, and the option that is meant.
SYNONYMS = [
    (f"{STEADY} -output a.h5", "-o"),
    ("steady double-well -sigma 1", "-noise"),
    (f"{STEADY} -set_mu 1", "-model_NAME"),
    (f"{STEADY} -sweep mu 0:70:8", "-sweep_NAME"),
    (f"{WELL} -target x>0", "-target_NAME"),
    ("evolve double-well -tmax 1", "-until"),
    ("fit drift-diffusion -fit v", "-free"),
]

OTHER_TOOLS = [
    ("dv/dt = -v : volt", "'#landflux unit t=ms, v=mV' names them"),
    ("x'=-x+xi", "declare 'wiener w'"),
    ("x'=-np.exp(x)", "without its module"),
    ("x'=-x.^3", "without a dot"),
    ("par a=1;\nx'=-a*x", "needs no ';'"),
    ("dx = -x*dt + dW", "is written as x'=f+sigma*w"),
    ("x'=-2x", "is a '*' missing?"),
    ("x''=-x", "as two equations"),
    ("x'= x>0 ? -1 : 1", "if(x>0)then(a)else(b)"),
    ("x'=-x // decay", "a comment begins with #"),
    ("import numpy as np\nx'=-x", "this is a program"),
    ("x'=1\nif x>1: x=0", "global 1 v-theta {v=vr}"),
]


class BadInput(ProgramTest):
    def test_mistakes_are_named(self):
        for line, cause in MISTAKES:
            with self.subTest(line):
                self.assert_refused(line, cause)

    def test_the_message_gives_the_mend(self):
        self.write("rivals.ode", "x'=-pow(x,3)\n")
        self.write("scaled.ode", "par tau=2\ntau*x'=-x\n")
        self.assert_refused("fixed -model rivals", "did you mean 'rivals.ode'?")
        self.assert_refused("fixed rivals.ode", "write a power as x^3")
        self.assert_refused("fixed scaled.ode", "write tau*x'=f as x'=(f)/tau")
        self.assert_refused("fixed rival.ode", "did you mean 'rivals.ode'?")
        self.assert_refused("evolve wong-wang -until 500ms", "leave out the unit")
        self.write("slip.yaml", "model: wong-wang\nmodle_mu: 30\n")
        self.assert_refused(
            "fixed -options_file slip.yaml", "did you mean '-model_mu'? (-modle_mu comes from slip.yaml:2)"
        )

    def test_a_binary_file_gets_the_way_to_convert_it(self):
        for ending, mend in {"npy": "savetxt", "mat": "writematrix", "xlsx": "as CSV", "csv.gz": "unpack it"}.items():
            self.write(f"data.{ending}", "PK\0\0\1")
            self.assert_refused(f"estimate data.{ending}", mend)

    def test_the_message_ends_with_the_mend(self):
        for line, mend in MENDS:
            with self.subTest(line):
                self.assertEqual(self.run_program(line, status=2).stderr[-len(mend) - 1 :], f"{mend}\n")

    def test_another_word_for_an_option_leads_to_it(self):
        for line, option in SYNONYMS:
            with self.subTest(line):
                self.assert_refused(line, f"did you mean '{option}'?")

    def test_the_syntax_of_other_tools_is_translated(self):
        for text, mend in OTHER_TOOLS:
            with self.subTest(text):
                self.write("m.ode", text + "\n")
                self.assert_refused("models m.ode", mend)
        self.write("m.ode", "par tau=10 ms\nx'=-x/tau\n")
        self.assertIn("not as a unit", self.run_json("models m.ode")["warnings"][0])

    def test_slips_in_a_fit(self):
        self.write("t.csv", "response,rt\nup,0.5\ndown,0.7\nup,0.9\n")
        line = "fit drift-diffusion t.csv -target_up x>1 -target_down x<-1"
        self.assert_refused(f"{line} -where rt", "put the whole of it in quotes")
        self.assert_refused(f"{line} -nondecision 300", "longer than every reaction time")
        self.assert_refused(f"{line} -free v,t0", "is called nondecision")

    def test_petsc_names_a_mistake_in_its_own_option(self):
        self.assert_refused_by_petsc(f"{STEADY} -pc_type fast", "fast")

    def test_the_message_comes_once_under_mpi(self):
        self.assert_refused(f"{STEADY} -model_nu 3", "unknown parameter", ranks=3)
        self.assert_refused(f"{STEADY} -mu 3", "is set with -model_mu", ranks=2)
        self.assert_refused(f"{STEADY} -o missing/run.h5", "cannot write", ranks=2)

    def test_the_model_is_never_overwritten(self):
        self.write("m.ode", "x'=-x\n")
        self.assert_refused("steady -model m.ode -noise 1 -csv m.ode", "would overwrite the input")


class GoodInput(ProgramTest):
    def test_other_spellings_mean_the_same(self):
        for line in (
            "--model wong-wang --model_mu 7",
            "--model=wong-wang -model-mu 7",
            "-model=wong-wang -model_mu=7",
            "\u2013model_mu 7 wong-wang",
        ):
            self.assertEqual(self.run_json(f"models {line}")["parameters"]["mu"], 7)
        for box in ("s2=-1:2,s1=0:1", "s1=0,1,s2=-1,2", "0:1,-1:2", "[0,1,-1,2]"):
            self.assertEqual(self.run_json(f"models wong-wang -box {box}")["box"], [0, 1, -1, 2])
        self.assertEqual(self.run_program("version").stdout, self.run_program("-version").stdout)

    def test_a_start_by_names_takes_the_rest_from_the_model(self):
        self.assertEqual(self.run_json("passage double-well -from y=0.25 -to right -grid 32")["start"], [-1, 0.25])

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
        self.write("MORE.YAML", "model: double-well\nmodel_k: 2\n")
        for name in ("plain", "more.yaml", "MORE.YAML"):
            self.assertEqual(self.run_json(f"fixed -options_file {name}")["parameters"]["k"], 2)

    def test_targets_keep_the_order_in_which_they_were_typed(self):
        result = self.run_json("passage -model drift-diffusion -target_up 'x > 1' -target_down 'x < -1'")
        self.assertEqual([target["name"] for target in result["targets"]], ["up", "down"])
