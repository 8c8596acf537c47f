"""`reproduce`: its verdicts on exact problems, its files, its ranges, and going on after an interruption."""

import csv
import json
import subprocess
import sys
import time
from html.parser import HTMLParser
from pathlib import Path

from program import LANDFLUX, ProgramTest

RECORD = Path(__file__).resolve().parents[2] / "scripts" / "record.py"

# dx = -k x dt + sqrt(2 D) dW has the variance D / k, and U = k x^2 / (2 D).
MODEL = "par k=1, d=0.5\nwiener w, v\nx'=-k*x+sqrt(2*d)*w\ny'=-k*y+sqrt(2*d)*v\n#landflux box x=-6:6, y=-6:6\n"

PAPER = """title <b>Exact</b> & simple
model {model}
options steady -tol {{0.01|0.05}}

figure 1 A well
  run well steady -probe 1,0,2,0
  run noise steady -sweep_d 0.25,0.5,1
  let variance noise.covariance.0.0
  panel a `touch hacked`
    axes x ; y
    landscape well
  panel b
    axes D ; variance
    points noise.parameters.d ; variance ; =1+1, "quoted"
  printed right U is x^2 <script>
    check well.probes.all.U = within([1, 4], 0.001)
  printed wrong U is 10% higher
    check well.probes.all.U = within([1.1, 4.4], 0.001)
  trend up The variance rises with D
    check rises variance
  trend down It falls
    check falls variance
  trend top It has a peak
    check peaks variance
  reference count There is one basin
    check well.points(kind=minimum).count = 1
  trend lost A state that does not exist is deep
    check well.points.nowhere.U < 1
  trend outside People do the same
    untested Nobody was asked.

figure 2 Trials
  run many trials -from 0,0 -until 3 -dt 0.01 -times 2 -trials {{4000|1000}} -measure_square "final x^2"
  run few trials -from 0,0 -until 3 -dt 0.01 -times 2 -trials 4 -measure_square "final x^2"
  reference variance The variance
    check many.measures.square.value = 0.5 * (1 - exp(-6))
  reference vague The same from four trials
    check few.measures.square.value = 0.5 * (1 - exp(-6))
  trend noise The mean is above zero
    check many.final_mean.0 > 0
"""

RULES = {
    "rises [1, 2, 3]": "agrees",
    "rises [1, 3, 2]": "differs",
    "rises [1, 1]": "differs",
    "rises within([1, 1.1], 0.1)": "undetermined",
    "rises sampled([1, 0.95, 2], 0.1)": "agrees",
    "rises sampled([1, 0.7, 0.4, 3], 0.1)": "differs",
    "rises [1, 0 / 0, 3]": "undetermined",
    "peaks [1, 3, 2]": "agrees",
    "dips [3, 1, 2]": "agrees",
    "dips [3, 2, 1]": "differs",
    "sampled(1, 0.1) = 1.29": "agrees",
    "sampled(1, 0.1) = 1.35": "undetermined",
    "sampled(1, 0.1) = 1.41": "differs",
    "sampled(1, 0.03) = sampled(1.14, 0.04)": "agrees",
    "within(1, 0.03) = within(1.08, 0.04)": "differs",
    "within(1, 0.5) = 1": "undetermined",
    "[1, 2, 3] = [1, 2]": "undetermined",
    "[2, 3] > [1, 4]": "differs",
    "ln(percent(100, 1)) > ln(100) - 0.011": "agrees",
    "ln(percent(100, 1)) > ln(100) - 0.009": "undetermined",
    "[1 + 2 * 3^2, -2^2, 8 / 2 / 2, 1 - 2 - 3] = [19, -4, 2, -4]": "agrees",
    "[diff([1, 4, 9]), max([1, 5, 2]), mean([1, 3]), pick(steps(0, 1, 5), [1, -1])] = [3, 5, 5, 2, 0.25, 1]": "agrees",
    "[sums([1, 2, 4]), positive([1, 0, -1, 0 / 0, 2])] = [1, 3, 7, 2]": "agrees",
    "positive(within([1, 0.1], 0.2)) > 1": "undetermined",
    "share(80, 100) > 0.679": "agrees",
    "share(80, 100) > 0.681": "undetermined",
    "share(5, 5) > 0.5": "undetermined",
    "sampled(0.55, 0.016) = sampled(0.58, 0.016)": "agrees",
    "sampled(0.55, 0.016) = sampled(0.58, 0.016) against 0.5": "undetermined",
    "sampled(0.57, 0.005) = sampled(0.58, 0.016) against 0.5": "agrees",
    "sampled(0.5, 0.005) = sampled(0.58, 0.016) against 0.5": "differs",
    "sampled(1.2, 0.1) = 1 against 1.45": "undetermined",
    "sampled(1, 0.1) = 1 against sampled(1.45, 0.2)": "undetermined",
    "sampled([1, 2], 0.1) = [1, 2] against 1": "agrees",
}

