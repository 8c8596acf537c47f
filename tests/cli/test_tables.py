"""Tables as R, pandas, MATLAB and spreadsheets save them, and recordings with gaps."""

import numpy as np
from program import ProgramTest, slow

TRIALS, LENGTH = 4, 50
X = np.random.default_rng(1).normal(size=(TRIALS, LENGTH)).round(3)
ROWS = [(trial + 1, k / 10, X[trial, k]) for trial in range(TRIALS) for k in range(LENGTH)]


def lines(form, rows=ROWS):
    """{n} numbers the rows, and {run} is a time that does not start again."""
    return "".join(
        form.format(trial=trial, t=t, x=x, n=n + 1, run=n / 10, ms=100 * n, c=trial * 0.128) + "\n"
        for n, (trial, t, x) in enumerate(rows)
    )


SIDE_BY_SIDE = "".join(f"{k / 10}," + ",".join(map(str, X[:, k])) + "\n" for k in range(LENGTH))

IN_TRIALS = {
    **{
        name: f"{name},time,x\n" + lines("{trial},{t},{x}")
        for name in ("trial_num", "TrialIdx", "rep", "Subject", "cell_id", "Versuch")
    },
    "without a header": lines("{trial},{t},{x}"),
    "a clock that runs on": "rep,time,x\n" + lines("{trial},{run},{x}"),
    "labels in words": "time,x,session\n" + lines("{run},{x},day {trial}"),
    "a condition": "time,coherence,x\n" + lines("{t},{c},{x}"),
    "merged cells": "trial,t,x\n" + "".join(f"{'' if t else k},{n / 10},{x}\n" for n, (k, t, x) in enumerate(ROWS)),
    "R's write.table": '"trial" "time" "x"\n' + lines('"{n}" {trial} {t} {x}'),
    "R's write.csv": '"","trial","time","x"\n' + lines('"{n}",{trial},{t},{x}'),
    "sorted by time": "trial,time,x\n" + lines("{trial},{t},{x}", sorted(ROWS, key=lambda row: row[1])),
    "side by side": "time,Trial 1,Trial 2,Trial 3,Trial 4\n" + SIDE_BY_SIDE,
    "a total": "subject,time,x\n" + lines("s{trial},{t},{x}") + "Total,490,3\n",
}

# With the interval, the unit of time and the variable's name.
IN_ONE_PIECE = {
    "pandas without names": ("0,1\n" + lines("{run},{x}"), 0.1, None, "x"),
    "pandas with its index": (",0,1\n" + lines("{n},{run},{x}"), 0.1, None, "x"),
    "MATLAB's timetable": ("Time,v\n" + lines("{run} sec,{x}"), 0.1, "s", "v"),
    "MATLAB's dates": ("Time,v\n" + lines("03-May-2024 10:00:{run:06.3f},{x}"), 0.1, "s", "v"),
    "pandas's durations": ("t,v\n" + lines("0 days 00:00:{run:09.6f},{x}"), 0.1, "s", "v"),
    "units in names": ("time_ms,v\n" + lines("{ms},{x}"), 100, "ms", "v"),
    "R's mangled units": ("Time..ms.,v\n" + lines("{ms},{x}"), 100, "ms", "v"),
    "units in cells": ("t,v\n" + lines("{ms} ms,{x}"), 100, "ms", "v"),
    "two lines in a cell": ('"time\r\n(ms)","rate\r\n(Hz)"\r\n' + lines("{ms},{x}"), 100, "ms", "rate"),
    "quotes in a cell": ('t,"rate ""a"", left"\n' + lines("{run},{x}"), 0.1, None, 'rate "a", left'),
    "a temperature": ("time,T\n" + lines("{run},{x}"), 0.1, None, "T"),
    "a rare remark": ("t,v,mark\n" + lines("{run},{x},").replace(",\n", ",7\n", 1), 0.1, None, "v"),
    "a header on each page": ("t,v\n" + lines("{run},{x}").replace("\n9.0,", "\nt,v\n9.0,"), 0.1, None, "v"),
}


