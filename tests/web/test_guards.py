import os
import signal
import socket
import sys
import time
import tomllib
from pathlib import Path

import pytest

from cases import HOSTILE
from transship import InputError, limits
from transship.web.uploads import Uploads, private_folder

LOG = "Hospital,Date,Qty\nCity,2025-01-05,3\nVillage,2026-01-20,1\n"


@pytest.mark.skipif(sys.platform != "linux", reason="it reads the kernel's table of sockets")
def test_it_listens_on_loopback_alone(server):
    tables = (Path(f"/proc/net/{name}") for name in ("tcp", "tcp6"))
    rows = [line.split() for table in tables if table.exists() for line in table.read_text().splitlines()[1:]]
    listening = [row[1] for row in rows if row[3] == "0A" and row[1].endswith(f":{server.port:04X}")]
    assert listening == [f"0100007F:{server.port:04X}"]


def test_nothing_is_served_without_the_secret(server):
    assert server.request("GET", "").status == 200
    assert len(server.root) > 30
    for path in ("/", "/state", "/web.js", f"{server.root[:-2]}/", f"/x{server.root}", server.root[:-1]):
        response = server.request("GET", path)
        assert response.status == 403
        assert server.root[1:-1] not in response.text + str(response.headers)


def test_another_host_or_origin_is_refused_and_changes_nothing(server):
    own = f"127.0.0.1:{server.port}"
    others = [
        {"Host": f"example.invalid:{server.port}"},
        {"Host": "127.0.0.1:1"},
        {"Origin": "http://example.invalid"},
        {"Origin": "http://127.0.0.1:1"},
        {"Origin": "null"},
    ]
    for headers in others:
        assert server.request("GET", "state", **headers).status == 403
        assert server.request("PUT", "files/demand_log?name=a.csv", b"x", **headers).status == 403
    assert "a.csv" not in server.settled()["files"]
    assert server.request("PUT", "files/demand_log?name=a.csv", b"x", Origin=f"http://{own}").status == 200


def test_pages_are_not_kept_framed_or_given_to_other_sites(server):
    headers = server.request("GET", "").headers
    assert headers["Cache-Control"] == "no-store"
    assert "frame-ancestors 'none'" in headers["Content-Security-Policy"]
    assert "script-src 'self';" in headers["Content-Security-Policy"]
    assert "Access-Control-Allow-Origin" not in headers


@pytest.mark.slow
def test_a_scenario_reads_no_file_of_the_machine(server, write):
    secret = write("private.csv", "name,demand per year\nCanary,3\n")
    server.upload("demand_log", "log.csv", LOG)
    for key in ("network", "costs", "hospitals", "items", "demand-log", "stock-list", "out"):
        for path in (secret, f"../../../../../../../..{secret}"):
            assert server.upload("scenario", "s.toml", f"{key} = '{path}'\n").status == 200
            shown = str(server.settled()) + server.request("GET", "scenario.toml").text
            assert "Canary" not in shown
            assert str(secret.parent) not in shown
    server.upload("scenario", "s.toml", f"network = '{secret}'\n")
    assert "private.csv <strong>is named in the settings" in server.settled()["files"]


def test_a_held_file_cannot_leave_the_folder(server, tmp_path):
    target = tmp_path / "planted.csv"
    server.upload("scenario", "s.toml", f"network = '{target}'\n[files]\n'{target}' = 'name'\n")
    server.upload("demand_log", f"../../../../../../..{target}", LOG)
    assert not target.exists()
    assert [file.parent.name for file in server.files() if file.name == "planted.csv"] == ["uploads"]
    assert server.request("GET", "results/..%2Fuploads%2Fplanted.csv").status == 404


def test_no_scheduler_can_be_named(server):
    with socket.create_server(("127.0.0.1", 0)) as scheduler:
        scheduler.setblocking(False)
        address = f"tcp://127.0.0.1:{scheduler.getsockname()[1]}"
        refused = server.upload("scenario", "s.toml", f"scheduler = '{address}'\n")
        assert (refused.status, "runs nothing on another machine" in refused.text) == (400, True)
        assert server.request("POST", "form/answers", [["scheduler", address]]).status == 400
        server.request("PUT", "form/settings", {"scheduler": address, "network": "x", "cost_fixed": "5"})
        saved = tomllib.loads(server.request("GET", "scenario.toml").text)
        assert (saved["cost-fixed"], saved.keys() & {"scheduler", "network"}) == (5, set())
        with pytest.raises(BlockingIOError):
            scheduler.accept()