LONG = "in a sentence that goes on for much longer than a line of any terminal would, " * 2 + "\u00e9" * 70

READINGS = f"""figure a-figure-with-a-long-name
  printed all Every reading holds
    source section <1>
    check 1 = 1 ; one way
    check 2 > 1 ; another
    variant 1 = 2 ; not the text's
  trend some One reading holds, {LONG}
    check 1 = 1 ; this way
    check 1 = 2 ; that way, {LONG}
    cause known The text is silent.
  trend none No reading holds
    check 1 = 2
    variant 1 = 1 ; with a constant tuned
    cause unknown It was <not> found.
  trend unsure One reading cannot be judged
    check 1 = 2 ; this way
    check 1 > 0 / 0 ; that way
    {{check 1 = 1 ; only in the full set|}}
  reference bare Nothing is said of why it differs
    check [1.23456e-7, 2, 3.45678e9] = within([1.11111e-7, 2, 3.33333e9], 1e-9)
  software sum One and one are two
    check 1 + 1 = 2
"""


class Page(HTMLParser):
    def __init__(self, text):
        super().__init__()
        self.tags, self.links, self.text = set(), [], ""
        self.feed(text)

    def handle_starttag(self, tag, attrs):
        self.tags.add(tag)
        self.links += [value for key, value in attrs if key in ("href", "src") and not value.startswith("#")]

    def handle_data(self, data):
        self.text += data


def verdicts(report):
    return {claim["name"]: claim["verdict"] for claim in report["claims"]}


def kept(report):
    return [run["kept"] for figure in report["figures"] for run in figure["runs"]]


