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
        process.communicate(timeout=60)
    assert process.returncode == 130
    assert not (tmp_path / "out").exists()
