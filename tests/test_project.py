import ast
import os
import re
import subprocess
import sys
from collections import Counter
from graphlib import TopologicalSorter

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
MAY_NOT_IMPORT = {
    "engine.layout": ("engine.text", "engine.order", "engine.glyphs", "engine.scripts"),
    "engine.text": ("engine.layout", "engine.order"),
    "engine.order": ("engine.layout", "engine.text", "engine.glyphs", "engine.scripts"),
    "engine.scripts": ("engine.text", "engine.layout", "engine.glyphs"),
    "device.output": ("device.sane", "device.serial"),
    "tools.measure": ("tools.train", "tools.cli"),
    "tools.train": ("tools.cli",),
    "tools.train.render": (
        "tools.train.text",
        "tools.train.layout",
        "tools.train.glyphs",
        "tools.train.papers",
    ),
}
FILES = {
    ".".join(path.relative_to(CHECKOUT).with_suffix("").parts).removesuffix(".__init__"): path
    for folder in MAY_IMPORT
    for path in (CHECKOUT / folder).rglob("*.py")
}


def imports(module):
    """What a file imports anywhere in it, with lipiscan's own modules named as in `FILES`."""
    package = FILES[module].relative_to(CHECKOUT).parts[:-1]
    for node in ast.walk(ast.parse(FILES[module].read_text("utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name.removeprefix("lipiscan.") for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            start = package[: len(package) - node.level + 1] if node.level else ()
            base = ".".join([*start, *filter(None, [node.module])]).removeprefix("lipiscan.")
            yield from (name if (name := f"{base}.{alias.name}") in FILES else base for alias in node.names)


def imported_by(folder):
    return {name for module in FILES if f"{module}.".startswith(f"{folder}.") for name in imports(module)}


@pytest.mark.parametrize("folder", MAY_IMPORT)
def test_imports_run_one_way(folder):
    assert {name.split(".")[0] for name in imported_by(folder) & set(FILES)} - {folder} <= MAY_IMPORT[folder]


@pytest.mark.parametrize("folder", MAY_NOT_IMPORT)
def test_stages_do_not_know_each_other(folder):
    assert imported_by(folder)
    assert [name for name in imported_by(folder) if name.startswith(MAY_NOT_IMPORT[folder])] == []


def test_no_files_import_each_other_in_a_circle():
    order = TopologicalSorter({module: set(imports(module)) & set(FILES) for module in FILES}).static_order()
    assert set(order) == set(FILES)


def test_each_folder_says_what_belongs_in_it():
    folders = {path.parent for path in FILES.values()}
    assert [
        f for f in folders if "import" not in ast.get_docstring(ast.parse((f / "__init__.py").read_text()))
    ] == []


def test_no_folder_has_more_than_16_source_files():
    assert max(Counter(path.parent for path in FILES.values()).values()) <= 16


def test_the_engine_keeps_to_few_rules():
    """A page that is read badly is mended by training. See "Rules and learning" in docs/architecture.md."""
    paths = [path for name, path in FILES.items() if re.match(r"engine(?!\.glyphs|\.scripts)", name)]
    nodes = [node for path in paths for node in ast.walk(ast.parse(path.read_text("utf-8")))]
    numbers = [n.value for n in nodes if isinstance(n, ast.Constant) and type(n.value) in (int, float)]
    assert sum(isinstance(node, ast.Compare) for node in nodes) <= 400
    assert sum(number not in (0, 1, 2, 255) for number in numbers) <= 260


# Each of these means the same in every file that has its own.
SHARED_NAMES = """
    __all__ log EXAMPLES LINE_ENDINGS MAGIC OPTIONS SCRIPT VERSION WORST_LINE _BATCH _CHUNK _INK_STEPS _KEPT_ASIDE
    _LATER_RATE _LONG_RUN _MEMBERS _MOST_WAITING _PLAIN _QUALITY _RATE _REAL_SHARE _REPORT_STEPS _STEPS _STROKE _STUCK
    _UNITS _UNLIMITED _VERSIONS _WARM_UP
"""


def test_no_class_or_constant_has_two_meanings():
    def defined(path):
        for node in ast.parse(path.read_text("utf-8")).body:
            if isinstance(node, ast.ClassDef):
                yield node.name
            elif isinstance(node, ast.Assign | ast.AnnAssign):
                target = node.target if isinstance(node, ast.AnnAssign) else node.targets[0]
                yield from (
                    each.id for each in getattr(target, "elts", [target]) if isinstance(each, ast.Name)
                )

    counts = Counter(name for path in FILES.values() for name in set(defined(path)))
    assert {name for name, count in counts.items() if count > 1} == set(SHARED_NAMES.split())


def test_the_engine_has_no_ports_or_processes():
    assert imported_by("engine").isdisjoint({"serial", "subprocess", "socket", "multiprocessing"})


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


@pytest.mark.parametrize(
    "code",
    [
        "import lipiscan.engine as e; e.load_model('kn')",
        pytest.param("import lipiscan.tools.train.text.build", marks=pytest.mark.torch),
    ],
)
def test_onnxruntime_is_told_to_send_nothing_before_it_is_imported(code):
    # The import itself is stopped, so that nothing could be sent even if this test failed.
    watch = (
        "import os, sys; sys.addaudithook(lambda event, about: event == 'import' and about[0] == 'onnxruntime' "
        "and os._exit(40 + (os.environ.get('ORT_DISABLE_TELEMETRY') == '1')))"
    )
    clean = {name: value for name, value in os.environ.items() if name != "ORT_DISABLE_TELEMETRY"}
    assert (
        subprocess.run([sys.executable, "-c", f"{watch}; {code}; import onnxruntime"], env=clean).returncode
        == 41
    )
