"""The papers as a regression suite: the quick deterministic figures, and a sample of the stochastic ones."""

from program import ProgramTest


class Quick(ProgramTest):
    def assert_in_ranges(self, line):
        """Only the monkeys may differ from a reference value."""
        report = self.run_json(f"reproduce {line}")
        for claim in report["claims"]:
            with self.subTest(paper=claim["paper"], figure=claim["figure"], name=claim["name"]):
                self.assertIs(claim["in_range"], True if claim["check"] else None)
                if claim["kind"] == "reference" and "monkey" not in claim["name"]:
                    self.assertNotEqual(claim["verdict"], "differs")

    def test_yan_2016(self):
        self.assert_in_ranges("-quick -paper yan-2016")

    def test_yan_wang_2025(self):
        self.assert_in_ranges("-quick -paper yan-wang-2025")

    def test_bielczyk_2019(self):
        self.assert_in_ranges("-quick -paper bielczyk-2019")

    def test_spiking(self):
        self.assert_in_ranges("-quick -paper trapani-2022 -figure 3,4,10")
        self.assert_in_ranges("-quick -paper ye-li-2021 -figure 5,6")
