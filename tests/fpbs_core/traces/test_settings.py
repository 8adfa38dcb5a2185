import pytest

from fpbs_core import InputError
from fpbs_core.inputs.settings import read_toml

TEXT = 'name = "Café"\nseeds = 3\n'


@pytest.mark.parametrize(
    "content",
    [
        *(TEXT.encode(encoding) for encoding in ("utf-8", "utf-8-sig", "utf-16", "cp1252")),
        TEXT.replace("\n", "\r\n").encode(),
        TEXT.replace(" ", "\xa0").encode(),
        f"```toml\n{TEXT}```\n".encode(),
    ],
)
def test_toml_is_read_however_it_was_saved(tmp_path, content):
    (tmp_path / "s.toml").write_bytes(content)
    assert read_toml(tmp_path / "s.toml") == {"name": "Café", "seeds": 3}


@pytest.mark.parametrize(
    ("text", "cause"),
    [("name = \u201ca\u201d", "curly quotes"), ("a = 1\nb =", "not valid"), ("#" * 2**21, "1 MiB")],
    ids=["quotes", "syntax", "size"],
)
def test_bad_toml_names_the_cause(tmp_path, text, cause):
    (tmp_path / "s.toml").write_bytes(text.encode())
    with pytest.raises(InputError, match=cause):
        read_toml(tmp_path / "s.toml")
