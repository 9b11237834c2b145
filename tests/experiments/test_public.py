"""The list of benchmark files, and their download from a mirror on the loopback address. No test contacts GitHub."""

import hashlib
import re
import signal
import socket
import subprocess
import sys
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from types import SimpleNamespace

import platformdirs
import pytest

from hedgenet import InputError
from hedgenet.cli import main
from hedgenet.experiments import _public, folders, records
from hedgenet.experiments.folders import HOME, public_folder
from hedgenet.experiments.recipes import Recipe
from hedgenet.experiments.runs import Run

REFERENCE = HOME / "data" / "results" / "reference"
STP = "SECTION Graph\nNodes 2\nEdges 1\nE 1 2 {}\nEND\nSECTION Terminals\nTerminals 2\nT 1\nT 2\nEND\nEOF\n"
STEINLIB = [f"steinlib/B/b0{i}.stp" for i in range(1, 8)]
FIRST, SECOND, THIRD = STEINLIB[:3]
CONTENT = {file: STP.format(cost).encode() for cost, file in enumerate([*STEINLIB, "orlib/a matrix.dat"], 1)}


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        file = self.path.removeprefix("/mirror/").replace("%20", " ")
        self.server.asked.append(file)
        fault, content = self.server.faults.get(file), CONTENT[file]
        if isinstance(fault, int):
            self.send_error(fault)
        elif fault == "silent":
            self.server.over.wait()
        elif fault != "hangs up":
            self.send_response(200)
            self.send_header("Content-Length", str(len(content)))
            self.end_headers()
            self.wfile.write({None: content, "wrong": content.lower()}.get(fault, content[:20]))
            if fault == "stalls":
                self.server.stalling.set()
                self.server.over.wait()

    def log_message(self, *arguments):
        pass


@pytest.fixture(autouse=True)
def places(tmp_path, monkeypatch):
    """A cache and a checkout of the test's own."""
    monkeypatch.delenv("HEDGENET_PUBLIC", raising=False)
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    monkeypatch.setattr(platformdirs, "user_cache_path", lambda name: tmp_path / "cache" / name)
    monkeypatch.setattr(folders, "HOME", tmp_path / "checkout")
    return SimpleNamespace(cache=tmp_path / "cache/hedgenet/public", checkout=tmp_path / "checkout/data/public")


@pytest.fixture
def server(monkeypatch):
    """A mirror of a few invented files, which stand in for the list. `faults` says what goes wrong with which."""
    listed = {
        file: _public.Source(file, "owner/name", "0" * 40, file, hashlib.sha256(content).hexdigest(), len(content))
        for file, content in CONTENT.items()
    }
    about = {name: _public.sets()[name] for name in ("steinlib", "orlib")}
    monkeypatch.setattr(_public, "sources", lambda: listed)
    monkeypatch.setattr(_public, "sets", lambda: about)
    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        server.asked, server.faults, server.over, server.stalling = [], {}, threading.Event(), threading.Event()
        server.url = f"http://127.0.0.1:{server.server_port}/mirror"
        monkeypatch.setenv("HEDGENET_MIRROR", server.url)
        threading.Thread(target=server.serve_forever, args=[0.01]).start()
        yield server
        server.over.set()
        server.shutdown()


@pytest.fixture
def closed_port():
    with socket.socket() as listener:
        listener.bind(("127.0.0.1", 0))
        return listener.getsockname()[1]


def fetch(server, *names):
    server.asked.clear()
    return main(["data", "fetch", *names, "--mirror", server.url])


