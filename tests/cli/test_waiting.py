"""A wait says what it is for, and can be stopped."""

import os
import signal
import subprocess
import sys

import pytest

from cases import ROOT


def started(*arguments, **environment):
    return subprocess.Popen(
        [sys.executable, "-m", "transship", *map(str, arguments)],
        env=os.environ | environment,
        stdout=subprocess.DEVNULL,
        stderr=subprocess.PIPE,
        text=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    )


@pytest.mark.slow
@pytest.mark.skipif(sys.platform == "win32", reason="it sends a POSIX signal")
@pytest.mark.parametrize(
    ("cache", "words"), [("NUMBA_CACHE_DIR", "Compiling the engine ("), ("TRANSSHIP_CACHE", "Tuning priced")]
)
def test_compiling_and_tuning_show_progress_and_yield_to_ctrl_c(tmp_path, cache, words):
    command = "run", ROOT / "runs/region.toml", "--policy", "priced@3", "--out", tmp_path / "out"
    with started(*command, **{cache: str(tmp_path)}) as process:
        assert any(words in line for line in process.stderr)
        process.send_signal(signal.SIGINT)
        assert "Traceback" not in process.communicate(timeout=60)[1]
    assert process.returncode == 130
    assert not (tmp_path / "out").exists()


def ended(program):
    start = "import signal; signal.signal(signal.SIGINT, signal.default_int_handler)\n"
    return subprocess.run([sys.executable, "-c", start + program], capture_output=True, text=True, timeout=60)


INTERRUPTED_WHILE_COMPILING = """
import os, time
from numba.extending import overload
from transship.jit import compiled

def one(): ...

@overload(one)
def while_compiling():
    os.kill(os.getpid(), signal.SIGINT)
    time.sleep(0.2)
    print("the compiler went on")
    return lambda: 1

try:
    compiled(lambda: one(), os)()
except KeyboardInterrupt:
    print("the caller stopped")
"""


@pytest.mark.skipif(sys.platform == "win32", reason="it sends a POSIX signal")
def test_ctrl_c_is_raised_in_the_caller_and_never_inside_the_compiler():
    said = ended(INTERRUPTED_WHILE_COMPILING).stdout.splitlines()
    assert sorted(said) == ["the caller stopped", "the compiler went on"]


DISGUISED = """
from transship.cli.terminal import progress

try:
    with progress("Reading"):
        try:
            signal.raise_signal(signal.SIGINT)
        except KeyboardInterrupt:
            raise ImportError("as an extension module does")
except BaseException as error:
    print(type(error).__name__)
"""


def test_ctrl_c_that_a_library_turns_into_another_error_is_still_ctrl_c():
    assert ended(DISGUISED).stdout == "KeyboardInterrupt\n"
