"""The quick figures that have trials stay in their recorded ranges on seeds that the ranges were not made from."""

from program import ProgramTest


class OtherSeeds(ProgramTest):
    def test_ranges_hold(self):
        for paper in ("yan-wang-2025", "bielczyk-2019", "ye-li-2021", "trapani-2022"):
            for seed in (2, 3, 4):
                with self.subTest(paper=paper, seed=seed):
                    report = self.run_json(f"reproduce -quick -paper {paper} -seed {seed}")
                    self.assertEqual({claim["in_range"] for claim in report["claims"] if claim["check"]}, {True})
