"""The first release, taken from git's history and run with this checkout's dependencies."""

import io
import os
import shutil
import subprocess
import tarfile
from pathlib import Path

from tests.support.servers import Server

COMMIT = "b2e385a"
ROOT = Path(__file__).parents[2]
STORED = ROOT / "tests/fixtures" / f"release-{COMMIT}"

# Compiling its kernels would take over a minute. As plain Python they learn a few hundred samples sooner.
_UNCOMPILED = """
import runpy, sys, types, numpy
package = sys.modules["fuzzycast"] = types.ModuleType("fuzzycast")
package.__path__ = [sys.argv.pop(1)]
import fuzzycast.compiled
fuzzycast.compiled.kernel = fuzzycast.compiled.direct = lambda function: function
numpy.seterr(all="ignore")
import fuzzycast.stream
fuzzycast.stream.compile_models = lambda: None
runpy.run_module("fuzzycast_service", run_name="__main__")
"""


class FirstRelease:
    """Raises LookupError in a clone that lacks the commit, such as a shallow one."""

    def __init__(self, folder):
        self.folder = Path(folder)
        command = ["git", "-C", ROOT, "archive", COMMIT, "models", "service"]
        archive = shutil.which("git") and subprocess.run(command, capture_output=True).stdout
        if not archive:
            raise LookupError(f"this copy has no commit {COMMIT}: run git fetch --unshallow")
        with tarfile.open(fileobj=io.BytesIO(archive)) as files:
            files.extractall(self.folder, filter="data")
        (self.folder / "service/uplot/static").mkdir(parents=True)  # it looks for this package's chart files
        (self.folder / "service/uplot/__init__.py").touch()
        self.env = {"PYTHONPATH": os.pathsep.join(str(self.folder / part) for part in ("models", "service"))}

    def server(self, folder, *, compiled=False, **settings):
        if not compiled:
            settings["program"] = ("-c", _UNCOMPILED, str(self.folder / "models/fuzzycast"))
        return Server(folder, env=self.env, **settings)
