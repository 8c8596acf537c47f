"""The papers' quick deterministic figures, and a sample of the stochastic ones. They get two kinds of check.

The recorded ranges are landflux's own earlier results, so they show only that nothing has changed.
The claims of the kind `reference` come from independent solvers and simulators, and each must agree.
"""

from program import ProgramTest, slow


class Quick(ProgramTest):
    def check(self, line, references):
        """`references` is how many independent values the figures have, so that none is lost unseen."""
        report = self.run_json(f"reproduce -quick {line}")
        claims = report["claims"]
        self.assertTrue(claims)
        for claim in claims + report["software_tests"]:
            with self.subTest(figure=claim["figure"], name=claim["name"]):
                self.assertIs(claim["in_range"], True if claim["check"] else None)
                self.assertTrue(claim["source"])
                if claim["verdict"] == "differs" or claim["depends_on_reading"]:
                    self.assertTrue(claim["cause"])
                if claim["kind"] in ("reference", "software"):
                    self.assertEqual(claim["verdict"], "agrees")
        self.assertEqual(sum(claim["kind"] == "reference" for claim in claims), references)

    def test_single_figures(self):
        """These are quick enough for the sanitizers."""
        self.check("-paper yan-2016 -figure 2", references=4)
        self.check("-paper bielczyk-2019 -figure 3", references=3)

    @slow
    def test_yan_2016(self):
        self.check("-paper yan-2016", references=12)

    @slow
    def test_yan_wang_2025(self):
        self.check("-paper yan-wang-2025", references=4)

    @slow
    def test_bielczyk_2019(self):
        self.check("-paper bielczyk-2019", references=9)

    @slow
    def test_trapani_2022(self):
        self.check("-paper trapani-2022 -figure 3,4,10", references=1)

    @slow
    def test_ye_li_2021(self):
        self.check("-paper ye-li-2021 -figure 5", references=0)


class Misprints(ProgramTest):
    """Two digits of one constant change places, or one is wrong. The tests above run the same figures unchanged."""

    def check(self, line, moved):
        report = self.run_json(f"reproduce -quick {line}", status=1)
        self.assertEqual(report["failed_runs"], 0)
        self.assertIn(moved, [claim["name"] for claim in report["claims"] if claim["in_range"] is False])

    def test_yan_2016(self):
        self.check("-paper yan-2016 -figure 2 -model_jcross 0.0479", "saddles")

    @slow
    def test_yan_wang_2025(self):
        self.check("-paper yan-wang-2025 -figure 3 -model_gamma 0.614", "landscape")

    @slow
    def test_bielczyk_2019(self):
        self.check("-paper bielczyk-2019 -figure S3 -model_i 0.3", "delays")

    @slow
    def test_trapani_2022(self):
        self.check("-paper trapani-2022 -figure 3 -model_w_nmda 4.52", "outlasts")

    @slow
    def test_ye_li_2021(self):
        self.check("-paper ye-li-2021 -figure 5 -model_gnmda_e 0.156", "hysteresis")
