"""How kernels are compiled, and where their machine code is kept. numba is imported on first use."""

import gc
import hashlib
import math
import os
import re
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import cache, wraps
from pathlib import Path
from typing import Any, TypeVar, cast

import numpy as np

from gaitee.core.arrays import Floats
from gaitee.core.writing.overwrite import cache_folder

Function = TypeVar("Function", bound=Callable[..., Any])

OPTIONS: dict[str, Any] = {
    "nogil": True,
    "error_model": "numpy",
    "fastmath": {"contract"},
    "no_cfunc_wrapper": True,
}

_LINE_BYTES = 64
_ROOT = Path(__file__).parents[3]
_IMPORT = re.compile(r"^from (gaitee[\w.]*) import (\([^)]*\)|.*)", re.MULTILINE)

_unregistered: list[Callable[..., Any]] = []
_lock = threading.Lock()
_turn, _thread = threading.Lock(), threading.local()


def routine(function: Function) -> Function:
    """Compiled into the kernels that call it, and plain Python everywhere else.

    It may neither make an array nor return one.
    """
    _unregistered.append(function)
    return function


def kernel(function: Function) -> Function:
    """Compile on first use, keep the result on disk, and let other threads run meanwhile.

    A kernel may call routines but no other kernel. `__wrapped__` is its source, as plain Python.
    """
    sources = _digest_of_sources(function.__module__)

    @wraps(function)
    def call(*arguments: Any) -> Any:
        with _lock:
            compiled = _compiled(function, sources)
        if not getattr(_thread, "takes_turns", False):
            return compiled(*arguments)
        _turn.release()
        try:
            return compiled(*arguments)
        finally:
            _turn.acquire()

    return cast(Function, call)


@contextmanager
def taking_turns() -> Iterator[None]:
    """Worker threads that do this run their Python one at a time, and give way only within a kernel.

    Left alone, two of them hand the interpreter back and forth at every numpy call, which slows both, and
    reach their kernels together. In turns, one is in a kernel while the other is in Python.
    """
    with _turn:
        _thread.takes_turns = True
        try:
            yield
        finally:
            _thread.takes_turns = False


def read_only(samples: Floats) -> Floats:
    """numba compiles anew for writable and read-only arrays, so samples always reach it as the latter."""
    view = samples.view()
    view.flags.writeable = False
    return view


def aligned_zeros(*shape: int) -> Floats:
    """They begin at a cache line, so that a kernel's widest loads and stores do not straddle two."""
    spare = np.zeros(math.prod(shape) + _LINE_BYTES)
    return spare[-spare.ctypes.data % _LINE_BYTES // spare.itemsize :][: math.prod(shape)].reshape(shape)


class _Stored:
    """A kernel whose files on disk are used only while they match the checksum written beside them.

    numba does not check what it loads: a file cut short raises, and one with a damaged block can crash the
    process or compute something else.
    """

    def __init__(self, dispatcher: Any, name: str, sources: str) -> None:
        self._dispatcher, self._name, self._sources, self._sealed = dispatcher, name, sources, 0
        self._misses = dispatcher.stats.cache_misses
        self._seal = Path(dispatcher.stats.cache_path) / f"{name}.sha256"
        with suppress(OSError):
            if self._seal.read_bytes() == self._checksum():
                return
        for path in self._files():
            path.unlink(missing_ok=True)

    def __call__(self, *arguments: Any) -> Any:
        try:
            result = self._dispatcher(*arguments)
        except OSError:  # compiled, but not saved: the disk is full, or the folder was just deleted
            return self._dispatcher(*arguments)
        if (compilations := len(self._misses)) > self._sealed:
            self._sealed = compilations
            with suppress(OSError):
                self._seal.write_bytes(self._checksum())
        return result

    def _files(self) -> list[Path]:
        return sorted(self._seal.parent.glob(f"{self._name}-*.nb[ic]"))

    def _checksum(self) -> bytes:
        content = b"".join(path.read_bytes() for path in self._files())
        return hashlib.sha256(self._sources.encode() + content).hexdigest().encode()


@cache
def _numba() -> Any:
    import numba
    from numba.core import event

    class Attendant(event.Listener):
        """Announces the first compilation. Garbage is collected only between them, which saves a tenth."""

        def __init__(self) -> None:
            self.announced = False
            self.was_collecting: list[bool] = []

        def on_start(self, compilation: Any) -> None:
            self.was_collecting.append(gc.isenabled())
            if compilation.data["dispatcher"].py_func.__module__.startswith("gaitee."):
                gc.disable()
                if not self.announced:
                    self.announced = True
                    print("Compiling for this computer. It takes about half a minute, once.", file=sys.stderr)

        def on_end(self, compilation: Any) -> None:
            if self.was_collecting and self.was_collecting.pop():
                gc.enable()

    event.register("numba:compile", Attendant())
    return numba


@cache
def _compiled(function: Callable[..., Any], sources: str) -> Callable[..., Any]:
    numba = _numba()
    while _unregistered:
        # Counting the references to arrays would take a third of the smoother's time. `register_jitable`
        # documents the option that turns it off.
        numba.extending.register_jitable(forceinline=True, _nrt=False, **OPTIONS)(_unregistered.pop())
    name = f"{function.__module__.rpartition('.')[2]}.{function.__name__}"
    usual, numba.config.CACHE_DIR = numba.config.CACHE_DIR, _cache_folder(sources)
    try:
        return _Stored(numba.njit(cache=True, **OPTIONS)(function), name, sources)
    except (RuntimeError, OSError):  # nowhere to write, or damaged files that cannot be removed
        return cast(Callable[..., Any], numba.njit(**OPTIONS)(function))
    finally:
        numba.config.CACHE_DIR = usual


def _cache_folder(sources: str) -> str:
    """A folder of the user's, so that a read-only installation compiles only once too."""
    chosen = os.environ.get("NUMBA_CACHE_DIR")
    try:
        return str((Path(chosen) / "gaitee" if chosen else cache_folder()) / sources)
    except RuntimeError:  # an account without a home; numba then tries the installation
        return ""


@cache
def _digest_of_sources(module: str) -> str:
    """Of a module and all it imports from gaitee: numba notices changes only to a kernel's own file."""
    path = _ROOT.joinpath(*module.split(".")).with_suffix(".py")
    if not path.is_file():  # a package, or a name within a module
        return ""
    text = path.read_text(encoding="utf-8")
    # What this module imports is not compiled.
    imported = [
        _digest_of_sources(each)
        for parent, names in (() if module == __name__ else _IMPORT.findall(text))
        for each in (parent, *(f"{parent}.{name}" for name in re.findall(r"\w+", names)))
    ]
    return hashlib.sha256("".join([text, *imported]).encode()).hexdigest()[:12]
