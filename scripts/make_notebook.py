"""Writes examples/tutorial.ipynb and the tutorial's figures from docs/tutorial.md."""

import base64
import re
from copy import deepcopy
from pathlib import Path
from tempfile import TemporaryDirectory

import nbformat
from nbclient import NotebookClient
from nbformat import NotebookNode, v4

ROOT = Path(__file__).parents[1]
PAGE, NOTEBOOK = ROOT / "docs" / "tutorial.md", ROOT / "examples" / "tutorial.ipynb"
KERNEL = {"name": "python3", "display_name": "Python 3", "language": "python"}


def notebook_of(page: str) -> NotebookNode:
    """The page's text and code, without the output and the figures that the code gives."""
    page = re.sub(r"```text\n.*?```\n+|!\[.*?\)\n+", "", page, flags=re.S)
    page = re.sub(r"\]\((?!\.\./|https:)", "](../docs/", page)
    pieces = re.split(r"```python\n(.*?)```", page, flags=re.S)
    cells = [
        (v4.new_code_cell if n % 2 else v4.new_markdown_cell)(piece.strip(), id=f"cell-{n}")
        for n, piece in enumerate(pieces)
    ]
    return v4.new_notebook(cells=cells, metadata={"kernelspec": KERNEL})


def outputs_of(notebook: NotebookNode) -> tuple[list[str], list[bytes]]:
    """Run it in an empty folder. Returns the text of each cell that prints, and each figure."""
    with TemporaryDirectory() as folder:
        client = NotebookClient(deepcopy(notebook), coalesce_streams=True, startup_timeout=200)
        outputs = [o for cell in client.execute(cwd=folder).cells for o in cell.get("outputs", [])]
    texts = [output.text for output in outputs if output.get("name") == "stdout"]
    images = (output.get("data", {}).get("image/png") for output in outputs)
    return texts, [base64.b64decode(image) for image in images if image]


if __name__ == "__main__":
    tutorial = notebook_of(PAGE.read_text(encoding="utf-8"))
    nbformat.write(tutorial, NOTEBOOK)
    for number, figure in enumerate(outputs_of(tutorial)[1], 1):
        (PAGE.parent / "images" / f"tutorial-{number}.png").write_bytes(figure)
