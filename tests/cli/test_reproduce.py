"""`reproduce`: its verdicts on exact problems, its files, its ranges, and going on after an interruption."""

import csv
import json
import subprocess
import sys
import time
from html.parser import HTMLParser
from pathlib import Path

from program import LANDFLUX, ProgramTest, slow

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
}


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

    def test_rules(self):
        lines = [f"  trend n{k} claim\n    check {check}\n" for k, check in enumerate(RULES)]
        self.write("rules.paper", "figure 1\n" + "".join(lines))
        report = self.run_json("reproduce -paper rules.paper")
        self.assertEqual({claim["check"]: claim["verdict"] for claim in report["claims"]}, RULES)

    def test_leaving_a_range_fails_whatever_the_verdict(self):
        line = f"{self.LINE} -figure 1"
        before = self.run_json(line)
        self.write("report.json", json.dumps(before))
        subprocess.run([sys.executable, RECORD, "report.json", "."], cwd=self.folder, check=True)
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
        ):
            self.write("bad.paper", text)
            self.assert_refused("reproduce -paper bad.paper", cause)


class Papers(ProgramTest):
    def test_listing(self):
        papers = {paper["name"] for paper in self.run_json("reproduce")["papers"]}
        self.assertEqual(papers, {"yan-2016", "ye-li-2021", "yan-wang-2025", "bielczyk-2019", "trapani-2022"})
        self.assertEqual(self.files(), [])

    @slow
    def test_a_changed_constant_changes_the_verdicts(self):
        line = "reproduce -paper yan-2016 -figure 9 -quick"
        before = verdicts(self.run_json(line))
        self.assertEqual([before[name] for name in ("two", "three", "landscape")], ["differs", "agrees", "agrees"])
        # Stronger inhibition keeps the two populations from being active together.
        after = verdicts(self.run_json(f"{line} -model_jcross 0.07", status=1))
        self.assertEqual([after[name] for name in ("two", "three", "landscape")], ["agrees", "differs", "differs"])
