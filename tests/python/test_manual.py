"""Runs the Python of each page of the manual, where each print has its output beside it as a comment."""

import re
import sys
from pathlib import Path

import matplotlib.pyplot as plt
import pytest
from problems import ROOT

sys.path.append(str(ROOT / "scripts"))

from manual_pages import pages  # noqa: E402


def python_of(page):
    return "".join(block.text for block in page.blocks if block.kind == "python")


@pytest.mark.parametrize("page", [page for page in pages(ROOT) if python_of(page)], ids=lambda page: page.path.name)
def test_a_page_prints_what_it_shows(page, capsys):
    page.furnish(Path(), ROOT / "examples")
    exec(compile(python_of(page), f"the Python of {page.path.name}", "exec"), {})
    for number in plt.get_fignums():
        plt.figure(number).canvas.draw()
    plt.close("all")
    shown = re.findall(r"^print\(.*  # (.*)", python_of(page), re.MULTILINE)
    assert shown and capsys.readouterr().out.splitlines() == shown
