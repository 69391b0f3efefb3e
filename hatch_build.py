"""Compiles the kernels while a wheel is built, so that its first command is as quick as its second.

With RESQ_PRECOMPILE=0, or if compiling fails, the wheel has none, and each is compiled when it is first needed.
"""

import os
import re
import subprocess
import sys
import tempfile
from pathlib import Path

from hatchling.builders.hooks.plugin.interface import BuildHookInterface

_NEEDED = {"filelock", "moocore", "numba", "numpy", "platformdirs", "pydantic", "pyyaml"}
_IS_WANTED = os.environ.get("RESQ_PRECOMPILE") != "0"


class Kernels(BuildHookInterface):
    def dependencies(self):
        needed = [each for each in self.metadata.core.dependencies if re.match(r"[\w-]+", each)[0] in _NEEDED]
        return needed if _IS_WANTED else []

    def initialize(self, version, build_data):
        self._folder = tempfile.TemporaryDirectory()
        if version == "editable" or not _IS_WANTED:
            return
        path = os.pathsep.join([str(Path(self.root, "core")), *filter(None, [os.environ.get("PYTHONPATH")])])
        environment = os.environ | {"PYTHONPATH": path, "RESQ_CACHE": self._folder.name}
        if subprocess.run([sys.executable, "-m", "resq_core.precompile"], env=environment, check=False).returncode:
            self.app.display_warning("Some kernels were not compiled. Each will be, when it is first needed.")
        for file in Path(self._folder.name).glob("*/*.kernel"):
            build_data["force_include"][str(file)] = f"resq_core/compiled/shipped/{file.parent.name}/{file.name}"

    def finalize(self, version, build_data, artifact_path):
        self._folder.cleanup()
