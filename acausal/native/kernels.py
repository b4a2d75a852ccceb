"""Kernels are compiled together for this processor, in about a second, and kept in the disk cache."""

import ctypes
import hashlib
import os
import threading
from collections.abc import Callable
from functools import cache, partial, update_wrapper
from pathlib import Path
from typing import Any

import casadi as ca
import numpy as np

from ..cache import Arrays, from_disk
from .language import hints, word
from .llvm import symbol, translated

_KERNELS: list[Callable[..., Any]] = []
_LOADING = threading.Lock()


class kernel:
    """Marks a function that runs as machine code. Python may call it with ints, arrays and records."""

    def __init__(self, function: Callable[..., Any]) -> None:
        update_wrapper(self, function)
        self._function = function
        _KERNELS.append(function)

    @property
    def address(self) -> int:
        return _engine().get_function_address(symbol(self._function))

    def __call__(self, *arguments: Any) -> Any:
        return _callable(self)(*self._words(arguments))

    def bound(self, *arguments: Any) -> Callable[[], Any]:
        call = partial(_callable(self), *map(ctypes.c_int64, self._words(arguments)))
        vars(call)["keep"] = arguments
        return call

    def _words(self, arguments: tuple[Any, ...]) -> list[int]:
        *kinds, _ = hints(self._function).values()
        return [word(*pair) for pair in zip(arguments, kinds, strict=True)]


def available() -> bool:
    if os.environ.get("ACAUSAL_JIT") == "0":
        return False
    with _LOADING:
        return _engine() is not None


@cache
def _callable(own: kernel) -> Any:
    count = own._function.__code__.co_argcount
    return ctypes.CFUNCTYPE(ctypes.c_int64, *[ctypes.c_int64] * count)(own.address)


@cache
def _engine() -> Any:
    """What holds the machine code. None if the system allows none."""
    try:
        from llvmlite import __version__, binding

        binding.check_jit_execution()
    except (ImportError, OSError):
        return None
    binding.initialize_native_target()
    binding.initialize_native_asmprinter()
    try:
        features = binding.get_host_cpu_features().flatten()
    except RuntimeError:
        features = ""
    target, cpu = binding.Target.from_default_triple(), binding.get_host_cpu_name()
    machine = target.create_target_machine(cpu, features, opt=2, jit=True)

    def compiled() -> Arrays:
        module = binding.parse_assembly(translated(_KERNELS))
        module.triple, module.data_layout = target.triple, str(machine.target_data)
        module.verify()
        options = binding.create_pipeline_tuning_options(speed_level=2)
        options.loop_unrolling = options.loop_vectorization = False  # They would double the wait.
        passes = binding.create_pass_builder(machine, options)
        passes.getModulePassManager().run(module, passes)
        return {"code": np.frombuffer(machine.emit_object(module), np.uint8)}

    sources = b"".join(path.read_bytes() for path in sorted(Path(__file__).parent.glob("*.py")))
    key = hashlib.sha256(sources).hexdigest(), __version__, ca.__version__, target.triple, cpu, features
    code = from_disk("machine-code", f"kernels {key}", compiled)["code"]
    engine = binding.create_mcjit_compiler(binding.parse_assembly(""), machine)
    engine.add_object_file(binding.ObjectFileRef.from_data(code.tobytes()))
    engine.finalize_object()
    return engine
