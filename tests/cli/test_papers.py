"""The papers' quick deterministic figures, and a sample of the stochastic ones. They get two kinds of check.

The recorded ranges are landflux's own earlier results, so they show only that nothing has changed.
The claims of the kind `reference` come from independent solvers and simulators, and each must agree.
"""

from program import ProgramTest, slow

# Data of Roitman & Shadlen, which the model itself does not fit; see doc/reproduce.md.
MEASURED = {"monkey-accuracy", "monkey-times"}


class Quick(ProgramTest):
    def check(self, line, references):
        """`references` is how many independent values the figures have, so that none is lost unseen."""
        claims = self.run_json(f"reproduce -quick {line}")["claims"]
        self.assertTrue(claims)
        for claim in claims:
            with self.subTest("recorded range", figure=claim["figure"], name=claim["name"]):
                self.assertIs(claim["in_range"], True if claim["check"] else None)
        independent = [claim for claim in claims if claim["kind"] == "reference" and claim["name"] not in MEASURED]
        self.assertEqual(len(independent), references)
        for claim in independent:
            with self.subTest("independent reference", figure=claim["figure"], name=claim["name"]):
                self.assertEqual(claim["verdict"], "agrees")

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
        self.check("-paper bielczyk-2019", references=8)

    @slow
    def test_trapani_2022(self):
        self.check("-paper trapani-2022 -figure 3,4,10", references=1)

    @slow
    def test_ye_li_2021(self):
        self.check("-paper ye-li-2021 -figure 5,6", references=0)
