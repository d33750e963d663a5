"""The engine shares Numba with its user, and a cache with whatever may damage it."""

import os
import subprocess
import sys

import numba
import pytest
from numba.experimental import jitclass

import transship.simulation.engine.loop  # noqa: F401


def test_a_user_s_own_jitclass_compiles():
    @jitclass([("units", numba.int64)])
    class Shelf:
        def __init__(self, units):
            self.units = units

    assert Shelf(3).units == 3


def test_so_does_a_function_that_exec_made():
    names = {}
    exec("def double(x): return 2 * x", names)
    assert numba.njit(names["double"])(4) == 8


def flipped(data):
    middle = len(data) // 3
    return data[:middle] + bytes(byte ^ 255 for byte in data[middle : middle + 9]) + data[middle + 9 :]


@pytest.mark.trial
def test_a_damaged_cache_is_rebuilt(tmp_path):
    program = (
        "import logging; logging.basicConfig(level='INFO'); "
        "from transship.simulation.engine.tally import age_band; print(age_band(500.0, 730.0))"
    )

    def compiles():
        environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)}
        done = subprocess.run(
            [sys.executable, "-c", program], env=environment, capture_output=True, text=True
        )
        assert done.stdout == "16\n", done.stderr
        return "Compiling" in done.stderr

    assert [compiles(), compiles()] == [True, False]
    for pattern, damage in (
        ("*.nbi", lambda data: b""),
        ("*.nbc", lambda data: data[:50]),
        ("*.nbc", flipped),
    ):
        [file] = tmp_path.rglob(pattern)
        file.write_bytes(damage(file.read_bytes()))
        assert [compiles(), compiles()] == [True, False]