def test_an_upload_past_the_limit_is_refused_before_it_is_sent(server):
    response = server.request("PUT", "files/demand_log?name=a.csv", b"", Content_Length=limits.FILE_BYTES + 1)
    assert (response.status, "over the limit of 250 MB" in response.text) == (400, True)


def test_one_that_hides_its_size_is_stopped_at_the_limit(server):
    chunks = (b" " * 10**6 for _ in range(limits.SCENARIO_BYTES // 10**6 + 1))
    assert "over the limit of 20 MB" in server.request("PUT", "files/scenario?name=a.toml", chunks).text
    assert [file for file in server.files() if file.name == "a.toml"] == []


def test_the_files_together_have_limits(tmp_path, write, monkeypatch):
    monkeypatch.setattr(limits, "UPLOADED_BYTES", 10)
    monkeypatch.setattr(limits, "UPLOADED_FILES", 2)
    uploads = Uploads(tmp_path / "uploads")
    uploads.add("demand_log", "a.csv", write("arrived", "123456"))
    uploads.check_room("b.csv", 4)
    with pytest.raises(InputError, match="past the limit"):
        uploads.check_room("b.csv", 5)
    uploads.add("demand_log", "b.csv", write("arrived", "1"))
    with pytest.raises(InputError, match="past the limit"):
        uploads.check_room("c.csv", 1)


@pytest.mark.trial
@pytest.mark.parametrize("how", ["SIGINT", "SIGTERM", "SIGHUP"])
def test_uploads_are_gone_when_it_stops(start, how):
    own_server = start()
    own_server.upload("demand_log", "log.csv", LOG)
    [file] = own_server.files()
    assert file.parent.parent.stat().st_mode & 0o077 == 0
    own_server.process.send_signal(getattr(signal, how))
    assert own_server.process.communicate(timeout=20)[1] == ""
    assert list(own_server.scratch.iterdir()) == []


@pytest.mark.trial
def test_uploads_that_a_kill_left_go_at_the_next_start_but_not_a_running_page_s(start):
    killed, running = start(), start()
    killed.upload("demand_log", "killed.csv", LOG)
    running.upload("demand_log", "running.csv", LOG)
    killed.process.kill()
    killed.process.wait()
    assert [file.name for file in start().files()] == ["running.csv"]


def test_a_folder_with_no_lock_is_swept_only_if_it_is_an_earlier_release_s(tmp_path, monkeypatch):
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))
    for name, mode, days in (("abandond", 0o700, 2), ("in_use__", 0o700, 0), ("a_person", 0o755, 2)):
        uploads = tmp_path / f"transship-{name}" / "uploads"
        uploads.mkdir(parents=True)
        uploads.parent.chmod(mode)
        os.utime(uploads, (time.time() - 86_400 * days,) * 2)
    with private_folder():
        pass
    assert sorted(each.name for each in tmp_path.iterdir()) == ["transship-a_person", "transship-in_use__"]


@pytest.mark.slow
def test_the_browser_s_command_line_holds_no_secret_and_works_once(start, write):
    told = write("told", "")
    browser = write("browser", f'#!/bin/sh\necho "$1" > "{told}"\n')
    browser.chmod(0o700)
    server = start(BROWSER=str(browser))
    for _ in range(100):
        time.sleep(0 if told.read_text() else 0.1)
    path = told.read_text().strip().partition(str(server.port))[2]
    assert server.root not in path
    assert server.request("GET", path).headers["Location"] == server.root
    assert [server.request("GET", each).status for each in (path, "")] == [403, 200]


def test_users_text_stays_text(server, page):
    name = '"><img src=x onerror=alert(1)>'
    quoted = name.replace('"', '""')
    log = f'Hospital,Date,Item,Type,"{quoted}"\n'
    log += f'{HOSTILE[1]},2025-01-05,"{quoted}",Dispense,x\nB,2026-01-20,"{quoted}",<i>,y\n'
    server.upload("demand_log", "<u>&.csv", log)
    server.request("PUT", "form/settings", {"currency": '"><b>'})
    page.goto(server.address)
    page.locator("#reading").get_by_text("is '<i>', which is not a known kind").wait_for()
    page.select_option("[data-answer]", label="“<i>” is a use by a patient")
    page.click("#fault-1-apply")
    page.click("#found-title")
    assert HOSTILE[1] in page.inner_text("#found")
    assert (page.input_value("[name=item]"), page.input_value("[name=currency]")) == (name, '"><b>')
    assert page.locator("main img, main script, main i, main b, main u").count() == 0


def test_a_port_in_use_gets_a_remedy(cli, server):
    assert "Choose another with --port" in cli("web", "--no-browser", "--port", server.port).err
