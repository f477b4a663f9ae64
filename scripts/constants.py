"""The constants of gaitee's steps with their sources, and a way to vary them without compiling again."""

import ast
import importlib
import os
import sys
import tempfile
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from itertools import takewhile
from pathlib import Path
from typing import Any, NamedTuple
from unittest import mock

import numpy as np

import gaitee
from gaitee.calibrate.calibration import NONE, Calibration
from gaitee.strapdown.eskf import constants as eskf
from gaitee.strapdown.eskf.error_model import prior_covariance

PACKAGE = Path(gaitee.__file__).parent


class Constant(NamedTuple):
    module: str
    step: str  # such as "ZUPT"
    field: str
    value: Any
    meaning: str
    source: str  # the function of gaitee/strapdown/sources.py that it is wrapped in, or ""
    arguments: dict[str, str]  # that function's others

    @property
    def name(self) -> str:
        return f"{self.step}.{self.field}"

    def times(self, factor: float) -> float:
        """A count stays a count, and a share of the strides that are picked stays within 1."""
        if self.field.endswith(("quantile_share", "strong_share")):
            return min(float(self.value * factor), 1.0)
        return max(1, round(self.value * factor)) if isinstance(self.value, int) else self.value * factor


def constants(package: str) -> list[Constant]:
    """Of a part of gaitee, such as "strapdown"."""
    return [each for path in sorted((PACKAGE / package).rglob("constants.py")) for each in _in_file(path)]


def _in_file(path: Path) -> Iterator[Constant]:
    module = ".".join(path.relative_to(PACKAGE.parent).with_suffix("").parts)
    names, text = vars(importlib.import_module(module)), path.read_text(encoding="utf-8")
    for step in (node for node in ast.parse(text).body if isinstance(node, ast.ClassDef)):
        (name,) = (name for name, value in names.items() if isinstance(value, names[step.name]))
        for node in (node for node in step.body if isinstance(node, ast.AnnAssign)):
            field, source, arguments = ast.unparse(node.target), "", {}
            if isinstance(call := node.value, ast.Call):
                source = ast.unparse(call.func)
                given = dict(zip(names[source].__code__.co_varnames[1:], call.args[1:], strict=False))
                given |= {each.arg: each.value for each in call.keywords}
                arguments = {key: eval(ast.unparse(value), names) for key, value in given.items()}
            above = (line.strip() for line in reversed(text.splitlines()[: node.lineno - 1]))
            comment = [line[2:] for line in takewhile(lambda line: line.startswith("# "), above)]
            value = getattr(names[name], field)
            yield Constant(module, name, field, value, " ".join(reversed(comment)), source, arguments)


class Variable:
    """Makes kernels read these constants' steps from memory. numba would freeze them into the machine code.

    Enter it before any kernel runs. Its kernels are compiled into a temporary folder.
    """

    def __init__(self, varied: list[Constant]) -> None:
        self._steps = {each.step: getattr(sys.modules[each.module], each.step) for each in varied}
        self._memory: dict[str, np.ndarray] = {}
        self._stack = ExitStack()

    def __enter__(self) -> "Variable":
        folder = self._stack.enter_context(tempfile.TemporaryDirectory())
        self._stack.enter_context(mock.patch.dict(os.environ, NUMBA_CACHE_DIR=folder))
        self._memory = {name: _read_from_memory(step) for name, step in self._steps.items()}
        return self

    def __exit__(self, *raised: object) -> None:
        self._stack.close()

    @contextmanager
    def setting(self, values: Mapping[str, float]) -> Iterator[None]:
        """Such as {"ZUPT.window_s": 0.1}, for Python and for the kernels."""
        steps = dict(self._steps)
        for name, value in values.items():
            step, field = name.split(".")
            steps[step] = steps[step]._replace(**{field: value})
        self._put(steps)
        try:
            yield
        finally:
            self._put(self._steps)

    def _put(self, steps: Mapping[str, Any]) -> None:
        modules = [vars(module) for name, module in sys.modules.items() if name.startswith("gaitee.")]
        for name, step in steps.items():
            self._memory[name][:] = [value if np.isscalar(value) else np.nan for value in step]
            for names in modules:
                if type(names.get(name)) is type(step):
                    names[name] = step


def uncalibrated() -> Calibration:
    """With the noise, the priors and the model of the gait as they are set now."""
    biases = NONE.sensor.biases._replace(covariance=prior_covariance(eskf.PRIORS))
    return replace(NONE, sensor=NONE.sensor._replace(biases=biases, noise=eskf.NOISE, gait=eskf.GAIT))


def _read_from_memory(step: Any) -> np.ndarray:
    """The array from which kernels that are compiled from now on take the step's fields."""
    import numba
    from numba.core.imputils import lower_constant

    memory = np.array([value if np.isscalar(value) else np.nan for value in step], dtype=np.float64)

    @lower_constant(numba.typeof(step))
    def load(context: Any, builder: Any, kind: Any, frozen: Any) -> Any:
        pointer, fields = context.get_value_type(numba.float64).as_pointer(), []
        for k, field in enumerate(kind):
            if np.isscalar(frozen[k]):
                address = context.get_constant(numba.uintp, memory[k:].ctypes.data).inttoptr(pointer)
                fields.append(context.cast(builder, builder.load(address), numba.float64, field))
            else:
                fields.append(context.get_constant_generic(builder, field, frozen[k]))
        return context.make_tuple(builder, kind, fields)

    return memory
