"""A whole formulary's round: its time and memory, what screening loses, and the page's waits in a browser.

It needs Linux, Chromium, the public files, and the generator `cases/formulary.py` that lies beside them.
"""

import json
import os
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
from contextlib import closing, suppress
from pathlib import Path

import psutil
from page import Page
from playwright.sync_api import sync_playwright
from real_cases import CASES, DATA
from timing import timed

GENERATOR = DATA.parent / "cases" / "formulary.py"
FILES = {"items": "items.csv", "stock_list": "stock.csv", "demand_log": "log.csv"}
SETTINGS = {"cost_fixed": "25", "every": "30", "today": "2027-01-04"}
UNTIL_DRAWN = """async (act) => {
  const started = performance.now();
  if ("search" in act) searchOverview(act.search);
  else document.querySelectorAll("#by-medicine th")[act.column].click();
  await new Promise((drawn) => requestAnimationFrame(() => setTimeout(drawn)));
  return (performance.now() - started) / 1000;
}"""


def empty():
    return tempfile.mkdtemp(dir=scratch)


def formulary(medicines):
    folder = Path(scratch, str(medicines))
    subprocess.run([sys.executable, GENERATOR, folder, "20", str(medicines)], check=True)
    return folder


def megabytes_of(process):
    """The memory of a process and its children, with shared pages counted once."""
    with suppress(psutil.Error):
        return (
            sum(each.memory_full_info().pss for each in [process, *process.children(recursive=True)]) / 2**20
        )
    return 0


def advise(folder, *more, **environment):
    """Seconds, peak megabytes, and what it printed."""
    options = SETTINGS | {role: folder / name for role, name in FILES.items()}
    flags = [f"--{name.replace('_', '-')}={value}" for name, value in options.items()]
    command = [sys.executable, "-m", "transship", "advise", *flags, *more]
    environment = os.environ | {"TRANSSHIP_CACHE": empty()} | environment
    started = time.perf_counter()
    peak = 0
    with tempfile.TemporaryFile() as output:
        process = psutil.Popen(command, stdout=output, stderr=subprocess.DEVNULL, env=environment)
        while process.poll() is None:
            peak = max(peak, megabytes_of(process))
            with suppress(psutil.TimeoutExpired):
                process.wait(2)
        seconds = time.perf_counter() - started
        if process.returncode:
            sys.exit(f"Failed: {command}")
        output.seek(0)
        return seconds, peak, output.read()


def row(title, seconds, megabytes=None, printed=None):
    memory = f"{megabytes:,.0f}" if megabytes else ""
    print(f"| {title} | {seconds:.1f} | {seconds / yardstick:.1f} | {memory} |", flush=True)
    return printed


def seconds_to(act):
    started = time.perf_counter()
    act()
    return time.perf_counter() - started


def on_the_page(folder, browser):
    def until(selector):
        tab.wait_for_selector(selector, timeout=600_000)

    def refuse(box):
        time.sleep(2)  # as a person would, between one thing and the next
        refused = tab.locator(".refused").count()
        return seconds_to(lambda: (box.click(), until(f".refused >> nth={refused}")))

    with closing(Page(TRANSSHIP_CACHE=empty())) as page:
        page.send("PUT", "form/settings", SETTINGS)
        for role, name in FILES.items():
            page.send("PUT", f"files/{role}?name={name}", (folder / name).read_bytes())
        tab = browser.new_page(viewport={"width": 1280, "height": 800})
        row("the page reads the 1,500", seconds_to(lambda: (tab.goto(page.address), until("#next"))))
        row("and gives their overview", seconds_to(lambda: (tab.click("#go"), until("#overview"))))
        row("the slowest of five sorts", max(tab.evaluate(UNTIL_DRAWN, {"column": nth}) for nth in range(5)))
        searches = "m", "medicine 01", "0019", ""
        row(
            "the slowest of four searches",
            max(tab.evaluate(UNTIL_DRAWN, {"search": text}) for text in searches),
        )
        row(
            "opening a medicine",
            seconds_to(lambda: (tab.click("[data-medicine]:visible"), until("dialog h2"))),
        )
        tab.keyboard.press("Escape")
        lines, shipments = [], []
        for nth in (0, 20, 40):  # from the one that saves most
            shipment = tab.locator(".shipment").nth(nth)
            shipment.locator("summary").click()
            lines.append(refuse(shipment.locator("li > input").first))
            shipments.append(refuse(tab.locator(".shipment > input").nth(nth)))
        row("the slowest of three refused lines", max(lines))
        row("the slowest of three refused shipments", max(shipments))


if not GENERATOR.exists() or not shutil.which("chromium"):
    print(f"The table of a whole formulary needs Chromium and {GENERATOR.name}.")
    sys.exit()
with tempfile.TemporaryDirectory() as scratch, sync_playwright() as playwright:
    small, middling, large = map(formulary, (150, 500, 1500))
    advise(small)  # which compiles
    yardstick = statistics.median(timed("run", *CASES["Mississippi"])[0] for _ in range(5))
    print("| wait | seconds | ÷ the first row | peak MB |\n|---|--:|--:|--:|")
    row("Mississippi, `myopic`", yardstick)
    screened = json.loads(row("150 medicines", *advise(small, "--json")))["saving"]
    whole = json.loads(row("the same, `--no-screening`", *advise(small, "--json", "--no-screening")))[
        "saving"
    ]
    row("500 medicines", *advise(middling))
    row("1,500 medicines", *advise(large))
    row("the same on a new machine", *advise(large, NUMBA_CACHE_DIR=empty()))
    quiet = ["--disable-background-networking", "--disable-component-update"]
    on_the_page(large, playwright.chromium.launch(executable_path=shutil.which("chromium"), args=quiet))
    print(f"\nScreening keeps {screened / whole:.2%} of the 150 medicines' saving.")
