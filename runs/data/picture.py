"""Take the README's picture of the page."""

import re
import shutil
import subprocess
import sys
from pathlib import Path

from playwright.sync_api import sync_playwright

command = [sys.executable, "-m", "transship", "web", "--no-browser", "--port", "8799"]
with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as server, sync_playwright() as playwright:
    try:
        quiet = ["--disable-background-networking", "--disable-component-update"]
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"), args=quiet)
        page = browser.new_page(viewport={"width": 1120, "height": 700})
        page.goto(re.search(r"http\S+", server.stderr.readline())[0])
        page.click("#example")
        page.wait_for_selector("#safe", timeout=600_000)
        page.click("#doubts summary")
        page.locator(".shipment summary").first.click()
        page.screenshot(path=Path(__file__).parents[2] / "docs/page.png")
    finally:
        server.terminate()
