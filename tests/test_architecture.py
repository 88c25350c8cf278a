import ast
import subprocess
import sys
from pathlib import Path

import pytest

import hpinv

PACKAGE = Path(hpinv.__file__).parent
LAYERS = "errors limits work balls report results bounds symbolic sources transform positive verbs cli"


def imported(path):
    for node in ast.walk(ast.parse(path.read_text())):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            yield from (f"{node.module}.{alias.name}" for alias in node.names)


def test_imports_go_one_way():
    order = LAYERS.split()
    for path in PACKAGE.rglob("*.py"):
        layer = path.relative_to(PACKAGE).parts[0].removesuffix(".py")
        if not layer.startswith("_"):
            used = {name.split(".")[1] for name in imported(path) if name.startswith("hpinv.")}
            assert used <= set(order[: order.index(layer) + 1]), path


def test_no_text_is_run_as_code():
    for path in PACKAGE.rglob("*.py"):
        calls = [node.func for node in ast.walk(ast.parse(path.read_text())) if isinstance(node, ast.Call)]
        names = {getattr(call, "id", None) or getattr(call, "attr", None) for call in calls}
        assert not names & {"eval", "exec", "sympify", "parse_expr", "lambdify"}, path


@pytest.mark.parametrize("code", ["import hpinv", "from hpinv.cli.main import main; main(['--help'])"])
def test_slow_libraries_load_on_first_use(code):
    report = "; import sys; print(*{name.partition('.')[0] for name in sys.modules}, file=sys.stderr)"
    done = subprocess.run(
        [sys.executable, "-c", code + report], capture_output=True, text=True, cwd=PACKAGE.parent
    )
    loaded = set(done.stderr.split())
    assert "hpinv" in loaded
    assert not loaded & {"sympy", "scipy", "matplotlib", "dask", "distributed", "numpy", "mpmath"}


def test_each_public_name_exists_and_is_documented():
    reference = (PACKAGE.parent / "docs" / "reference.md").read_text()
    for name in hpinv.__all__:
        assert getattr(hpinv, name).__doc__ and f"`{name}" in reference
    assert set(dir(hpinv)) == {*hpinv.__all__, "__version__"}
