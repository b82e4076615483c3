"""LLVM IR to machine code for this processor, with no C compiler."""

from __future__ import annotations

import ctypes
import os
import threading
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache, lru_cache
from typing import Any

import llvmlite
import llvmlite.binding as llvm
import numpy as np
from numpy.typing import NDArray

from epiproof._messages.errors import ComputationError
from epiproof._simulation.kernel import code_cache

Floats = NDArray[np.float64]
LOADED_AT_ONCE = 64
CACHE_LINE = 8  # numbers
IS_LLVM_15 = llvm.llvm_version_info[0] <= 15  # llvmlite 0.44, which older releases of Numba need
# LLVM's global context is not safe across threads.
_LLVM_LOCK = threading.Lock()


@dataclass(frozen=True)
class Target:
    triple: str
    processor: str
    features: str

    @property
    def lanes(self) -> int:
        """One register of AVX-512, or two of narrower kinds, which hide each other's waiting."""
        return 8 if "+avx" in self.features.split(",") else 4

    def machine(self) -> Any:
        reloc = "static" if self.triple.startswith("x86") else "default"
        target = llvm.Target.from_triple(self.triple)
        return target.create_target_machine(self.processor, self.features, opt=2, reloc=reloc, jit=True)


@cache
def _initialise() -> Target:
    if IS_LLVM_15:
        llvm.initialize()
    llvm.initialize_native_target()
    llvm.initialize_native_asmprinter()
    try:
        features = llvm.get_host_cpu_features().flatten()
    except RuntimeError:
        features = ""
    return Target(llvm.get_process_triple(), llvm.get_host_cpu_name(), features)


def host() -> Target:
    """This processor, or with EPIPROOF_CPU=generic the plainest of its family (SSE2 on x86-64)."""
    with _LLVM_LOCK:
        found = _initialise()
    return Target(found.triple, "", "") if os.environ.get("EPIPROOF_CPU") == "generic" else found


@cache
def _context() -> Any:
    """LLVM 15 has untyped pointers only on request. The global context is left as Numba needs it."""
    return llvm.ContextRef(llvm.ffi.lib.LLVMPY_ContextCreate(True)) if IS_LLVM_15 else llvm.get_global_context()


def optimised(text: str, machine: Any) -> Any:
    """The code is already vector code, so a few quick passes are all that it needs."""
    module = llvm.parse_assembly(text, _context())
    module.triple, module.data_layout = machine.triple, str(machine.target_data)
    module.verify()
    if IS_LLVM_15:  # its new pass manager lacks two of these
        passes = llvm.create_module_pass_manager()
        passes.add_sroa_pass()
        passes.add_instruction_combining_pass()
        passes.add_cfg_simplification_pass()
        passes.add_aggressive_dead_code_elimination_pass()
        passes.run(module)
        return module
    passes = llvm.create_new_module_pass_manager()
    passes.add_sroa_pass()
    passes.add_instruction_combine_pass()
    passes.add_simplify_cfg_pass()
    passes.add_aggressive_dce_pass()
    passes.run(module, llvm.create_pass_builder(machine, llvm.create_pipeline_tuning_options()))
    return module


def assembly(text: str, target: Target) -> str:
    with _LLVM_LOCK:
        llvm.initialize_all_targets()
        llvm.initialize_all_asmprinters()
        machine = target.machine()
        return str(machine.emit_assembly(optimised(text, machine)))


class Function:
    """The loaded entry function. It takes a workspace, arrays and counts, and runs without the interpreter's lock."""

    def __init__(self, text: str, target: Target) -> None:
        key = "\n".join([llvmlite.__version__, repr(target), text])
        with _LLVM_LOCK:
            try:
                llvm.check_jit_execution()
            except OSError as error:
                raise ComputationError.of("no-jit") from error
            machine = target.machine()
            compiled = code_cache.read(key)
            if compiled is None:
                compiled = machine.emit_object(optimised(text, machine))
                code_cache.write(key, compiled)
            empty = llvm.parse_assembly("")
            empty.triple = machine.triple
            self._engine = llvm.create_mcjit_compiler(empty, machine)
            self._engine.add_object_file(llvm.ObjectFileRef.from_data(compiled))
            self._engine.finalize_object()
            self._address = self._engine.get_function_address("run")

    def __call__(self, workspace: int, arrays: Sequence[NDArray[Any]], counts: Sequence[int]) -> None:
        """The arrays must be contiguous, and as large as the counts say: nothing checks them."""
        space = np.empty(workspace + CACHE_LINE)
        aligned = -(-space.ctypes.data // (8 * CACHE_LINE)) * 8 * CACHE_LINE
        call = _signature(1 + len(arrays), len(counts))(self._address)
        call(aligned, *[array.ctypes.data for array in arrays], *counts)


@cache
def _signature(pointers: int, counts: int) -> Any:
    return ctypes.CFUNCTYPE(None, *[ctypes.c_void_p] * pointers, *[ctypes.c_int64] * counts)


@lru_cache(LOADED_AT_ONCE)
def load(text: str, target: Target) -> Function:
    return Function(text, target)


def in_rows(points: Floats, lanes: int) -> Floats:
    """A row for each column of `points`, with the last point repeated to fill a batch."""
    count = len(points)
    rows = np.empty((points.shape[1], -(-count // lanes) * lanes))
    rows[:, :count] = points.T
    if count % lanes:
        rows[:, count:] = points[-1:].T
    return rows
