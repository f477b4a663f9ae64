import os
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest

import gaitee
from gaitee.strapdown.numeric import jit

SCRIPT = (
    "import gc, numpy; from gaitee.strapdown.numeric.quaternions import turn_through; "
    "print(turn_through(numpy.zeros((2, 3)), 1.0), gc.isenabled())"
)


def start(cache):
    environment = os.environ | {"NUMBA_CACHE_DIR": "", "LOCALAPPDATA": "", "XDG_CACHE_HOME": str(cache)}
    return subprocess.Popen(
        [sys.executable, "-c", SCRIPT],
        env=environment,
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
    )


def test_workers_compile_into_the_users_cache_once_and_say_so(tmp_path):
    first = [worker.communicate() for worker in [start(tmp_path), start(tmp_path)]]
    assert [out for out, _ in first] == ["(1.0, 0.0, 0.0, 0.0) True\n"] * 2
    assert any("Compiling" in err for _, err in first)
    assert start(tmp_path).communicate() == ("(1.0, 0.0, 0.0, 0.0) True\n", "")
    assert list(tmp_path.rglob("*.nbi"))
    assert not list(Path(gaitee.__file__).parent.rglob("*.nbi"))


def doubled(value):
    return 2 * value


@pytest.mark.parametrize(
    ("files", "damage"),
    [
        ("*.nbi", lambda content: b""),
        ("*.nbc", lambda content: content[: len(content) // 2]),
        ("*.nbc", lambda content: content[:300] + bytes(600) + content[900:]),
    ],
)
def test_a_damaged_cache_is_rebuilt(tmp_path, monkeypatch, files, damage):
    def compiles_in_a_new_process():
        kernel = jit._compiled.__wrapped__(doubled, "sources")
        assert kernel(21) == 42
        return bool(kernel._dispatcher.stats.cache_misses)

    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path))
    assert compiles_in_a_new_process()
    (path,) = tmp_path.rglob(files)
    path.write_bytes(damage(path.read_bytes()))
    assert [compiles_in_a_new_process(), compiles_in_a_new_process()] == [True, False]


def test_a_kernel_depends_on_the_sources_it_imports_and_on_no_others(tmp_path, monkeypatch):
    def digest(**changed):
        sources = {
            "a": "from gaitee import (\n    b,\n)",
            "b": "from gaitee.c import LIMIT",
            "c": "LIMIT = 1",
            "d": "OTHER = 1",
        }
        (tmp_path / "gaitee").mkdir(exist_ok=True)
        for name, text in (sources | changed).items():
            (tmp_path / "gaitee" / f"{name}.py").write_text(text)
        jit._digest_of_sources.cache_clear()
        return jit._digest_of_sources("gaitee.a")

    monkeypatch.setattr(jit, "_ROOT", tmp_path)
    try:
        assert digest() == digest(d="OTHER = 2") != digest(c="LIMIT = 2")
    finally:
        jit._digest_of_sources.cache_clear()


def test_a_thread_gives_up_its_turn_within_a_kernel_and_after_an_error(monkeypatch):
    held = []

    def failing():
        held.append(jit._turn.locked())
        raise ValueError

    monkeypatch.setattr(jit, "_compiled", lambda function, sources: function)

    @jit.taking_turns()
    def job():
        held.append(jit._turn.locked())
        jit.kernel(failing)()

    with ThreadPoolExecutor(1) as pool:
        for _ in range(2):
            assert isinstance(pool.submit(job).exception(), ValueError)
    assert held == [True, False] * 2 and not jit._turn.locked()


@pytest.mark.parametrize("shape", [(0, 3), (5,), (2, 37, 40)])
def test_aligned_zeros_begin_at_a_cache_line(shape):
    for values in [jit.aligned_zeros(*shape) for _ in range(8)]:
        np.testing.assert_array_equal(values, np.zeros(shape), strict=True)
        assert values.flags.c_contiguous and (not values.size or values.ctypes.data % 64 == 0)