class Layouts(ProgramTest):
    def read(self, text, options=""):
        """Checks that every sample has been read, and nothing else."""
        self.write("a.csv", text)
        result = self.run_json(f"estimate -data a.csv {options}")
        self.assertEqual((result["samples"], len(result["variables"])), (X.size, 1))
        np.testing.assert_allclose([result["mean"][0], result["covariance"][0][0]], [X.mean(), X.var()], rtol=1e-9)
        return result

    @slow
    def test_trials_in_any_layout(self):
        for name, text in IN_TRIALS.items():
            with self.subTest(name):
                result = self.read(text)
                self.assertEqual((result["trials"], result["pieces"]), (TRIALS, TRIALS))
                self.assertAlmostEqual(result["interval"], 0.1)

    @slow
    def test_times_and_names_in_any_form(self):
        for name, (text, interval, unit, variable) in IN_ONE_PIECE.items():
            with self.subTest(name):
                result = self.read(text)
                self.assertEqual(
                    (result["pieces"], result["units"].get("t"), result["variables"]), (1, unit, [variable])
                )
                self.assertAlmostEqual(result["interval"], interval)

    @slow
    def test_a_first_sample_is_not_taken_for_numbering(self):
        self.write("a.csv", "0,1\n" + "".join(f"{(k + 1) / 10:g},{x:g}\n" for k, x in enumerate(X.flat)))
        self.assertEqual(self.run_json("estimate -data a.csv")["samples"], X.size + 1)

    @slow
    def test_what_is_ambiguous_is_named_with_its_option(self):
        by_time = sorted(ROWS, key=lambda row: row[1])
        for text, cause, option in [
            ("time,1,2,3,4\n" + SIDE_BY_SIDE, "pivot table: give -wide", "-wide"),
            ("k,time,x\n" + lines("{trial},{t},{x}", by_time), "-trial_columns", "-trial_columns k"),
            ("T\n" + lines("{x}"), "has no variable", "-time_column none"),
            ("time,x\n" + lines("1/2/24 10:00:{run},{x}"), "cannot be read as a time", "-dt 0.1"),
        ]:
            with self.subTest(cause):
                self.read(text, option)
                self.assert_refused("estimate -data a.csv", cause)
        self.write("a.csv", "t,x\n" + lines("-{run},{x}"))
        self.assert_refused("estimate -data a.csv", "sort the rows")
        self.write("a.csv", ",".join(["1.5"] * 5000))
        self.assert_refused("estimate -data a.csv", "more than 4096 columns")

    def test_it_accounts_for_columns_and_rows(self):
        rows = lines("{trial},{t},{x},ok").replace(f",{X[0, 9]},", ",NA,", 1).replace("\n2,3.0,", "\n2,,")
        self.write("a.csv", "Cell 12,,,\nrep,time (s),v (mV),remark\n" + rows)
        result = self.run_json("estimate -data a.csv -discard 0.2")
        self.assertEqual(
            [(column["heading"], column["unit"], column["use"]) for column in result["columns"]],
            [("rep", None, "trial"), ("time", "s", "time"), ("v", "mV", "variable")]
            + [("remark", None, "none: it holds no numbers")],
        )
        self.assertEqual([row["rows"] for row in result["left_out"]], [1, 1, 1, 2 * TRIALS])
        self.assertEqual((result["trials"], result["pieces"]), (TRIALS, TRIALS + 2))
        self.assertRegex(self.run_program("estimate -data a.csv").stdout, r"3 +v +mV +variable[^$]*1 +they lack a time")


def balloon_peak():
    """Of the response to the pulse below, by Euler's method on Friston's equations."""
    s, f, v, q, peak, h = 0.0, 1.0, 1.0, 1.0, 0.0, 2e-4
    for drive in np.interp(np.arange(0, 8, h), [0.9, 1, 1.9, 2], [0, 0.5, 0.5, 0]):
        out = v ** (1 / 0.32)
        extracted = f * (1 - 0.66 ** (1 / f)) / 0.34
        s, f = s + h * (drive - 0.65 * s - 0.41 * (f - 1)), f + h * s
        v, q = v + h * (f - out) / 0.98, q + h * (extracted - q * out / v) / 0.98
        peak = max(peak, 0.02 * (7 * 0.34 * (1 - q) + 2 * (1 - q / v) + 0.48 * (1 - v)))
    return peak


class Bold(ProgramTest):
    @slow
    def test_one_pulse_however_it_is_written(self):
        def pulse(header, form):
            return (
                header
                + "\n"
                + "".join(form.format(t=k / 10, ms=100 * k, x=(10 <= k < 20) / 2) + "\n" for k in range(90))
            )

        plain, peak = pulse("time,rate", "{t},{x}"), balloon_peak()
        for name, text, options, warning in [
            ("plain", plain, "", ""),
            ("no time", plain.replace("\n1.5,", "\n,"), "", "bridge the gaps"),
            ("no value", plain.replace("\n1.5,0.5", "\n1.5,"), "", "bridge the gaps"),
            ("no rows", plain.replace("1.4,0.5\n1.5,0.5\n", ""), "", "lasts 0.3 s"),
            ("milliseconds", pulse("time_ms,rate", "{ms},{x}"), "", ""),
            ("another spelling", pulse("Time [msec],rate", "{ms},{x}"), "", ""),
            ("a unit that is given", pulse("time,rate", "{ms},{x}"), "-time_unit ms", ""),
            ("a subject", pulse("subject,time,rate", "7,{t},{x}"), "", ""),
            ("two halves", pulse("time,a,b", "{t},{x},{x}"), "-gain 0.5", "the sum of 2 columns"),
            ("a constant", pulse("age,time,rate", "31,{t},{x}"), "", "'age' is constant"),
        ]:
            with self.subTest(name):
                self.write("a.csv", text)
                result = self.run_json(f"bold -data a.csv {options}")
                self.assertEqual(
                    (result["trials"], result["converged"], bool(result["warnings"])), (1, True, bool(warning))
                )
                self.assertIn(warning, " ".join(result["warnings"]))
                self.assertAlmostEqual(result["peak"], peak, delta=1e-5)
        self.write("a.csv", pulse("time,rate", "{ms},{x}"))
        self.assertIn("-time_unit ms", self.run_json("bold -data a.csv -gain 0.1")["warnings"][0])
