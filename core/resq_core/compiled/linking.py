"""Compiling a helper only as far as the kernels that call it need.

numba optimises every function with all that it calls, and makes machine code of it. A helper's is never run, as each
kernel links in its own copy. Skipping that work, which is repeated at every level of nesting, halves the wait.
"""

from types import SimpleNamespace
from typing import Any

from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler


class _LibraryForLinking(JITCodeLibrary):  # type: ignore[misc]
    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True

    def get_pointer_to_function(self, name: str) -> int:
        self._ensure_finalized()
        return 0

    @property
    def codegen(self) -> Any:
        """With no machine code there is nowhere to note the environment, which only Python objects would need."""
        return SimpleNamespace(set_env=lambda name, environment: None) if self._finalized else self._codegen


class HelperCompiler(Compiler):  # type: ignore[misc]
    def compile_extra(self, function: Any) -> Any:
        self.state.library = _LibraryForLinking(self.state.targetctx.codegen(), function.__qualname__)
        return super().compile_extra(function)
