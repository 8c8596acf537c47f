"""Damaged files, and text that must stay text."""

import csv
import os
import shutil
import xml.etree.ElementTree as xml
import zlib
from pathlib import Path

import h5py
import numpy as np
from program import ProgramTest, slow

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


def paths(group):
    for name, member in group.items():
        yield name
        if isinstance(member, h5py.Group):
            yield from (f"{name}/{path}" for path in paths(member))


class Checksums(ProgramTest):
    def test_zeros_are_refused_by_every_reader(self):
        self.run_program("trials -model double-well -trials 8 -until 250 -dt 0.05 -save_every 0.1 -o t.h5")
        whole = (self.folder / "t.h5").read_bytes()
        with h5py.File(self.folder / "t.h5") as file:
            chunk = file["trajectories/samples"].id.get_chunk_info(1)
        start, end = chunk.byte_offset, chunk.byte_offset + chunk.size
        (self.folder / "t.h5").write_bytes(whole[:start] + bytes(chunk.size) + whole[end:])
        self.assert_refused("estimate -data t.h5", "damaged: /trajectories/samples")
        (self.folder / "t.h5").write_bytes(whole[: 3 * len(whole) // 4].ljust(len(whole), b"\0"))
        for command in ("estimate", "bold", "plot"):
            self.assert_refused(f"{command} -data t.h5", "damaged")

    def test_a_hole_among_the_texts_is_refused(self):
        """HDF5 alone would never return from it."""
        whole = VERSION_1.read_bytes()
        hole = whole.index(b"GCOL") + 64
        (self.folder / "holed.h5").write_bytes(whole[:hole] + bytes(512) + whole[hole + 512 :])
        self.assert_refused("plot holed.h5", "damaged")

    @slow
    def test_one_changed_number_is_refused(self):
        self.run_program("evolve -model double-well -grid 16 -from left -until 0.1 -times 3 -o e.h5", ranks=2)
        for name in ("fields/P", "axes/x", "snapshots/1", "result/times"):
            with self.subTest(name):
                with h5py.File(shutil.copyfile(self.folder / "e.h5", self.folder / "changed.h5"), "r+") as file:
                    if "result" not in name:
                        self.assertEqual(file[name].attrs["crc32"], zlib.crc32(file[name][:].tobytes()))
                    file[name][1] += 1
                self.assert_refused("plot changed.h5", "damaged")


class OtherPrograms(ProgramTest):
    @slow
    def test_every_path_of_the_first_release_stays(self):
        self.run_program("steady -model double-well -grid 24,12 -o s.h5")
        with h5py.File(VERSION_1) as old, h5py.File(self.folder / "s.h5") as new:
            self.assertLessEqual(set(paths(old)), set(paths(new)))
            self.assertEqual((list(new["fields"]), list(new["axes"])), (list(old["fields"]), list(old["axes"])))

    def test_axes_are_dimension_scales(self):
        self.run_program("evolve -model double-well -grid 16,8 -from left -until 0.12 -times 13 -o e.h5")
        with h5py.File(self.folder / "e.h5") as file:
            self.assertEqual([axis.keys() for axis in file["P_t"].dims], [["t"], ["y"], ["x"]])
            np.testing.assert_array_equal(file["fields/P"].dims[1][0], file["axes/x"])
            np.testing.assert_allclose(file["t"], np.arange(13) / 100)
            np.testing.assert_array_equal(file["P_t"], list(file["snapshots"].values()))
            self.assertEqual(list(file["snapshots"]), [str(k) for k in range(13)])

    @slow
    def test_paraview_gets_a_flux_of_three_components(self):
        self.run_program("steady -model double-well -grid 16,8 -o s.h5")
        item = xml.parse(self.folder / "s.xdmf").find(".//Attribute[@Name='flux']/DataItem")
        self.assertEqual(item.get("Dimensions"), "1 8 16 3")
        with h5py.File(self.folder / "s.h5") as file:
            np.testing.assert_array_equal(file[item.text.split(":")[1]], np.dstack([file["flux"], np.zeros((8, 16))]))
        self.run_program("fixed -model double-well -o s.hdf5")
        self.assertIn("s.xdmf", self.files())
        self.run_program("fixed -model double-well -o s.h5")
        self.assertNotIn("s.xdmf", self.files())

    @slow
    def test_romio_takes_a_colon(self):
        (self.folder / "run_10:30").mkdir()
        line = "evolve -model double-well -grid 16 -from left -until 0.1 -times 2 -o run_10:30/e.h5"
        self.run_program(line, ranks=2, env={**os.environ, "OMPI_MCA_io": "romio321"})
        with h5py.File(self.folder / "run_10:30/e.h5") as file:
            self.assertAlmostEqual(file["P"][:].sum() * np.diff(file["x"])[0] * np.diff(file["y"])[0], 1)

    @slow
    def test_a_long_sweep_is_small_and_whole(self):
        self.write("m.ode", "par a=0\nx'=a-x\n")
        result = self.run_json("steady -model m.ode -noise 1 -grid 32 -box -9,9 -sweep_a 0:1:201 -o s.h5")
        self.assertLess((self.folder / "s.h5").stat().st_size / 201, 3000)
        self.assertEqual(self.run_json("plot s.h5 -plot s.svg"), result)
        with h5py.File(self.folder / "s.h5") as file:
            self.assertEqual(file["result/runs/150/points/0/kind"][()], b"minimum")
            self.assertAlmostEqual(file["result/runs/150/mean"][0], 0.75, delta=1e-6)


class Text(ProgramTest):
    @slow
    def test_quotes_and_brackets_reach_the_picture(self):
        for name in ("x''", "'5'`a`", "x[i[0]]>0"):
            with self.subTest(name):
                np.savetxt(self.folder / "a.csv", np.sin(np.arange(200) ** 2), header=f'"{name} "', comments="")
                self.run_program("estimate -data a.csv -dt 1 -plot a.svg")
                self.assertIn(name, list(xml.parse(self.folder / "a.svg").getroot().itertext()))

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
