"""`mubeta download`, against a stand-in for PhysioNet on this machine."""

import socket
import threading
from functools import partial
from http.server import HTTPServer, SimpleHTTPRequestHandler

import pytest

RUN = "S007/S007R04.edf"


@pytest.fixture(autouse=True)
def direct_and_impatient(monkeypatch):
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    monkeypatch.setattr("pooch.core.time.sleep", lambda seconds: None)


@pytest.fixture
def site(tmp_path):
    """Yield its address, and the folder that it serves S007 from."""
    (folder := tmp_path / "site/files/eegmmidb/1.0.0/S007").mkdir(parents=True)
    handler = partial(SimpleHTTPRequestHandler, directory=tmp_path / "site")
    with HTTPServer(("127.0.0.1", 0), handler) as server:
        threading.Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
        yield f"http://127.0.0.1:{server.server_port}", folder
        server.shutdown()


def test_a_run_is_fetched_once_and_credited(mubeta, site, data, tmp_path):
    url, folder = site
    (served := folder / "S007R04.edf").write_bytes(
        content := (data / "eegmmidb" / RUN).read_bytes()
    )
    printed = mubeta("download", 7, "--runs", 4, "--mirror", url)
    assert (tmp_path / printed.out.strip()).read_bytes() == content
    assert "Schalk" in printed.err and f"mubeta train eegmmidb/{RUN} --classes" in printed.err
    served.unlink()
    assert mubeta("download", "s007", "--runs", 4, "--mirror", url).out == printed.out


def test_a_wrong_or_absent_file_leaves_nothing(mubeta, site, tmp_path):
    url, folder = site
    assert "404" in mubeta("download", 7, "--mirror", url, code=2).err
    (folder / "S007R04.edf").write_text("<html>Sign in to this network</html>")
    assert "checksum" in mubeta("download", 7, "--mirror", url, code=2).err
    assert not list((tmp_path / "eegmmidb/S007").iterdir())


def test_offline_it_says_so(mubeta):
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        url = f"http://127.0.0.1:{closed.getsockname()[1]}"
        assert "offline" in mubeta("download", 7, "--mirror", url, code=2).err
        assert "from 1 to 109" in mubeta("download", 110, "--mirror", url, code=2).err
