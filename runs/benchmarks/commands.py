"""Time and memory of whole commands, with the engine compiled but nothing tuned. Needs a POSIX system."""

import shutil
import signal
import tempfile
import time
from pathlib import Path

from real_cases import ANTIVENOM, CASES, DATA, US
from timing import start, timed, write_pharmacy

import transship

RUNS = Path(__file__).parents[1]


def measure(title, *arguments):
    with tempfile.TemporaryDirectory() as untuned:
        seconds, megabytes = timed(*arguments, TRANSSHIP_CACHE=untuned)
    print(f"| {title} | {seconds:.1f} | {megabytes:,.0f} |", flush=True)


def interrupt(title, *arguments):
    process = start(*arguments)
    time.sleep(10)
    started = time.perf_counter()
    process.send_signal(signal.SIGINT)
    process.wait()
    print(f"| {title} | {time.perf_counter() - started:.1f} | |", flush=True)


def open_report(folder):
    from playwright.sync_api import sync_playwright

    transship.save_result(
        transship.run(transship.generate_network(1000), transship.Medicine(price=2000, shelf_life=730)),
        folder,
    )
    with sync_playwright() as playwright:
        quiet = ["--disable-background-networking", "--disable-component-update"]
        page = playwright.chromium.launch(executable_path=shutil.which("chromium"), args=quiet).new_page()
        started = time.perf_counter()
        report = folder / "report.html"
        page.goto(report.as_uri())
        page.wait_for_selector("body[data-ready]")
        seconds = time.perf_counter() - started
        megabytes = report.stat().st_size / 1e6
    print(f"| Chromium opening the {megabytes:.1f} MB report on 1,000 hospitals | {seconds:.1f} | |")


signal.signal(signal.SIGINT, signal.default_int_handler)  # so that the commands can be interrupted too
start("advise", RUNS / "pharmacy.toml", "--every", 0, "--policy", "priced").wait()
start("run", RUNS / "region.toml").wait()
start("run", RUNS / "antivenom.toml", "--precision", 5).wait()
start("run", RUNS / "three.toml", "--engine", "mesa", "--years", 1, "--replications", 2).wait()
print("| command | seconds | peak MB |\n|---|--:|--:|")
with tempfile.TemporaryDirectory() as scratch:
    measure("`--help`", "--help")
    measure("`make run`, after set-up", "run", RUNS / "region.toml", "--out", Path(scratch, "region"))
    measure("`thesis`, with figures", "thesis", "--out", Path(scratch, "thesis"))
    if DATA.is_dir():
        measure(
            "`run` Antivenom, `priced`, a lead time of 3 days",
            "run",
            *ANTIVENOM,
            "--lead-time",
            3,
            "--policy",
            "priced",
        )
        measure("`run` Mississippi, `priced`, monthly rounds", "run", *CASES["Mississippi"], "--every", 30)
        measure("`check` 4,047 US hospitals, every pair linked", "check", *US)
        measure("`run` those for 4 × 25 years", "run", *US, "--years", 25, "--replications", 4)
    for engine in ("compiled", "mesa"):
        interrupt(
            f"stopping on Ctrl-C, {engine} engine",
            "run",
            RUNS / "three.toml",
            "--years",
            1e7,
            "--engine",
            engine,
        )
    measure(
        "`advise` 200 hospitals, 50 medicines, a log of 1,000,000 rows, with files",
        "advise",
        *write_pharmacy(Path(scratch)),
        "--out",
        Path(scratch, "advice"),
    )
    if shutil.which("chromium"):
        open_report(Path(scratch, "report"))
