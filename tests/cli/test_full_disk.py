"""A write that fails, as under a limit on a file's size or on a full disk."""

import errno
import os
import subprocess
import sys
from pathlib import Path

import pytest

from cases import SAMPLES
from transship import InputError
from transship.files.storing.output import whole_folder

resource = pytest.importorskip("resource", reason="only POSIX has a limit on a file's size")

SITES = SAMPLES / "hospitals.csv", "--cost-fixed", 25
MEDICINE = "--price", 2000, "--shelf-life", 730
STOCK = "hospital,expiry\nCity,2028-12-01\nVillage,2027-04-01\n"
ADVISE = "advise", *SITES, *MEDICINE, "--stock-list", "stock.csv", "--today", "2027-01-04"
BRIEFLY = "--policy", "none", "--years", 20, "--replications", 2
# The limit is set in a process of its own, where it cannot cut short a file of the tests.
LIMITED = "import resource; resource.setrlimit(resource.RLIMIT_FSIZE, ({0}, {0}))\n"


def limited(most_bytes, code, *arguments, **variables):
    command = [sys.executable, "-B", "-c", LIMITED.format(most_bytes) + code, *map(str, arguments)]
    return subprocess.run(command, env=os.environ | variables, capture_output=True, text=True)


def contents(folder):
    return {file: file.is_file() and file.read_bytes() for file in Path(folder).rglob("*")}


@pytest.mark.trial
@pytest.mark.parametrize(
    ("arguments", "most_bytes"),
    [
        ((*ADVISE, "--out", "out"), 4000),
        pytest.param(("convert", *SITES, "out.xlsx"), 1000, marks=pytest.mark.slow),
        pytest.param(("convert", *SITES, "out.ods"), 1000, marks=pytest.mark.slow),
        pytest.param(("run", *SITES, *MEDICINE, *BRIEFLY, "--out", "out"), 8000, marks=pytest.mark.slow),
    ],
)
def test_an_output_that_cannot_be_written_is_an_error_that_loses_nothing(arguments, most_bytes, cli, write):
    write("stock.csv", STOCK)
    assert cli(*arguments).code == 0
    before = contents(".")
    failed = limited(most_bytes, "from transship.cli import main; main()", *arguments)
    assert failed.returncode == 2
    assert "cannot be written: File too large. Raise the limit" in failed.stderr.splitlines()[-1]
    assert "Traceback" not in failed.stderr
    assert contents(".") == before


def test_a_disk_that_fills_at_the_last_keeps_the_earlier_result_replaceable(tmp_path, monkeypatch):
    def fill_up(path, *_):
        path.write_bytes(b"")
        raise OSError(errno.ENOSPC, "No space left on device")

    def save(content):
        with whole_folder(tmp_path, "run") as staged:
            (staged / "table.csv").write_bytes(content)

    save(b"first")
    before = contents(tmp_path)
    with monkeypatch.context() as patch:
        patch.setattr(Path, "write_text", fill_up)
        with pytest.raises(InputError, match=r"No space left on device\. Free some space"):
            save(b"second")
    assert contents(tmp_path) == before
    save(b"third")
    assert (tmp_path / "table.csv").read_bytes() == b"third"


KERNEL = "from transship.jit import compiled\n\n\n@compiled\ndef double(x):\n    return 2 * x\n"


@pytest.fixture
def doubled(write, tmp_path, monkeypatch):
    """What a cached kernel prints for a number, in a new process under a limit."""
    write("kernel.py", KERNEL)
    monkeypatch.chdir(tmp_path)

    def call(number, most_bytes=10**9):
        code = f"import kernel; print(kernel.double({number}))"
        done = limited(most_bytes, code, NUMBA_CACHE_DIR=str(tmp_path / "cache"))
        assert (done.returncode, done.stderr) == (0, "")
        return done.stdout.strip()

    return call


def test_a_kernel_that_cannot_be_cached_still_runs(doubled):
    assert doubled(4, most_bytes=0) == "8"


@pytest.mark.slow
def test_a_failed_write_leaves_no_older_code_in_the_place_of_the_new(doubled):
    assert doubled(4) == "8"
    [index] = Path("cache").rglob("*.nbi")
    room_for_the_index_alone = index.stat().st_size + 500
    index.unlink()
    assert doubled(1.25, room_for_the_index_alone) == "2.5"
    assert index.exists()
    assert doubled(1.25) == "2.5"


@pytest.mark.slow
def test_a_rule_that_cannot_be_cached_is_still_used_and_leaves_nothing(cli, write):
    write("stock.csv", STOCK)
    arguments = *ADVISE, "--every", 30, "--no-tuning", "--json"
    done = limited(100, "from transship.cli import main; main()", *arguments, TRANSSHIP_CACHE="cache")
    assert done.returncode == 0
    assert done.stdout == cli(*arguments).out
    assert list(Path("cache/tuned").iterdir()) == []


def test_a_list_of_fonts_that_cannot_be_cached_is_not_mentioned(tmp_path):
    done = limited(100, "import transship.report.style", MPLCONFIGDIR=str(tmp_path))
    assert done.returncode == 0
    assert "Could not save" not in done.stderr
