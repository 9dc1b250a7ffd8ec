"""Spares Numba the work of compiling that does nothing for the kernels of the engine.

Where a version of Numba is built otherwise, it goes its own way, and gives the same results.
"""

from typing import Any

from llvmlite.binding import parse_assembly
from numba.core import codegen, compiler

_KNOWN = hasattr(codegen.CPUCodegen, "_pass_builder")


class _Library(codegen.JITCodeLibrary):  # type: ignore[misc]
    own: tuple[str, ...] = ()  # the functions that it defines, but for Python's wrapper

    def add_ir_module(self, module: Any) -> None:
        """The wrapper that unpacks Python's objects is as long as a kernel, but runs only once."""
        for function in module.functions:
            if function.name.startswith("_ZN7cpython"):
                function.attributes.add("noinline")
                function.attributes.add("optnone")
            elif not function.is_declaration and function.linkage != "internal":
                self.own += (function.name,)
        super().add_ir_module(module)

    def _optimize_functions(self, module: Any) -> None:
        """A light pass will do, as the whole kernel gets another. Numba would try declarations."""
        if not _KNOWN:
            super()._optimize_functions(module)
            return
        module.data_layout = self._codegen._data_layout
        for function in module.functions:
            if function.name in self.own:
                passes, builder = self._codegen._function_pass_manager(opt=1)
                passes.run(function, builder)

    def _optimize_final_module(self) -> None:
        """Numba would do it twice, for the sake of reference counts. Level 3 is no quicker code."""
        if not _KNOWN:
            super()._optimize_final_module()
            return
        passes, builder = self._codegen._module_pass_manager(opt=2)
        passes.run(self._final_module, builder)


class _PartLibrary(_Library):
    """Keeps a part's code for the kernels that use it, and makes no machine code of its own.

    Numba would optimise and assemble each part, and again within each caller, up to the kernel.
    """

    _final_module: Any
    variables = ""  # those that Numba sets after compiling

    def add_ir_module(self, module: Any) -> None:
        shared = (value for value in module.global_values if value.linkage == "common")
        self.variables += "".join(f"{value}\n" for value in shared)
        super().add_ir_module(module)

    def _optimize_final_module(self) -> None:
        for name in self.own:
            self._final_module.get_function(name).linkage = "linkonce_odr"
        self._shared_module, self._final_module = self._final_module, parse_assembly(self.variables)


class KernelCompiler(compiler.Compiler):  # type: ignore[misc]
    """Compiles a kernel."""

    library = _Library

    def compile_extra(self, function: Any) -> Any:
        library = self.library(self.state.targetctx.codegen(), function.__qualname__)
        if hasattr(library, "_shared_module"):  # else this Numba links in some other way
            if self.library is _Library:
                library.enable_object_caching()
            self.state.library = library
        return super().compile_extra(function)


class PartCompiler(KernelCompiler):
    """Compiles a part of a kernel."""

    library = _PartLibrary
