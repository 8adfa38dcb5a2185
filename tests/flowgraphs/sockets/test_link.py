import pytest
import zmq

from flowgraphs.sockets.keys import make_keys
from flowgraphs.sockets.link import Access, Link, checked_endpoint
from fpbs_core.errors import InputError


@pytest.mark.parametrize("endpoint", ["tcp://*:5555", "tcp://0.0.0.0:5555", "tcp://[::]:5555"])
def test_only_a_flag_or_keys_open_a_socket_to_other_machines(endpoint, tmp_path):
    with pytest.raises(InputError, match="open to other machines"):
        checked_endpoint(endpoint, Access(), bind=True)
    for access in Access(allow_remote=True), Access(keys=tmp_path):
        assert checked_endpoint(endpoint, access, bind=True) == endpoint


@pytest.mark.parametrize("endpoint", ["5555", "tcp://127.0.0.1", "tcp://127.0.0.1:99999", "ipc://"])
def test_a_malformed_endpoint_is_refused(endpoint):
    with pytest.raises(InputError, match="is not an endpoint"):
        checked_endpoint(endpoint, Access(), bind=False)


def test_an_address_in_use_is_refused_and_is_free_again_after_closing(tmp_path_factory):
    for endpoint in "tcp://localhost:*", f"ipc://{tmp_path_factory.mktemp('z')}/s":
        first = Link(zmq.PUB, endpoint, Access(), bind=True)
        with pytest.raises(InputError, match="in use"):
            Link(zmq.PUB, first.endpoint, Access(), bind=True)
        first.close()
        Link(zmq.PUB, first.endpoint, Access(), bind=True).close()


def test_a_file_at_an_ipc_path_is_kept(tmp_path):
    (notes := tmp_path / "notes").write_text("mine")
    with pytest.raises(InputError, match="not a socket"):
        Link(zmq.PUB, f"ipc://{notes}", Access(), bind=True)
    assert notes.read_text() == "mine"


def test_keys_admit_their_holders_alone(tmp_path):
    ours, theirs = tmp_path / "ours", tmp_path / "theirs"
    make_keys(ours), make_keys(theirs)
    assert (ours / "station.key_secret").stat().st_mode & 0o077 == 0
    with pytest.raises(InputError, match="never replaced"):
        make_keys(ours)
    (theirs / "station.key").write_bytes((ours / "station.key").read_bytes())
    station = Link(zmq.PULL, "tcp://127.0.0.1:*", Access(keys=ours), bind=True)
    links = {
        name: Link(zmq.PUSH, station.endpoint, Access(keys=keys), bind=False)
        for name, keys in [(b"no key", None), (b"another key", theirs), (b"holder", ours)]
    }
    for name, link in links.items():
        if link.socket.poll(100, zmq.POLLOUT) or name == b"holder":
            link.socket.send(name)
    assert station.socket.recv() == b"holder"
    assert not station.socket.poll(200)
    for link in station, *links.values():
        link.close()
