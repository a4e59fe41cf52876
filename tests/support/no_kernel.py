"""Running a chapter as `tbrepro check` does, outputs and all, but in this process and so at little cost."""

import ast
import io
import shutil
from contextlib import redirect_stdout
from pathlib import Path
from unittest.mock import Mock

import nbformat
import pytest
from IPython.core.formatters import DisplayFormatter
from IPython.core.interactiveshell import InteractiveShell
from IPython.display import display
from nbformat.v4 import new_output

from tbrepro.book import shown


def run_notebook(notebook, key, folder):
    """Run a notebook of the book in the current folder, and give its results, which are put in `folder`."""
    results, outputs, updatable = Path(folder).resolve() / key, [], {}
    shutil.rmtree(results, ignore_errors=True)

    def publish(data, metadata=None, transient=None, update=False, **_):
        output = new_output("display_data", data, metadata=metadata or {})
        name = (transient or {}).get("display_id")
        if update:
            updatable[name].update(output)
        else:
            outputs.append(updatable.setdefault(name, output) if name else output)

    shell = Mock(display_formatter=DisplayFormatter(), display_pub=Mock(publish=publish))
    names = {"display": display}
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("TBREPRO_RESULTS", str(results.parent))
        patch.setattr(InteractiveShell, "initialized", lambda: True)
        patch.setattr(InteractiveShell, "instance", lambda: shell)
        for cell in (cell for cell in notebook.cells if cell.cell_type == "code"):
            with redirect_stdout(io.StringIO()) as printed:
                _run_cell(cell.source, names)
            cell.outputs = [new_output("stream", text=printed.getvalue()), *outputs]
            outputs.clear()
    shown.record(notebook, results)
    nbformat.write(notebook, results / f"{key}.ipynb")
    return results


def _run_cell(source, names):
    """As in a notebook, the value of the last line is shown."""
    code = ast.parse(source)
    last = code.body.pop().value if code.body and isinstance(code.body[-1], ast.Expr) else ast.Constant(None)
    exec(compile(code, "cell", "exec"), names)
    if (value := eval(ast.unparse(last), names)) is not None:
        display(value)
