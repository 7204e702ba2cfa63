import os
import shutil
import subprocess
import sys
from pathlib import Path

import fuzzycast

KERNEL = "from fuzzycast.compiled import kernel\n{imports}\n@kernel\ndef {name}():\n    return {result}\n"


def answer(root, **environment):
    program = "from fuzzycast.caller import caller; print(caller(), len(caller.stats.cache_hits))"
    environment = {**os.environ, "PYTHONPATH": str(root), "PYTHONDONTWRITEBYTECODE": "1", **environment}
    return subprocess.check_output([sys.executable, "-c", program], env=environment, text=True).split()


def small_package(root, result):
    package = root / "fuzzycast"
    package.mkdir(exist_ok=True)
    (package / "__init__.py").touch()
    shutil.copy(Path(fuzzycast.__file__).with_name("compiled.py"), package)
    (package / "callee.py").write_text(KERNEL.format(imports="", name="callee", result=result))
    imports = "from fuzzycast.callee import callee"
    (package / "caller.py").write_text(KERNEL.format(imports=imports, name="caller", result="callee()"))
    return package


def test_the_cache_is_used_until_an_imported_file_changes(tmp_path):
    cache = {"NUMBA_CACHE_DIR": str(tmp_path / "cache")}
    small_package(tmp_path, 1)
    assert [answer(tmp_path, **cache), answer(tmp_path, **cache)] == [["1", "0"], ["1", "1"]]
    small_package(tmp_path, 2)
    assert answer(tmp_path, **cache) == ["2", "0"]


def test_kernels_run_with_nowhere_to_write(tmp_path):
    not_a_folder = small_package(tmp_path, 1) / "__pycache__"
    not_a_folder.touch()
    assert answer(tmp_path, NUMBA_CACHE_DIR=str(not_a_folder), XDG_CACHE_HOME=str(not_a_folder)) == ["1", "0"]


def test_a_torn_cache_file_is_done_without(tmp_path):
    cache = {"NUMBA_CACHE_DIR": str(tmp_path / "cache")}
    small_package(tmp_path, 1)
    answer(tmp_path, **cache)
    for file in (tmp_path / "cache").rglob("*.nbc"):
        file.write_bytes(file.read_bytes()[:100])
    assert answer(tmp_path, **cache) == ["1", "0"]
