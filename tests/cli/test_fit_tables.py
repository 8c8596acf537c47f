"""Tables of trials as people save them, and what `fit` refuses."""

import numpy as np
from diffusion import DDM, FIT, FitTest, density, experiment, log_likelihood

AT = f"{FIT} -model_k 10 -model_b 0.75 -nondecision 0.3 -lapse_until 5"


class Tables(FitTest):
    def setUp(self):
        super().setUp()
        trials = experiment(1, 40)
        self.coh, self.rt, self.up = trials["coh"], trials["rt"].round(3), trials["up"]
        self.plain = {"coh": self.coh, "rt": self.rt, "up": self.up}
        self.save(self.plain)

    def exact(self, rows=..., b=0.75):
        return log_likelihood(density(self.rt - 0.3, self.up, 10 * self.coh, b)[rows], 0.02, 5)

    def test_responses_and_times_in_many_spellings(self):
        ms, signed = (1000 * self.rt).round(), np.where(self.up, self.rt, -self.rt)
        for columns, options in (
            ({"RT": self.rt, "correct": 1.0 * self.up}, "-responses 1=up,0=down"),
            ({"TIME": self.rt, "choice": np.where(self.up, 1, -1)}, "-responses -1=down,1=up"),
            ({"rt": self.rt, "Correct": self.up}, "-responses true=up,false=down"),
            ({"rt": self.rt, "acc": self.up}, "-responses 1=up,0=down"),
            ({"rt": self.rt, "Outcome": np.where(self.up, "up", "down")}, ""),
            ({"rt": self.rt, "Error": 1 - self.up}, "-response error -responses 0=up,1=down"),
            ({"Reaction Time (ms)": ms, "Response": np.where(self.up, "Up", "DOWN")}, ""),
            ({"rt_ms": ms, "key": np.where(self.up, "f", "j")}, "-response key -responses f=up,j=down"),
            ({"key_resp.rt": ms, "up": self.up}, "-rt_unit ms"),
            ({"rt": signed}, "-responses 1=up,-1=down"),
            ({"rt": signed, "response": 1 * self.up}, "-responses 1=up,0=down"),
        ):
            with self.subTest(columns=list(columns), options=options):
                self.save({"coh": self.coh} | columns)
                self.assert_within_bar(self.run_json(f"{AT} {options}"), self.exact())

    def test_a_spreadsheet_with_semicolons_and_percentages(self):
        rows = zip(100 * self.coh, self.rt, np.where(self.up, "up", "down"), strict=True)
        text = "".join(f"{coh:g};{rt};{response}\r\n" for coh, rt, response in rows).replace(".", ",")
        self.write("trials.csv", f"\ufeffSession 3;;\r\nCoh;RT;Response\r\n{text}")
        self.assert_within_bar(self.run_json(f"{AT} -set_coh coh/100"), self.exact())

    def test_a_first_trial_without_a_time_is_no_header(self):
        rows = "".join(f"{word},{rt}\n" for word, rt in zip(np.where(self.up, "up", "down"), self.rt, strict=True))
        for first in ("up,NaN\n", "slow,\nup,miss\n"):
            self.write("trials.csv", f"response,rt\n{first}{rows}")
            document = self.run_json(f"{AT} -missing miss,slow")
            self.assertEqual(document["trials"], len(self.rt))
            self.assertEqual(sum(entry["rows"] for entry in document["left_out"]), first.count("\n"))

    def test_a_model_in_milliseconds(self):
        self.write("ddm.ode", DDM.replace("k*coh+w", "k*coh/1000+w/sqrt(1000)") + "#landflux unit t=ms\n")
        line = f"{FIT} -model_k 10 -model_b 0.75 -nondecision 300 -lapse_until 5000"
        self.assert_refused(line, "look like seconds")
        self.assert_within_bar(self.run_json(f"{line} -rt_unit s"), self.exact() - 200 * np.log(1000))

    def test_rows_that_are_left_out_are_counted(self):
        times, answers, cohs = list(self.rt), list(np.where(self.up, "up", "down")), list(self.coh)
        times[:8] = ["", "NaN", "NA", -999, 999, -1, "miss", 0]
        answers[8:12] = ["", "NA", -999, "miss"]
        cohs[12:14] = ["", -999]
        self.save({"coh": cohs, "rt": times, "response": answers, "block": np.arange(200) // 50})
        document = self.run_json(f"{AT} -missing miss -where block<3")
        self.assert_within_bar(document, self.exact(slice(14, 150)))
        counts = [(entry["rows"], entry["why"].split(";")[0]) for entry in document["left_out"]]
        reasons = ["they have no time", "their time is not positive", "they have no response"]
        reasons += ["they have no value in 'coh'", "they do not meet -where"]
        self.assertEqual(counts, list(zip([7, 1, 4, 2, 50], reasons, strict=True)))

    def test_formulas_compare_words(self):
        task = np.array(["speed", "none", "high accuracy", "Speed"])[np.arange(200) % 4]
        self.save(self.plain | {"task": task, "valid": np.arange(200) >= 10})
        fast = np.char.lower(task) == "speed"
        where = self.run_json(AT, "-where", "task!='high accuracy' & valid")
        self.assert_within_bar(where, self.exact((task != "high accuracy") & (np.arange(200) >= 10)))
        bound = self.run_json(AT, "-set_b", "if(task==speed)then(0.5)else(b)")
        self.assert_within_bar(bound, self.exact(b=np.where(fast, 0.5, 0.75)))

    def test_faults_of_the_table_are_named(self):
        coded = {"coh": self.coh, "rt": self.rt, "correct": 1 * self.up}
        for columns, options, cause in (
            (self.plain, "-rt latency", "no column 'latency'; its columns are coh, rt, response"),
            (self.plain, "-where monkey==1", "no column 'monkey'"),
            (self.plain, "-set_coh strength/100", "no column 'strength'"),
            (self.plain, "-split_b task", "no column 'task'"),
            (self.plain, "-by subject", "no column 'subject'"),
            (self.plain, "-where rt>9", "no trial of 'trials.csv' is left"),
            (self.plain, "-where response==left", "never has 'left'; it has down, up"),
            (self.plain, "-set_coh response", "is not a number"),
            (self.plain | {"rt": 1000 * self.rt}, "", "look like milliseconds"),
            (self.plain | {"rt": ["slow", *self.rt[1:]]}, "", "trials.csv:2: 'slow' is not a time"),
            ({"rt (ms)": self.rt, "up": self.up}, "-rt_unit s", "is in ms"),
            (coded, "", "has no target"),
            (coded, "-responses 1=up", "the response '0' has no target"),
            (coded, "-responses 1=up,0=left", "there is no target 'left'"),
            (coded | {"choice": 1 * self.up}, "", "say which to take with -response"),
            ({"rt": self.rt, "Error": 1 - self.up}, "-responses 1=up,0=down", "say with -response"),
        ):
            with self.subTest(cause):
                self.save(columns)
                self.assert_refused(f"{FIT} {options}", cause)

    def test_faults_of_the_parameters_are_named(self):
        for options, cause in (
            ("-free kk", "did you mean 'k'"),
            ("-free x -from state1", "give -from as coordinates"),
            ("-free sd_k", "as in -sd_k"),
            ("-set_bb 1", "no formula uses it"),
            ("-set_b 2*k -free b", "gives it a formula"),
            ("-set_b k -set_k b", "in terms of itself"),
            ("-range_b 0,1", "b is not in -free"),
            ("-free b -range_b 1,0", "the lower first"),
            ("-sd_k 1 -width_k 1", "give one of"),
            ("-lapse 2", "takes a fraction"),
            ("-free k -sweep_k 1,2", "it is estimated"),
            ("-set_b log(coh-1)", "is not a number"),
        ):
            with self.subTest(options):
                self.assert_refused(f"{FIT} {options}", cause)
        self.assert_refused("fit -model ddm.ode -data trials.csv", "give each response a target")
        self.assert_refused(f"{FIT} -set_b log(coh-1)", "is not a number", ranks=2)