def held(folder):
    return {path.relative_to(folder).as_posix(): path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def only(files):
    return {file: CONTENT[file] for file in files}


def put(path, content):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(content)


def test_every_public_file_of_the_reference_records_is_listed():
    recipes = [records.recipe_of(records.load(REFERENCE, name)) for name in records.names_in(REFERENCE)]
    files = {recipe.arguments["file"] for recipe in recipes if recipe.public}
    assert files
    assert files <= _public.sources().keys()


def test_the_tables_agree_with_each_other_and_with_the_docs():
    assert {source.set_name for source in _public.sources().values()} == _public.sets().keys()
    for source in _public.sources().values():
        assert re.fullmatch("[0-9a-f]{40} [0-9a-f]{64}", f"{source.commit} {source.sha256}")
    docs = (HOME / "data" / "README.md").read_text(encoding="utf-8")
    for name in _public.sets():
        sizes = [source.size for source in _public.sources_of([name])]
        assert f"| `{name}` | {len(sizes)} | {sum(sizes) / 1e6:.1f} |" in docs


def test_an_address_on_github_has_the_commit_and_the_path_in_the_repository():
    source = _public.sources()["orlib/TC4001.DAT"]
    assert source.url() == (
        "https://raw.githubusercontent.com/Luca-Panza/GT-Project-UFJF/"
        "74393abaecab779ed3a9bf2e17324b4917a322eb/capmstnew/TC4001.DAT"
    )
    assert source.url("http://127.0.0.1/files/") == "http://127.0.0.1/files/orlib/TC4001.DAT"


def test_the_command_names_each_set_once_and_only_for_files_that_it_can_get():
    files = ["steinlib/B/b01.stp", "orlib/TC4001.DAT", "orlib/TE4001.DAT", "mine/a.stp"]
    assert _public.fetch_command(iter(files)) == "hedgenet data fetch orlib steinlib"
    assert _public.fetch_command(["mine/a.stp", "steinlib/mine.stp"]) == _public.fetch_command([]) == ""


def test_only_what_is_asked_for_is_downloaded_and_only_once(server, places, capsys):
    assert fetch(server, "steinlib") == 0
    assert held(places.cache) == only(STEINLIB)
    put(places.cache / "steinlib/B/ordinary", b"")
    assert (places.cache / FIRST).stat().st_mode == (places.cache / "steinlib/B/ordinary").stat().st_mode
    (places.cache / "steinlib/B/ordinary").unlink()
    output = capsys.readouterr()
    assert "0%|" in output.err
    assert "Terms of steinlib" in output.out
    assert fetch(server) == 0
    assert server.asked == ["orlib/a matrix.dat"]
    assert fetch(server) == 0
    assert server.asked == []
    assert held(places.cache) == CONTENT


@pytest.mark.parametrize(
    ("fault", "reason"),
    [
        ("wrong", "wrong SHA-256"),
        (404, "HTTP 404"),
        ("cut off", "the connection broke"),
        ("hangs up", "the connection broke"),
    ],
)
def test_a_bad_file_is_not_kept_loses_no_other_and_is_tried_again(server, places, capsys, fault, reason):
    server.faults = {SECOND: fault}
    assert fetch(server) == 1
    assert re.search(f"FAILED {SECOND}: .*{reason}", capsys.readouterr().err)
    assert held(places.cache) == only(CONTENT.keys() - {SECOND})
    server.faults = {}
    assert fetch(server) == 0
    assert server.asked == [SECOND]
    assert held(places.cache) == CONTENT


def test_many_failures_for_one_reason_take_one_line(server, capsys):
    server.faults = dict.fromkeys(CONTENT, 404)
    assert fetch(server) == 1
    (line,) = [line for line in capsys.readouterr().err.splitlines() if "FAILED" in line]
    assert "and 3 more" in line


def test_without_a_network_one_file_is_tried_and_one_message_given(server, closed_port, places, capsys, monkeypatch):
    tried, download = [], _public._download
    monkeypatch.setattr(_public, "_download", lambda source, url: tried.append(url) or download(source, url))
    assert main(["data", "fetch", "--mirror", f"http://127.0.0.1:{closed_port}"]) == 1
    error = capsys.readouterr().err
    assert error.count(f"cannot reach 127.0.0.1:{closed_port}") == len(tried) == 1
    assert "FAILED" not in error
    assert held(places.cache) == {}
    assert server.asked == [], "--mirror comes before HEDGENET_MIRROR"


@pytest.mark.parametrize(
    ("fault", "tried", "message"),
    [("silent", 3, "stopped answering"), ("stalls", 3, "stopped answering"), (429, 1, "refuses further requests")],
)
def test_a_server_that_serves_nothing_is_given_up(server, places, capsys, monkeypatch, fault, tried, message):
    if fault != 429:
        monkeypatch.setattr(_public, "TIMEOUT", (10, 0.3))
    server.faults = dict.fromkeys(CONTENT, fault)
    assert fetch(server) == 1
    assert len(server.asked) <= tried
    assert message in capsys.readouterr().err
    assert held(places.cache) == {}


@pytest.mark.skipif(sys.platform == "win32", reason="sends a signal to a thread")
def test_ctrl_c_in_the_middle_of_a_file_keeps_the_finished_ones(server, places, capsys):
    def press_ctrl_c():
        if server.stalling.wait(60):
            signal.pthread_kill(threading.main_thread().ident, signal.SIGINT)

    server.faults = {THIRD: "stalls"}
    threading.Thread(target=press_ctrl_c, daemon=True).start()
    assert fetch(server) == 130
    assert "the same command resumes" in capsys.readouterr().err
    assert held(places.cache) == only([FIRST, SECOND])
    server.faults = {}
    assert fetch(server) == 0
    assert server.asked == list(CONTENT)[2:]


@pytest.mark.parametrize("content", [CONTENT[FIRST][:20], CONTENT[SECOND]], ids=["half", "another of the same size"])
def test_a_wrong_file_is_not_present_and_is_replaced(server, places, content):
    put(places.cache / FIRST, content)
    recipe = Recipe("steiner.public", {"file": FIRST})
    assert not _public.locate(FIRST)
    assert recipe.available, "a user's own copy is still read"
    assert fetch(server) == 0
    assert recipe.available
    assert len(recipe.build().edges) == 1


def test_a_checkout_with_some_files_is_completed_in_the_cache(server, places):
    assert public_folder() == places.cache
    in_checkout = {FIRST: CONTENT[FIRST], SECOND: b"wrong", "mine.stp": CONTENT[FIRST]}
    for file, content in in_checkout.items():
        put(places.checkout / file, content)
    assert public_folder() == places.checkout
    assert fetch(server) == 0
    assert held(places.checkout) == in_checkout
    assert held(places.cache) == only(CONTENT.keys() - {FIRST})
    assert _public.locate(FIRST) == places.checkout / FIRST
    assert _public.locate(SECOND) == places.cache / SECOND
    assert Recipe("steiner.public", {"file": "mine.stp"}).available


def test_the_environment_names_the_mirror_and_the_only_folder(server, places, tmp_path, monkeypatch):
    put(places.checkout / FIRST, CONTENT[FIRST])
    monkeypatch.setenv("HEDGENET_PUBLIC", str(tmp_path / "named"))
    monkeypatch.setattr(_public, "GITHUB", f"{server.url}/not-the-mirror")
    assert main(["data", "fetch"]) == 0
    assert public_folder() == tmp_path / "named"
    assert held(tmp_path / "named") == CONTENT
    assert not places.cache.exists()


def test_the_list_says_what_is_present_and_downloads_nothing(server, places, capsys):
    put(places.cache / FIRST, CONTENT[FIRST])
    put(places.cache / SECOND, b"wrong")
    assert main(["data", "list"]) == 0
    listed = capsys.readouterr().out
    for text in ["7 files, 0.1 MB, 1 present", "1 file, 0.1 MB, not present", "Beasley", "No licence was seen"]:
        assert text in listed
    assert str(places.cache / "steinlib") in listed
    assert server.asked == []
    fetch(server)
    main(["data", "list"])
    assert capsys.readouterr().out.count("MB, present") == 2


def test_a_missing_file_names_its_command_and_is_not_downloaded(server, tmp_path, capsys):
    recipe = Recipe("steiner.public", {"file": FIRST})
    with pytest.raises(InputError, match=r"is not in .*`hedgenet data fetch steinlib`"):
        recipe.build()
    record = records.blank(Run(recipe, "auto", 1), "unknown", "")
    records.save(tmp_path / "data" / "results" / "smoke", record)
    assert main(["verify", "--out", str(tmp_path)]) == 0
    assert "get them with `hedgenet data fetch steinlib`" in capsys.readouterr().out
    assert server.asked == []


def test_bad_input_is_refused_before_any_download(server, tmp_path, capsys, monkeypatch):
    assert fetch(server, "orlib", "stienlib") == 2
    assert "did you mean 'steinlib'" in capsys.readouterr().err
    monkeypatch.setattr(_public, "GITHUB", f"{server.url}/not-the-mirror")
    for mirror in ["", str(tmp_path), "http://", "http://127.0.0.1:port", f"{server.url}?a=1"]:
        assert main(["data", "fetch", "--mirror", mirror]) == 2
        assert "a mirror is" in capsys.readouterr().err
    put(tmp_path / "a file", b"")
    monkeypatch.setenv("HEDGENET_PUBLIC", str(tmp_path / "a file"))
    assert server.asked == []
    assert fetch(server) == 2
    assert server.asked == []


def test_the_help_loads_no_downloader():
    source = "from hedgenet.cli import main\ntry: main(['data', 'fetch', '--help'])\nexcept SystemExit: pass"
    output = subprocess.check_output([sys.executable, "-c", f"{source}\nimport sys; print(*sys.modules)"], text=True)
    assert "--mirror" in output
    assert not {"numpy", "pooch", "requests", "tqdm"} & set(output.splitlines()[-1].split())
