"""Take the pictures of the page for the README and the guide."""

import re
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from playwright.sync_api import sync_playwright

ROOT = Path(__file__).parents[2]
sys.path.insert(0, str(ROOT / "tests"))


def simulated_history(folder):
    from history.trial import advised
    from pharmacy import Habits

    note = "Illustrative data: a simulated pharmacy, which skips some of the moves."
    advised(folder, hospitals=48, habits=Habits(), rounds=6, seed=0, note=note, currency="$")
    return folder / "h.sqlite"


def take_pictures(page):
    page.click("#to-history")
    page.wait_for_selector(".months")
    page.screenshot(path=ROOT / "docs/history.png")
    page.evaluate("fetch('do/example', {method: 'POST'})")
    page.click("#to-round")
    page.wait_for_selector("#safe", timeout=600_000)
    page.locator(".shortage .scroll").screenshot(path=ROOT / "docs/shortage.png")
    page.click("#alerts summary")
    page.click("#doubts summary")
    page.locator(".shortage").evaluate("section => section.hidden = true")  # it has its own picture
    page.set_viewport_size({"width": 1120, "height": 920})
    page.locator("#overview .scroll:visible").evaluate("table => table.style.maxHeight = '10.2rem'")
    page.locator(".shipment summary", has_text="saves").first.click()
    page.locator("#shipments").evaluate(
        "list => list.scrollTop = list.querySelector('[open]').offsetTop - list.offsetTop"
    )
    page.evaluate("scrollTo(0, 0)")
    page.screenshot(path=ROOT / "docs/page.png")


with tempfile.TemporaryDirectory() as folder, sync_playwright() as playwright:
    flags = ["--no-browser", "--port", "8799", "--history", simulated_history(Path(folder))]
    command = [sys.executable, "-m", "transship", "web", *flags]
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as server:
        try:
            quiet = ["--disable-background-networking", "--disable-component-update"]
            browser = playwright.chromium.launch(executable_path=shutil.which("chromium"), args=quiet)
            page = browser.new_page(viewport={"width": 1120, "height": 700})
            page.goto(re.search(r"http\S+", server.stderr.readline())[0])
            take_pictures(page)
        finally:
            server.terminate()
