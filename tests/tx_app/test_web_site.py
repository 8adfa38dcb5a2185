import shutil

import pytest

from fpbs_core import InputError
from rx_app.saving import save_item
from tx_app.catalog.folder import read_file
from tx_app.catalog.opening import open_catalog

FILES = ["a b.txt", "index.html", "x", "x?y=2", "a/b.gif", "a/c/index.htm"]


@pytest.fixture
def site(tmp_path):
    for name in [*FILES, ".git/config", "../outside/b.gif"]:
        (tmp_path / "site" / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / "site" / name).write_text(name)
    (tmp_path / "site/link").symlink_to(tmp_path / "outside")
    return tmp_path / "site"


def test_a_web_path_is_served_and_saved_inside_its_folder(site, tmp_path):
    served = {"/": "index.html", "/?q": "index.html", "/x?y=1": "x", "/x?y=2": "x?y=2"}
    served |= dict.fromkeys(["a/b.gif", "/a/b.gif", "//a/c/../b.gif", "/../a/b.gif"], "a/b.gif")
    served |= {"/a/c": "a/c/index.htm", "/a/c/": "a/c/index.htm", "/a%20b.txt": "a b.txt"}
    catalog = open_catalog(site)
    assert list(catalog.names()) == FILES
    assert {name: catalog.read(name).decode() for name in served} == served
    (got := tmp_path / "got").mkdir()
    for name in served:
        assert name in catalog.names()
        save_item(got, name, name.encode())
    assert sorted(file.read_text() for file in got.iterdir()) == sorted(served)


@pytest.mark.parametrize(
    "name", ["/a/", "/.git/config", "/link/b.gif", "/../outside/b.gif", "/%2e%2e/outside/b.gif"]
)
def test_nothing_hidden_or_outside_is_served(site, name):
    with pytest.raises(InputError, match="has no item"):
        open_catalog(site).read(name)


def test_a_folder_that_has_become_a_link_is_not_followed(site):
    with pytest.raises(InputError, match="cannot read the item"):
        read_file(site, ("link", "b.gif"))


def test_changes_in_sub_folders_are_seen(site):
    catalog = open_catalog(site)
    assert "/a/c/new" not in catalog.names()
    (site / "a/c/new").write_text("new")
    assert catalog.read("/a/c/new") == b"new"
    shutil.rmtree(site / "a/c")
    assert "/a/c/new" not in catalog.names()


def test_the_last_good_content_stands_in_for_a_deleted_site(site):
    catalog, faults = open_catalog(site), []
    catalog.on_fault = faults.append
    catalog.read("/a/b.gif")
    shutil.rmtree(site)
    assert "/a/b.gif" in catalog.names()
    assert catalog.read("/a/b.gif") == b"a/b.gif"
    assert len(faults) == 1


def test_a_bad_name_in_a_sub_folder_costs_only_that_file(site, caplog):
    (site / "a" / ("n" * 254)).write_text("")
    assert list(open_catalog(site).names()) == FILES
    assert "longer than 255 bytes" in caplog.text
