"""Calculating a chunk of rows in machine code, which llvmlite makes from a program's stages."""

from __future__ import annotations

import ctypes
import os
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cache
from importlib import import_module
from typing import Any

import numpy as np

from .buffers import Array, allocate, is_plain
from .program import Program
from .stages import DECLARATIONS, LANES, MOST_COLUMNS, Place, stages_of

_OLDEST_LLVM = 20  # That of llvmlite 0.45. Numba may have installed an older one.
# ctypes lets go of Python's lock for the whole of such a call.
_LOOP = ctypes.CFUNCTYPE(None, ctypes.c_void_p, ctypes.c_int64)


@dataclass(frozen=True, slots=True)
class Kernel:
    """Each loop with the arrays that it takes. The code lasts only as long as its `engine`."""

    loops: tuple[tuple[Callable[..., None], tuple[Place, ...]], ...]
    engine: object


@cache
def _llvm() -> Any:
    """None where llvmlite is missing or old, or the system forbids making code."""
    try:
        llvm = import_module("llvmlite.binding")
        if llvm.llvm_version_info[0] < _OLDEST_LLVM:
            return None
        llvm.check_jit_execution()
    except (ImportError, OSError):
        return None
    llvm.initialize_native_target()
    llvm.initialize_native_asmprinter()
    return llvm


def compile_kernel(program: Program) -> Kernel | None:
    if os.environ.get("RBCSPEC_NO_COMPILE") or not (llvm := _llvm()):
        return None
    stages = list(stages_of(program))
    module = llvm.parse_assembly(DECLARATIONS + "".join(stage.text for stage in stages))
    module.verify()
    # The loops wait for memory, so optimizing them would only make compiling slower.
    machine = llvm.Target.from_triple(llvm.get_process_triple()).create_target_machine(
        features=llvm.get_host_cpu_features().flatten(), opt=0, jit=True
    )
    engine = llvm.create_mcjit_compiler(module, machine)
    engine.finalize_object()
    loops = ((_LOOP(engine.get_function_address(each.name)), each.places) for each in stages)
    return Kernel(tuple(loops), engine)


class KernelWorker:
    """One thread's buffers. It marks rows in place, so no other thread may have the same ones."""

    def __init__(self, kernel: Kernel, size: int) -> None:
        used = {key for _, places in kernel.loops for kind, key in places if kind == "buffer"}
        fresh = allocate(MOST_COLUMNS + len(used), size)
        self._kernel, self._copies = kernel, fresh[:MOST_COLUMNS]
        self._buffers = dict(zip(used, fresh[MOST_COLUMNS:], strict=True))

    def run(
        self, columns: Mapping[str, Array], rows: slice, results: Mapping[str, Array], marks: Array
    ) -> None:
        count = rows.stop - rows.start
        for loop, places in self._kernel.loops:
            arrays, copies = [], iter(self._copies)
            for kind, key in places:
                if kind == "buffer":
                    array = self._buffers[key][:count]
                elif kind == "mark":
                    array = marks[int(key), rows]
                elif kind == "output":
                    array = results[str(key)][rows]
                elif not is_plain(array := columns[str(key)][rows]):
                    array, column = next(copies)[:count], array
                    np.copyto(array, column)
                arrays.append(array)
            # Machine code checks no bounds.
            if not count or count % LANES or any(each.shape != (count,) for each in arrays):
                raise ValueError(f"a compiled loop cannot take rows {rows.start} to {rows.stop}")
            loop((ctypes.c_void_p * len(arrays))(*(each.ctypes.data for each in arrays)), count)
