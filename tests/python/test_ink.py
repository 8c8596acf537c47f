"""Nothing in a picture of the program is cut off or overlaps. Here matplotlib measures the text, in DejaVu Sans."""

import itertools
import re
import shutil
import xml.etree.ElementTree as xml

import pytest
from matplotlib.image import imread
from matplotlib.path import Path
from matplotlib.textpath import TextPath
from matplotlib.transforms import Affine2D, Bbox

pytestmark = pytest.mark.skipif(not shutil.which("gnuplot"), reason="needs gnuplot")

SVG = "{http://www.w3.org/2000/svg}"
MODEL = """par CrossInhibitionStrength=1, D=0.06
x=(PrefrontalPopulationRate-30000)/1e4
y=CalciumConcentration_in_spines*1e5
wiener w1, w2
PrefrontalPopulationRate'=1e4*(x-x^3-0.4*y+sqrt(2*D)*w1)
CalciumConcentration_in_spines'=1e-5*(0.3*x-CrossInhibitionStrength*y+sqrt(2*D)*w2)
init PrefrontalPopulationRate=30000
#landflux box PrefrontalPopulationRate=10000:50000, CalciumConcentration_in_spines=-1.5e-5:1.5e-5
#landflux unit t=min, PrefrontalPopulationRate=spikes/h, CalciumConcentration_in_spines=mol/dm^3
#landflux state remembering_the_left_target=21000,-3e-6, remembering_the_right_target=39000,3e-6
"""
TARGETS = "-target_reports_right PrefrontalPopulationRate>38000 -target_reports_left PrefrontalPopulationRate<22000"
RUNS = {
    "landscape": ("steady -grid 32", ""),
    "small": ("steady -grid 32", "-plot_size 6x5"),
    "surface": ("steady -grid 32", "-plot_surface"),
    "passage": (f"passage {TARGETS} -grid 24", ""),
    "evolve": (f"evolve {TARGETS} -from 30000,0 -until 2 -times 11 -grid 24 -ramp_D 0:0.06,2:0.1", ""),
    "trials": (f"trials {TARGETS} -trials 100", ""),
    "branches": ("fixed -sweep_CrossInhibitionStrength 0.5:2:4", ""),
}


def text_boxes(svg):
    """Each line of text with its extent, on a page whose y runs downwards."""
    for group in svg.iter(f"{SVG}g"):
        if (text := group.find(f"{SVG}text")) is None or not (words := "".join(text.itertext()).strip()):
            continue
        x, y, *turn = map(float, re.findall(r"-?[\d.]+", group.get("transform")))
        ink = TextPath((0, 0), words.replace("$", r"\$"), size=float(group.get("font-size")))
        shift = {"start": 0, "middle": 0.5, "end": 1}[group.get("text-anchor")] * ink.vertices[:, 0].max()
        placed = Affine2D().translate(-shift, 0).scale(1, -1).rotate_deg(sum(turn)).translate(x, y)
        corners = Bbox([ink.vertices.min(axis=0), ink.vertices.max(axis=0)]).corners()[[0, 1, 3, 2, 0]]
        yield words, Path(placed.transform(corners))


@pytest.mark.parametrize("name", RUNS)
def test_text_stays_on_the_page_and_apart(name, program, tmp_path):
    (tmp_path / "long.ode").write_text(MODEL)
    line, options = RUNS[name]
    program(*line.split(), "-model", "long.ode", "-o", "run.h5", "-plot", "run.svg", *options.split())
    program("plot", "run.h5", *options.split())
    pixels = imread("run.png")[..., :3]
    assert pixels.min() < 0.1
    assert min(edge.min() for edge in (pixels[:4], pixels[-4:], pixels[:, :4], pixels[:, -4:])) == 1

    svg = xml.parse("run.svg").getroot()
    page = Bbox([[0, 0], [float(svg.get("width")), float(svg.get("height"))]])
    boxes = list(text_boxes(svg))
    assert "spines" in "".join(words for words, _ in boxes) and not any("…" in words for words, _ in boxes)
    assert [words for words, box in boxes if page.count_contains(box.vertices) < len(box.vertices)] == []
    assert [(a, b) for (a, one), (b, other) in itertools.combinations(boxes, 2) if one.intersects_path(other)] == []
