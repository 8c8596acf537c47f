"""Runs the notebooks in a real kernel."""

import nbformat
import pytest
from jupyter_client.manager import start_new_kernel
from nbclient import NotebookClient
from problems import ROOT

NOTEBOOKS = ROOT / "examples/notebooks"


def outputs_of(notebook):
    NotebookClient(notebook, timeout=300).execute()
    return [output for cell in notebook.cells for output in cell.get("outputs", ())]


@pytest.mark.parametrize("name", ["landscape", "decision-times", "reaction-times"])
def test_a_notebook_shows_tables_and_pictures_and_no_warning(name, monkeypatch):
    monkeypatch.delenv("MPLBACKEND", raising=False)
    outputs = outputs_of(nbformat.read(NOTEBOOKS / f"{name}.ipynb", as_version=4))
    shown = [output.get("data", {}) for output in outputs]
    assert any(" ± " in data.get("text/html", "") for data in shown)
    assert any("image/png" in data for data in shown)
    assert not [output.text for output in outputs if "Warning" in output.get("text", "")]


def test_a_kernel_shows_progress_and_survives_an_interrupt_of_several_ranks():
    endless = "import landflux as lf; lf.spike('conductance-network', model_n=200, trials=2, until=1e5, ranks=2)"
    manager, kernel = start_new_kernel()
    lines = []

    def interrupt_at_the_first_progress(message):
        if "data" in message["content"]:
            lines.append(message["content"]["data"]["text/plain"])
            if "t = " in lines[-1] and "t = " not in "".join(lines[:-1]):
                manager.interrupt_kernel()

    try:
        stopped = kernel.execute_interactive(
            endless, output_hook=interrupt_at_the_first_progress, stop_on_error=False, timeout=120
        )
        assert stopped["content"]["ename"] == "KeyboardInterrupt"
        assert lines[0].startswith("spike, ") and lines[-1] == ""
        assert kernel.execute_interactive("lf.models(ranks=2)", timeout=120)["content"]["status"] == "ok"
    finally:
        kernel.stop_channels()
        manager.shutdown_kernel()
