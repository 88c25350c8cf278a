import ast
import subprocess
import sys
from pathlib import Path

import pytest

import hpinv

PACKAGE = Path(hpinv.__file__).parent
LAYERS = (
    "checker errors limits work progress balls formulas proofs plans report reading running sources results"
)
LAYERS += " routes certificates verbs cli"
MODULES = sorted(path.relative_to(PACKAGE).as_posix() for path in PACKAGE.rglob("*.py"))
#: The one module of the proofs that may multiply integers in NumPy's doubles.
EXACT_PRODUCTS = "proofs/matrices/products.py"


def nodes(module):
    return ast.walk(ast.parse((PACKAGE / module).read_text(encoding="utf-8")))


def imported(module):
    for node in nodes(module):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            yield from (f"{node.module}.{alias.name}" for alias in node.names)


def layer(module):
    return module.partition("/")[0].removesuffix(".py")


def test_imports_go_one_way():
    order, wrong = LAYERS.split(), []
    for module in MODULES:
        if layer(module) not in ("__init__", "__main__", "compatibility"):
            allowed = [*order[: order.index(layer(module)) + 1], "compatibility"]
            inner = (name for name in imported(module) if name.startswith("hpinv."))
            wrong += [f"{module} imports {name}" for name in inner if name.split(".")[1] not in allowed]
    assert not wrong, "\n".join(wrong)


def test_proofs_import_only_balls_and_the_standard_library():
    wrong = []
    for module in (each for each in MODULES if layer(each) == "proofs"):
        allowed = {"hpinv", "flint", *sys.stdlib_module_names, *["numpy"] * (module == EXACT_PRODUCTS)}
        wrong += [f"{module} imports {n}" for n in imported(module) if n.split(".")[0] not in allowed]
    assert not wrong, "\n".join(wrong)


def test_the_checker_imports_only_flint_and_the_standard_library():
    for module in (each for each in MODULES if layer(each) == "checker"):
        for node in nodes(module):
            if isinstance(node, ast.Import | ast.ImportFrom) and getattr(node, "level", 0) != 1:
                names = [node.module] if isinstance(node, ast.ImportFrom) else [a.name for a in node.names]
                assert not getattr(node, "level", 0), module
                assert {name.split(".")[0] for name in names} <= {"flint", *sys.stdlib_module_names}, module


def test_only_a_proof_calls_a_hypothesis_proved():
    wrong = []
    for module in (each for each in MODULES if layer(each) != "proofs"):
        calls = (node.func for node in nodes(module) if isinstance(node, ast.Call))
        if {getattr(f, "id", None) or getattr(f, "attr", None) for f in calls} & {"proved", "Hypothesis"}:
            wrong.append(f"{module} calls a hypothesis proved")
    assert not wrong, "\n".join(wrong)


def test_one_rule_gives_every_status():
    for module in set(MODULES) - {"proofs/hypotheses.py", "checker/verify.py"}:
        assert "certified" not in [node.value for node in nodes(module) if isinstance(node, ast.Constant)]
        assert "status" not in [node.arg for node in nodes(module) if isinstance(node, ast.keyword)]


def test_tests_mirror_the_package():
    folders = {path.parent for path in (PACKAGE.parent / "tests").rglob("__init__.py")}
    for folder in folders:
        inside = folder.relative_to(PACKAGE.parent / "tests")
        assert list(folder.rglob("test_*.py")) and ((PACKAGE / inside).is_dir() or inside.name == "released")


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
