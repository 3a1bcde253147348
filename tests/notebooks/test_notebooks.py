import json
import sys
from pathlib import Path

import nbformat
import pytest
from nbclient import NotebookClient

NOTEBOOKS = sorted((Path(__file__).parents[2] / "notebooks").glob("*.ipynb"))
every_notebook = pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem)


@every_notebook
def test_it_stores_no_output_and_calls_its_data_synthetic(path):
    cells = nbformat.read(path, as_version=4).cells
    assert not any(cell.get("outputs") or cell.get("execution_count") for cell in cells)
    assert "synthetic" in cells[0].source


@pytest.fixture
def kernel(tmp_path, monkeypatch):
    """A kernel of the running interpreter, whatever others are installed."""
    spec = tmp_path / "kernels" / "under-test" / "kernel.json"
    spec.parent.mkdir(parents=True)
    command = [sys.executable, "-m", "ipykernel_launcher", "-f", "{connection_file}"]
    spec.write_text(json.dumps({"argv": command, "display_name": "test", "language": "python"}))
    for variable in ("JUPYTER_PATH", "IPYTHONDIR", "TMPDIR"):
        monkeypatch.setenv(variable, str(tmp_path))
    monkeypatch.delenv("MPLBACKEND", raising=False)
    return spec.parent.name


@pytest.mark.slow
@pytest.mark.sampling
@every_notebook
def test_it_runs_and_converges(path, kernel, tmp_path):
    notebook = nbformat.read(path, as_version=4)
    place = {"metadata": {"path": str(tmp_path)}}
    NotebookClient(notebook, kernel_name=kernel, timeout=1800, resources=place).execute()
    nbformat.write(notebook, tmp_path / path.name)  # to look at after a failure
    outputs = [output for cell in notebook.cells for output in cell.get("outputs", [])]
    assert any("text/html" in output.get("data", {}) for output in outputs)
    assert "NOT converge" not in json.dumps(outputs)
