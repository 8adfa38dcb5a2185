"""A file that could be read in two ways, or not at all, stops with the cause and the cure."""

import gzip

import pytest

from fpbs_core import InputError, read_requests
from fpbs_core.inputs.text import MAX_FILE_BYTES, MAX_LINES

KEYED = "1,milk\n1,tea\n2,jam\n3,tea\n"


@pytest.mark.parametrize(
    ("text", "advice", "options", "requests"),
    [
        (KEYED, "`columns` request=1", {"columns": "request=1,item=2"}, "milk tea|jam|tea"),
        ("2024-01-02,a,b\n2024-01-03,b\n", "`columns` time=1", {"columns": "time=1"}, "a b|b"),
        ("Weekly report\na,b\nb,c\n", "`skip_lines` 1", {"skip_lines": 1}, "a b|b c"),
        ("a b\nb c\n", "`form` fimi", {"form": "fimi"}, "a b|b c"),
        ("a,b;c\nc,d;a\n", "`form` basket:semicolon", {"form": "basket:;"}, "a,b c|c,d a"),
        ("order,item,sku\n1,a,x7\n", "`columns` item=2", {"columns": "item=sku"}, "x7"),
        (
            "user,time,item\nu,1,a\nu,2,b\nu,2,c\n",
            "request=user+time",
            {"columns": "request=user+time"},
            "a|b c",
        ),
        (
            "order,date,item\n1,01/02/2024,a\n2,03/02/2024,b\n",
            "time=date:dmy",
            {"columns": "time=date:dmy"},
            "a|b",
        ),
        ('["a", "b"]', "`form` jsonl", {"form": "jsonl"}, "a b"),
    ],
)
def test_an_ambiguous_file_names_the_option_that_settles_it(read, text, advice, options, requests):
    with pytest.raises(InputError) as caught:
        read(text)
    assert advice in str(caught.value)
    assert "|".join(map(" ".join, read(text, **options).requests)) == requests


@pytest.mark.parametrize(
    ("text", "advice", "columns", "requests"),
    [
        ("q1: a b\nq2: b\n", "ignore=1", "ignore=1", "a b|b"),
        ("T1 d1 d2\nT2 d2\nT3 d3\nT5 d1\n", "ignore=1", "ignore=1", "d1 d2|d2|d3|d1"),
        ("0.5 1 2\n1.25 2\n3 4\n", "ignore=1", "ignore=1", "1 2|2|4"),
        (
            "7,24,881250949\n8,30,891717742\n",
            "time=1",
            "request=1,item=2,time=3,header=no",
            "24|30",
        ),
    ],
)
def test_keys_and_times_with_no_header_never_become_items(read, text, advice, columns, requests):
    with pytest.raises(InputError, match=advice):
        read(text, "requests.txt")
    found = read(text, "requests.txt", columns=columns).requests
    assert "|".join(map(" ".join, found)) == requests


@pytest.mark.parametrize("text", ["d1 d2\n// more\nd2\n", "('a', 'b')\n('b', 'c')\n"])
def test_marks_of_other_languages_never_become_items(read, text):
    with pytest.raises(InputError, match="could start a"):
        read(text, "requests.txt")


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("", "no requests"),
        ("order,item\n1,\n2,\n", "2 rows with no item"),
        ("order,item\n1,a\n2,b,c\n", "line 3: 3 cells"),
        ("order,item\n1,a\n,b\n", "line 3: column order names no request"),
        ("order,item,time\n1,a,5\n2,b,\n", "line 3: the time '' is missing"),
        ("order,item\n1,a\nTotal,1\n", "a total"),
        ("id,a,b\n1,1,0\n2,0,1\nTotal,1,1\n", "a total"),
        ("a,b\nb,c\nTotal,4\n", "a total"),
        ("order,item\n1,a\nNA,b\nNA,c\n", "a request's key or a gap"),
        ('a,"b\nc,d\n', "not valid CSV"),
        ("a,\x1b[31mb\na\n", "control character"),
        ("a," + "b" * 256, "longer than 255 bytes"),
        ("[[1], [2]", "not valid JSON"),
        ("[" * 100_000, "nested too deeply"),
        ("чай,хлеб\n".encode("cp1251"), "`encoding`"),
        (b"PK\x03\x04....", "save it as CSV"),
        (gzip.compress(b"a,b\n" * 99)[:-9], "damaged gzip"),
        (",".join(f"d{n}" for n in range(4097)), "limit of 4,096"),
        ("a," * 500_001, "limit of 1,000,000 characters"),
        ("a\n" * (MAX_LINES + 1), "limit of 2,000,000 lines"),
        (gzip.compress(b"a" * 2**20) * (MAX_FILE_BYTES // 2**20 + 1), "limit of 64 MiB"),
    ],
    ids=lambda value: value if isinstance(value, str) and len(value) < 40 else "",
)
def test_a_bad_file_names_the_cause(read, content, cause):
    with pytest.raises(InputError, match=cause):
        read(content)


def test_a_missing_file_and_a_folder_are_refused(tmp_path):
    with pytest.raises(InputError, match="does not exist"):
        read_requests(tmp_path / "none")
    with pytest.raises(InputError, match="is a folder"):
        read_requests(tmp_path)


@pytest.mark.parametrize(
    "options",
    [{"form": "xml"}, {"columns": "item"}, {"columns": "item=9"}, {"encoding": "klingon"}],
)
def test_a_bad_option_is_refused(read, options):
    with pytest.raises(InputError):
        read(KEYED, **options)