class Exact(ProgramTest):
    LINE = "reproduce -paper exact.paper -quick -o out"

    def setUp(self):
        super().setUp()
        self.write("well.ode", MODEL)
        self.write("exact.paper", PAPER.format(model=self.folder / "well.ode"))

    def test_verdicts_and_files(self):
        report = self.run_json(self.LINE)
        found = verdicts(report)
        for verdict, names in (
            ("agrees", "right up count variance"),
            ("differs", "wrong down top"),
            ("undetermined", "lost outside vague noise"),
        ):
            self.assertEqual([name for name in found if found[name] == verdict], names.split())
        first = report["claims"][0]
        self.assertEqual([first[key] for key in ("paper", "figure", "kind")], ["exact", "1", "printed"])
        self.assertEqual(first["published"], [1, 4])

        out = self.folder / "out"
        page = Page((out / "index.html").read_text())
        self.assertNotIn("script", page.tags)
        for text in ("<b>Exact</b> & simple", "U is x^2 <script>", "-quick", "Nobody was asked."):
            self.assertIn(text, page.text)
        self.assertNotIn("has not finished", page.text)
        self.assertIn("exact/figure-1.png", page.links)
        self.assertEqual([link for link in page.links if not (out / link).is_file()], [])
        self.assertEqual((out / "exact/figure-1.png").read_bytes()[:4], b"\x89PNG")
        self.assertEqual(list(self.folder.rglob("hacked")), [])

        rows = list(csv.DictReader((out / "exact/figure-1.csv").read_text().splitlines()))
        for row in rows:
            x, y = float(row["x"]), float(row["y"])
            if row["panel"] == "a":
                self.assertAlmostEqual(float(row["z"]), x * x + y * y, delta=0.05)
            else:
                self.assertAlmostEqual(y, x, delta=0.01)
                self.assertEqual(row["label"], '\'=1+1, "quoted"')
        self.assertEqual({row["panel"] for row in rows}, {"a", "b"})
        table = list(csv.DictReader((out / "claims.csv").read_text().splitlines()))
        self.assertEqual([float(row["computed"]) for row in table[:2]], first["computed"])

        again = self.run_json("steady -options_file out/exact/figure-1-well.options")
        self.assertEqual([probe["U"] for probe in again["probes"]], first["computed"])

    def test_each_keeps_the_items_of_a_list_apart(self):
        run = f"run a steady -model {self.folder / 'well.ode'} -tol 0.1 -probe 1,0,2,0"
        self.write("each.paper", f"figure 1\n  {run}\n  trend b c\n    check a.probes.each.x > 0\n")
        self.assertEqual(self.run_json("reproduce -paper each.paper")["claims"][0]["computed"], [1, 0, None, 2, 0])

    def test_rules(self):
        lines = [f"  trend n{k} claim\n    check {check}\n" for k, check in enumerate(RULES)]
        self.write("rules.paper", "figure 1\n" + "".join(lines))
        report = self.run_json("reproduce -paper rules.paper")
        self.assertEqual({claim["check"]: claim["verdict"] for claim in report["claims"]}, RULES)

    def test_readings_and_totals(self):
        self.write("readings.paper", READINGS)
        report = self.run_json("reproduce -paper readings.paper -quick -o out")
        self.assertEqual(
            {claim["name"]: (claim["verdict"], claim["depends_on_reading"]) for claim in report["claims"]},
            {
                "all": ("agrees", False),
                "some": ("undetermined", True),
                "none": ("differs", False),
                "unsure": ("undetermined", False),
                "bare": ("differs", False),
            },
        )
        counts = ("agrees", "differs", "undetermined", "depends_on_reading")
        self.assertEqual([report[key] for key in counts], [1, 2, 2, 1])
        self.assertEqual(
            {row["kind"]: [row[key] for key in counts] for row in report["totals"]},
            {"printed": [1, 0, 0, 0], "trend": [0, 1, 2, 1], "reference": [0, 1, 0, 0]},
        )
        self.assertEqual([test["name"] for test in report["software_tests"]], ["sum"])

        opening, figures = Page((self.folder / "out/index.html").read_text()).text.split("After figure")
        for text in ("No reading holds", "Cause unknown. It was <not> found.", "Cause known. The text is silent."):
            self.assertIn(text, opening)
        self.assertNotIn("Every reading holds", opening)
        for text in ("printed, from section <1>", "another: agrees", "not counted, not the text's: differs"):
            self.assertIn(text, figures)
        rows = list(csv.DictReader((self.folder / "out/claims.csv").read_text().splitlines()))
        self.assertEqual(
            [(row["verdict"], row["reading"], row["reading_verdict"]) for row in rows[1:3]],
            [("agrees", "another", "agrees"), ("agrees", "not the text's", "differs")],
        )

    def test_the_table_fits_a_terminal(self):
        self.write("readings.paper", READINGS)
        table = self.run_program("reproduce -paper readings.paper").stdout
        self.assertEqual(table.count("\u00e9"), 140)
        for text in (table, self.run_program("reproduce").stdout):
            self.assertLessEqual(max(map(len, text.splitlines())), 100)

    def test_a_failed_test_of_the_software_fails_the_command(self):
        self.write("readings.paper", READINGS.replace("1 + 1 = 2", "1 + 1 = 3"))
        report = self.run_json("reproduce -paper readings.paper", status=1)
        self.assertEqual([report["failed_tests"], report["differs"]], [1, 2])

    def record(self, *reports):
        for k, report in enumerate(reports):
            self.write(f"{k}.json", json.dumps(report))
        names = [f"{k}.json" for k in range(len(reports))]
        subprocess.run([sys.executable, RECORD, *names, "."], cwd=self.folder, check=True)

    def test_every_reading_has_a_range_that_holds_all_reports(self):
        line, text = "reproduce -paper two.paper", "figure 1\n  trend a b\n    check 1 > 0\n    variant {} > 0 ; c\n"
        reports = []
        for value in (2, 4):
            self.write("two.paper", text.format(value))
            reports.append(self.run_json(line))
        self.record(*reports)
        recorded = (self.folder / "two.paper").read_text()
        for value, status in ((2, 0), (4, 0), (5, 1)):
            self.write("two.paper", recorded.replace("variant 4", f"variant {value}"))
            self.assertIs(self.run_json(line, status=status)["claims"][0]["in_range"], status == 0)

    def test_a_range_is_no_tighter_than_the_tolerance(self):
        line = f"{self.LINE} -figure 1"
        self.record(self.run_json(line))
        claims = {claim["name"]: claim for claim in self.run_json(line)["claims"]}
        for name, allowed in (("right", [0.05, 0.05]), ("up", [0.0125, 0.025, 0.05])):
            for (low, high), half in zip(claims[name]["recorded"], allowed, strict=True):
                self.assertGreater(high - low, 1.99 * half)
                self.assertLess(high - low, 4 * half)

    def test_a_recording_leaves_no_journal(self):
        self.write("net.paper", "figure 1\n  run a spike -model conductance-network -model_n 200 -until 0.1 -o a.h5\n")
        self.run_json("reproduce -paper net.paper -o out")
        self.assertEqual([path.name for path in (self.folder / "out/net").glob("a.*")], ["a.h5"])

    def test_leaving_a_range_fails_whatever_the_verdict(self):
        line = f"{self.LINE} -figure 1"
        self.record(self.run_json(line))
        self.assertIs(self.run_json(line)["claims"][0]["in_range"], True)
        after = self.run_json(f"{line} -model_k 1.1", status=1)
        moved = {claim["name"]: claim["verdict"] for claim in after["claims"] if claim["in_range"] is False}
        self.assertEqual(
            moved, {"right": "differs", "wrong": "agrees", "up": "agrees", "down": "differs", "top": "differs"}
        )

    def test_ranks_agree(self):
        one = self.run_json(f"{self.LINE} -figure 2")
        self.assertEqual(self.run_json(f"{self.LINE}2 -figure 2", ranks=2)["claims"], one["claims"])
        self.assertEqual(kept(self.run_json(f"{self.LINE} -figure 2", ranks=2)), [True, True])
        self.assertNotEqual(self.run_json(f"{self.LINE} -figure 2 -seed 5")["claims"], one["claims"])

    def test_goes_on_after_an_interruption(self):
        text = (self.folder / "exact.paper").read_text()
        self.write("exact.paper", text.replace("-trials 4 ", "-trials 1000000000 "))
        waiting = self.folder / "out/exact/figure-2-few.options"
        with subprocess.Popen([LANDFLUX, *self.LINE.split()], cwd=self.folder, stdout=subprocess.DEVNULL) as process:
            while process.poll() is None and not waiting.exists():
                time.sleep(0.02)
            process.kill()
        page = Page((self.folder / "out/index.html").read_text())
        self.assertIn("has not finished", page.text)
        self.assertIn("exact/figure-1.png", page.links)
        drawn = (self.folder / "out/exact/figure-1.png").stat().st_mtime_ns
        self.write("exact.paper", text)
        report = self.run_json(self.LINE)
        self.assertEqual(kept(report), [True, True, True, False])
        self.assertEqual((self.folder / "out/exact/figure-1.png").stat().st_mtime_ns, drawn)

        for path in (self.folder / "out/exact/.kept").iterdir():
            path.write_bytes(path.read_bytes()[:-1])
        anew = self.run_json(self.LINE)
        self.assertEqual(kept(anew), [False] * 4)
        self.assertEqual(anew["claims"], report["claims"])

    def test_results_of_another_build_or_model_are_not_trusted(self):
        line = f"{self.LINE} -figure 2"
        self.run_json(line)
        other = self.folder / "other"
        other.write_bytes(Path(LANDFLUX).read_bytes() + b"\0")
        other.chmod(0o700)
        for flags, expected in (("-resume", True), ("", False)):
            words = [other, *f"{line} -json {flags}".split()]
            report = json.loads(subprocess.run(words, cwd=self.folder, capture_output=True, check=True).stdout)
            self.assertEqual(kept(report), [expected] * 2)
        self.run_json(line)
        self.write("well.ode", MODEL.replace("k=1", "k=2"))
        self.assertEqual(verdicts(self.run_json(line))["variance"], "differs")

    def test_a_failed_run_leaves_the_others(self):
        text = (self.folder / "exact.paper").read_text()
        self.write("exact.paper", text.replace("-probe 1,0,2,0", "-probe 100,0"))
        report = self.run_json(f"{self.LINE} -figure 1", status=1)
        self.assertEqual(
            [verdicts(report)[name] for name in ("right", "count", "up")], ["undetermined"] * 2 + ["agrees"]
        )
        self.assertIn("figure-1-well.options failed", report["warnings"][0])

    def test_bad_input(self):
        for line, cause in (
            ("-paper yan", "unknown paper 'yan'"),
            ("-paper yan-2016 -figure 2,1", "no computed figure '1'"),
            ("-paper all -figure 2", "-figure needs one paper"),
            ("-paper yan-2016 -model_jslef 1", "jself"),
            ("-paper yan-2016 -o well.ode", "cannot make the folder"),
            ("-quick", "give -paper"),
        ):
            self.assert_refused(f"reproduce {line}", cause)
        for text, cause in (
            ("figure ../1", "line 1: 'figure' needs a name"),
            ("figure 1\n  chek 1 > 0", "line 2: unknown keyword"),
            ("figure 1\n  run a reproduce -paper all", "a run starts with"),
            ("figure 1\n  trend a b\n    check rises c.mean", "line 3: 'c' is neither"),
            ("figure 1\n  trend a b\n    check (1 > 0", "expected ')'"),
            ("figure 1\n  trend a b", "needs one 'check'"),
            ("figure 1\n  trend a b\n    check 1 > 0\n    check 2 > 0", "line 4: a further 'check'"),
            ("figure 1\n  trend a b\n    variant 1 > 0 ; c\n    check 2 > 0 ; d", "line 3: a 'variant' comes after"),
            ("figure 1\n  trend a b\n    check 1 > 0 against 2", "'against' goes with ="),
            ("figure 1\n  trend a b\n    check 1 > 0\n    cause The noise", "line 4: 'cause' takes"),
        ):
            self.write("bad.paper", text)
            self.assert_refused("reproduce -paper bad.paper", cause)


class Papers(ProgramTest):
    def test_listing(self):
        papers = {paper["name"] for paper in self.run_json("reproduce")["papers"]}
        self.assertEqual(papers, {"yan-2016", "ye-li-2021", "yan-wang-2025", "bielczyk-2019", "trapani-2022"})
        self.assertEqual(self.files(), [])
