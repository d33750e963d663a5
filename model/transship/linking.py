"""Compile a kernel that only other kernels call. It needs no machine code of its own.

Numba would optimise and assemble it at once, and then again inside each of its callers, and theirs. Here it
is left as LLVM's intermediate code until it has been linked into a kernel that Python calls.
"""

from typing import Any

from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler


class _Unassembled(JITCodeLibrary):
    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True


class ForLinking(Compiler):
    def __init__(self, *arguments: Any) -> None:
        super().__init__(*arguments)
        context = self.state.targetctx  # a copy, which is this kernel's alone
        self.state.library = _Unassembled(context.codegen(), "for linking")
        context.get_executable = lambda *_: object().__sizeof__  # Numba wants a built-in, if only as a key
