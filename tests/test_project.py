import ast
import subprocess
import sys

import pytest
from helpers import CHECKOUT

from lipiscan.engine.catalogue import shipped_models
from lipiscan.engine.model import read_card

MAY_IMPORT = {
    "models": set(),
    "engine": {"models"},
    "device": {"engine"},
    "tools": {"models", "engine", "device"},
}


def imports(folder):
    for path in (CHECKOUT / folder).rglob("*.py"):
        package = ("lipiscan", *path.relative_to(CHECKOUT).parts[:-1])
        for node in ast.walk(ast.parse(path.read_text("utf-8"))):
            if isinstance(node, ast.Import):
                yield from (alias.name.split(".") for alias in node.names)
            elif isinstance(node, ast.ImportFrom):
                base = package[: len(package) - node.level + 1] if node.level else ()
                yield from ([*base, *(node.module or alias.name).split(".")] for alias in node.names)


@pytest.mark.parametrize("folder", MAY_IMPORT)
def test_imports_run_one_way(folder):
    assert {name[1] for name in imports(folder) if name[0] == "lipiscan"} - {folder} <= MAY_IMPORT[folder]


def test_the_engine_has_no_ports_or_processes():
    assert {name[0] for name in imports("engine")}.isdisjoint(
        {"serial", "subprocess", "socket", "multiprocessing"}
    )


def test_reading_imports_no_training_library():
    code = "import sys; from lipiscan.tools.cli import main; main(['demo', '--fast']); print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", code], capture_output=True, check=True).stdout.split()
    assert b"onnxruntime" in loaded
    assert {b"torch", b"sklearn", b"scipy", b"PIL", b"onnx"}.isdisjoint(loaded)


@pytest.mark.parametrize("name", shipped_models())
def test_models_keep_to_their_size_and_credit_their_data(name):
    folder = shipped_models()[name]
    card = read_card(folder)
    limit = 4 if card["kind"] == "text" else 3 if name.endswith(("letters", "hand")) else 1.5
    assert sum(file.stat().st_size for file in folder.iterdir()) <= limit * 1e6
    assert card["data"]
    assert card["command"].startswith("lipiscan train")
