"""Damaged files, and text that must stay text."""

import csv
import os
import shutil
import xml.etree.ElementTree as xml
from pathlib import Path

import h5py
from program import ProgramTest

VERSION_1 = Path(__file__).parent / "data" / "version-1.h5"

AWKWARD = '=it\'s "`touch ran`" @x_1 \\ %s <&> ;#$(touch ran)\\'
UNIT = "`touch${IFS}ran`'\"<%n"
MODEL = f"x'=x-x^3\ny'=-y\n#landflux unit x={UNIT} t={UNIT}\n#landflux box x=-2:2, y=-2:2\n#landflux noise 0.2\n"


class SavedResults(ProgramTest):
    def test_a_file_cut_anywhere_is_refused(self):
        whole = VERSION_1.read_bytes()
        for length in (0, 8, 100, len(whole) // 2, len(whole) - 1):
            with self.subTest(length):
                (self.folder / "cut.h5").write_bytes(whole[:length])
                self.assert_refused("plot cut.h5", "truncated" if length else "it is empty")

    def test_a_file_that_another_program_has_changed_is_refused(self):
        changes = [
            ("fields", None),
            ("fields/U", [1.0, 2.0]),
            ("fields/flux", [[0.0] * 24] * 12),
            ("result/grid", [24.0, 1e30]),
            ("result/grid", None),
            ("result/box", "wide"),
            ("result/variables", None),
            ("result", None),
        ]
        for name, replacement in changes:
            with self.subTest(name=name, replacement=replacement):
                with h5py.File(shutil.copyfile(VERSION_1, self.folder / "changed.h5"), "r+") as file:
                    del file[name]
                    if replacement is not None:
                        file[name] = replacement
                self.assert_refused("plot changed.h5", "changed.h5")


class Text(ProgramTest):
    def test_names_and_units_stay_text_in_every_file(self):
        name = f"{AWKWARD}.ode"
        self.write(name, MODEL)
        for line in (
            "steady -grid 24",
            "passage -grid 24 -from -1,0 -target_a x>1",
            "evolve -grid 24 -from -1,0 -until 0.1 -times 3",
            "path -from -1,0 -to 1,0 -grid 24",
        ):
            with self.subTest(line):
                files = ("-o", f"{AWKWARD}.h5", "-csv", "run.csv", "-plot", f"|{AWKWARD}.svg")
                self.assertEqual(self.run_json(line, "-model", name, *files)["model"], name)
                words = "".join(xml.parse(self.folder / f"|{AWKWARD}.svg").getroot().itertext())
                self.assertIn(UNIT, words)
                references = xml.parse(self.folder / f"{AWKWARD}.xdmf").findall(".//DataItem[@Format='HDF']")
                self.assertEqual({item.text.split(":")[0] for item in references}, {f"{AWKWARD}.h5"})
                with open(self.folder / "run.csv", newline="") as file:
                    rows = list(csv.reader(file, strict=True))
                self.assertEqual({len(row) for row in rows}, {len(rows[0])})
                self.assertFalse([cell for row in rows for cell in row if cell.startswith(("=", "@"))])
                self.assertNotIn("ran", self.files())

    def test_a_name_of_any_bytes_breaks_nothing(self):
        name = os.fsdecode(b"caf\xe9\nsystem 'touch ran'\n")
        self.write(f"{name}.ode", MODEL)
        files = ("-o", f"{name}.h5", "-plot", f"{name}.svg")
        result = self.run_json("steady -grid 24", "-model", f"{name}.ode", *files)
        self.assertEqual(result["model"], "caf?\nsystem 'touch ran'\n.ode")
        for ending in ("xdmf", "svg"):
            xml.parse(self.folder / f"{name}.{ending}")
        self.assertNotIn("ran", self.files())
