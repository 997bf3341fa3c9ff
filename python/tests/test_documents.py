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


def blocks(page, languages):
    return re.findall(rf"^```(?:{languages})\n(.*?)^```$", (ROOT / "docs" / page).read_text(), re.MULTILINE | re.DOTALL)


def run_page(page):
    """A block that begins with "# FILE" is saved there, and the other blocks make one script, whose output is returned."""
    script = ""
    for block in blocks(page, "python|julia"):
        if name := re.match(r"# (\w+\.(?:py|formula))\n", block):
            Path(name[1]).write_text(block)
        else:
            script += block
    Path("script.py").write_text(script)
    return subprocess.check_output([sys.executable, "script.py"], text=True)


def test_the_tutorial_prints_its_table_and_draws_its_figure():
    output, (table,) = run_page("tutorial.md"), blocks("tutorial.md", "text")
    assert table in output and r"\begin{table}" in output
    assert Path("figures/wells-formula-oracle-calls-by-n.pdf").read_bytes().startswith(b"%PDF")


@pytest.mark.parametrize("page, folders", [("python.md", 3), ("protocol.md", 0)])
def test_the_examples_of_a_page(page, folders):
    run_page(page)
    made = [sb.Results(marker.parent) for marker in Path().glob("*/saddlebench.json")]
    assert len(made) == folders
    assert [
        record["message"] for results in made for record in results.records(tuning=True) if record["status"] == "failed"
    ] == []
    (command,) = re.findall(r"^\$ (saddlebench .*)", "".join(blocks(page, "console")), re.MULTILINE)
    assert "local-min" in subprocess.check_output(command, shell=True, text=True)


def test_the_notebook_runs_and_a_second_pass_makes_nothing():
    notebook = nbformat.read(ROOT / "examples/python/tour.ipynb", 4)
    notebook.cells += [nbformat.v4.new_code_cell(cell.source) for cell in notebook.cells if cell.cell_type == "code"]
    NotebookClient(notebook, timeout=600).execute()
    assert "sign_descent" in notebook.cells[-1].outputs[0].data["text/html"]
    assert (stored(sb.Results("results/wells")), stored(sb.Results("results/stochastic"))) == (40, 16)
    frame = sb.Results("results/stochastic").frame()
    assert (frame.samples == 3200).all() and (frame.f < frame.start_f).all()
