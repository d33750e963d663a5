import re
import socket
import subprocess
import sys

import pytest

from cases import HOSTILE, MEDICINE, random_network
from transship import Medicine, TransshipModel, save_network

NETWORK = random_network(1, 4).replace(name=HOSTILE)


@pytest.fixture
def address(browser, tmp_path, request):
    save_network(NETWORK, tmp_path / "n.csv")
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    options = ["--price", "2000", "--shelf-life", "730", "--no-browser", "--port", str(port)]
    options += getattr(request, "param", [])
    command = [sys.executable, "-m", "transship", "app", tmp_path / "n.csv", *options]
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as server:
        assert any("Serving at http://127.0.0.1" in line for line in server.stderr)
        yield f"http://127.0.0.1:{port}"
        server.kill()


@pytest.mark.trial
@pytest.mark.parametrize(
    "address", [["--every", "30", "--policy", "myopic", "--dose", "2", "--lead-time", "9"]], indirect=True
)
def test_a_round_s_moves_are_listed(address, page):
    page.goto(address)
    page.get_by_text("myopic every 30 days").wait_for(timeout=60_000)
    model = TransshipModel(
        NETWORK, Medicine(price=2000, shelf_life=730, dose=2, lead_time=9), "myopic", every=30
    )
    model.step()
    page.get_by_role("button", name="Step").click()
    page.get_by_text(f"A round moved {len(model.last_events)} units.").wait_for(timeout=60_000)
    shown = page.locator("#moves li").all_inner_texts()
    assert len(shown) == len(model.coordinator.rounds.last_moves) > 0
    assert shown[0].startswith(model.coordinator.rounds.last_moves[0].donor.name)
    assert "Short patients: 0" in page.inner_text("#totals")


@pytest.mark.trial
def test_stepping_shows_the_model_s_own_figures(address, page):
    page.goto(address)
    page.get_by_text("Day 0. Cost 0").wait_for(timeout=60_000)
    model = TransshipModel(NETWORK, MEDICINE)
    for _ in range(4):
        model.step()
        page.get_by_role("button", name="Step").click()
        page.get_by_text(f"Day {model.day:,.0f}. Cost {model.cost:,.0f}").wait_for()
    actions = sorted(model.coordinator.last_decision.actions, key=lambda action: action.score)
    assert page.locator("#actions td:last-child").all_inner_texts() == [
        f"{action.score:.2f}" for action in actions
    ]
    names = [f"Take from {action.donor.name}" if action.donor else "Buy new" for action in actions]
    assert page.locator("#actions td:first-child").all_inner_texts() == names

    page.locator(".v-select").click()
    page.get_by_role("option", name="none").click()
    page.locator(".v-input", has_text="Shelf life").get_by_role("slider").press("ArrowLeft")
    page.locator(".v-slider__thumb-container[aria-valuenow='729']").wait_for(state="attached")
    page.get_by_role("button", name="Reset").click()
    page.get_by_text(re.compile(r"none, price [\d,]+, shelf life 729 days")).wait_for()
    model = TransshipModel(NETWORK, Medicine(price=2000, shelf_life=729), "none")
    model.step()
    page.get_by_role("button", name="Step").click()
    page.get_by_text(f"Day {model.day:,.0f}. Cost 2,000, against 2,000").wait_for()

    page.get_by_role("button", name="▶").click()
    page.wait_for_function("() => /Cost [1-9]\\d,000/.test(document.getElementById('totals').innerText)")


def luminance(colour):
    """By WCAG 2, for a colour as a browser computes it."""
    shares = [int(each) / 255 for each in re.findall(r"\d+", colour)[:3]]
    red, green, blue = (c / 12.92 if c <= 0.03928 else ((c + 0.055) / 1.055) ** 2.4 for c in shares)
    return 0.2126 * red + 0.7152 * green + 0.0722 * blue


@pytest.mark.trial
def test_the_chosen_action_can_be_read_in_dark_mode_and_columns_stand_apart(address, page):
    page.emulate_media(color_scheme="dark")
    page.goto(address)
    page.locator(".theme--dark.v-application").wait_for(timeout=60_000)
    page.get_by_role("button", name="Step").click()
    chosen = page.locator("#actions tr[style]")
    styles = chosen.evaluate("row => [row.cells[0], row].map(each => ({...getComputedStyle(each)}))")
    text, row = styles
    dark, light = sorted([luminance(text["color"]), luminance(row["backgroundColor"])])
    assert (light + 0.05) / (dark + 0.05) >= 4.5
    assert float(text["paddingRight"].removesuffix("px")) >= 4
