"""The manual's snippets run, page by page, in an empty folder; and its links lead somewhere."""

import os
import re
import shlex
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
BLOCK = re.compile(r"^```(python|sh|console)\n(.*?)^```", re.DOTALL | re.MULTILINE)
#: Runs the blocks in order. Python blocks share their names. A console block's output must be as shown.
RUNNER = """
import subprocess
for _kind, _code in {blocks!r}:
    if _kind == "python":
        exec(_code)
    elif _kind == "sh":
        subprocess.run(["bash", "-euc", {prelude!r} + _code], check=True)
    else:
        _command, _, _shown = _code.removeprefix("$ ").partition("\\n")
        _out = subprocess.check_output(["bash", "-euc", {prelude!r} + _command], text=True)
        _lines = iter(_out.splitlines())
        assert all(line in _lines for line in _shown.splitlines() if line != "..."), _out
"""


def name(page):
    return page.relative_to(ROOT).as_posix().removeprefix("docs/")


@pytest.mark.parametrize("page", [page for page in PAGES if BLOCK.search(page.read_text())], ids=name)
def test_snippets_run(page, tmp_path):
    python = shlex.quote(sys.executable)
    prelude = f'python() {{ {python} "$@"; }}\nhpinv() {{ python -m hpinv "$@"; }}\n'
    script = tmp_path / "_page.py"
    script.write_text(RUNNER.format(blocks=BLOCK.findall(page.read_text()), prelude=prelude))
    environment = os.environ | {"PYTHONPATH": str(ROOT), "PYTHONUTF8": "1"}
    command = [sys.executable, "-c", f"exec(open({str(script)!r}).read())"]
    done = subprocess.run(command, cwd=tmp_path, env=environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr


@pytest.mark.parametrize("page", PAGES, ids=name)
def test_links_lead_somewhere(page):
    prose = re.sub(r"^```.*?^```|`[^`\n]*`", "", page.read_text(), flags=re.DOTALL | re.MULTILINE)
    targets = [link.partition("#")[0] for link in re.findall(r"\]\(([^)\s]+)\)", prose) if "://" not in link]
    assert [target for target in targets if not (page.parent / target).exists()] == []


@pytest.mark.parametrize("page", PAGES, ids=name)
def test_named_files_and_functions_exist(page):
    pointer = r"`(?:hpinv/)?((?:proofs|plans|checker|tests|examples)/[\w/]+\.py)(?:::(\w+))?`"
    for file, function in re.findall(pointer, page.read_text()):
        path = ROOT / file if file.startswith(("tests", "examples")) else ROOT / "hpinv" / file
        assert path.exists(), file
        assert not function or re.search(rf"(def|class) {function}\b", path.read_text()), (file, function)
