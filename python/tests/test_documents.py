"""Runs the manual's examples and the notebook."""

import re
import subprocess
import sys
from pathlib import Path

import nbformat
import pytest
from nbclient import NotebookClient
from samples import stored

import saddlebench as sb

ROOT = Path(__file__).parents[2]


@pytest.mark.parametrize("page, folders", [("python.md", 3), ("protocol.md", 0)])
def test_the_examples_of_a_page(page, folders):
    """A block that begins with "# NAME.py" is saved there, and the other blocks make one script."""
    text, script = (ROOT / "docs" / page).read_text(), ""
    for block in re.findall(r"^```python\n(.*?)^```$", text, re.MULTILINE | re.DOTALL):
        if name := re.match(r"# (\w+\.py)\n", block):
            Path(name[1]).write_text(block)
        else:
            script += block
    Path("script.py").write_text(script)
    subprocess.run([sys.executable, "script.py"], check=True)
    made = [sb.Results(marker.parent) for marker in Path().glob("*/saddlebench.json")]
    assert len(made) == folders
    assert [
        record["message"] for results in made for record in results.records(tuning=True) if record["status"] == "failed"
    ] == []
    (command,) = re.findall(r"^\$ (saddlebench .*)", text, re.MULTILINE)
    assert "local-min" in subprocess.check_output(command, shell=True, text=True)


def test_the_notebook_runs_and_a_second_pass_makes_nothing():
    notebook = nbformat.read(ROOT / "examples/python/tour.ipynb", 4)
    notebook.cells += [nbformat.v4.new_code_cell(cell.source) for cell in notebook.cells if cell.cell_type == "code"]
    NotebookClient(notebook, timeout=600).execute()
    assert "sign_descent" in notebook.cells[-1].outputs[0].data["text/html"]
    assert (stored(sb.Results("results/wells")), stored(sb.Results("results/stochastic"))) == (40, 16)
    frame = sb.Results("results/stochastic").frame()
    assert (frame.samples == 3200).all() and (frame.f < frame.start_f).all()
