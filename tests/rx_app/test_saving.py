import pytest
from hypothesis import given
from hypothesis import strategies as st

from fpbs_core import InputError
from rx_app.saving import file_name, make_folder, save_item


@pytest.mark.parametrize(
    ("name", "file"),
    [
        ("BRK.B", "BRK.B"),
        ("100% juice", "100% juice"),
        ("rolls/buns", "rolls%2Fbuns"),
        ("rolls%2Fbuns", "rolls%252Fbuns"),
        ("../../x", "..%2F..%2Fx"),
        ("..", "%2E."),
    ],
)
def test_an_item_keeps_its_name_unless_that_is_a_path(name, file):
    assert file_name(name) == file


@given(
    st.sets(st.text("./\\%25EFC", min_size=1, max_size=6) | st.text("/", min_size=80, max_size=255))
)
def test_different_names_get_different_plain_files(names):
    files = set(map(file_name, names))
    assert len(files) == len(names)
    assert not any("/" in file or file in (".", "..") or len(file) > 255 for file in files)


def test_a_link_in_the_folder_is_not_followed(tmp_path):
    (tmp_path / "precious").write_text("kept")
    make_folder(folder := tmp_path / "got")
    (folder / "a").symlink_to(tmp_path / "precious")
    save_item(folder, "a", b"new")
    save_item(folder, "../precious", b"new")
    assert (tmp_path / "precious").read_text() == "kept"
    assert {f.name: f.read_bytes() for f in folder.iterdir()} == {
        "a": b"new",
        "..%2Fprecious": b"new",
    }
    with pytest.raises(InputError, match="cannot save in"):
        make_folder(tmp_path / "precious")
