import gzip
from datetime import UTC, datetime, timedelta, timezone
from itertools import pairwise

import pytest
from hypothesis import given
from hypothesis import strategies as st

from fpbs_core import InputError

START = datetime(2023, 12, 31, 23, 59, 40, tzinfo=UTC)


def entry(client, second, path, size=100, status=200, method="GET", zone_hours=0):
    moment = (START + timedelta(seconds=second)).astimezone(timezone(timedelta(hours=zone_hours)))
    time = f"{moment:%d/%b/%Y:%H:%M:%S %z}"
    return f'{client} - - [{time}] "{method} {path} HTTP/1.1" {status} {size}'


LOG = [
    entry("a", 0, "/", 500),
    entry("b", 1, "/x?y=1", 70),
    entry("a", 10, "/a/b.gif", "-", 304),
    entry("a", 12, "/gone", 9000, 404),
    entry("a", 15, "/form", method="POST"),
    entry("a", 21, "/a/b.gif", 300),
    entry("b", 5, "/x?y=2", 0),
    entry("b", 6, "/", 9999, 302),
    "the server was restarted",
]
REQUESTS = (("/", "/a/b.gif"), ("/x?y=1", "/x?y=2"), ("/a/b.gif",))
SIZES = {"/": 500, "/x?y=1": 70, "/a/b.gif": 300, "/x?y=2": 0}


def test_a_log_is_read_with_no_flag(read):
    trace = read("\n".join(LOG))
    assert (trace.form, trace.requests, trace.sizes) == ("weblog", REQUESTS, SIZES)
    assert trace.times == (0, 1, 21)
    assert trace.notes[:4] == (
        "Kept 5 of 9 lines as hits, and left out 4.",
        "Left out 2 lines with another status (404: 1, 302: 1), such as line 4.",
        "Left out 1 line with another method (POST: 1), such as line 5.",
        "Left out 1 line not in the log's format, such as line 9.",
    )
    assert read("\n".join(LOG), session_gap=11).requests == REQUESTS[:2]
    assert len(read("\n".join(LOG), session_gap=0)) == 5
    plain = read("\n".join(LOG), columns="size=none,time=none")
    assert (plain.requests, plain.sizes, plain.times) == (REQUESTS, None, None)


@pytest.mark.parametrize(
    "rewrite",
    [
        lambda line: line + ' "http://a.example/?q=\\" 404 1 " "Mozilla/5.0 (X11; a, b)" 0.003',
        lambda line: "www.example.org:443 " + line,
        lambda line: "[::1]" + line,
        lambda line: line.replace(" - - ", f" - user {len(line)} "),
        lambda line: line.replace(" HTTP/1.1", ""),
        lambda line: line.replace(" +0000", ""),
        lambda line: '"' + line.replace('"', '""') + '",,',
        lambda line: f"  {line} \r\n",
    ],
)
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_log_reads_alike_however_it_was_written(read, rewrite, encoding):
    text = "\n".join(["Monday's log", *map(rewrite, LOG)])
    trace = read(gzip.compress(text.encode(encoding)), "access.log.gz")
    assert (trace.requests, trace.sizes, trace.times) == (REQUESTS, SIZES, (0, 1, 21))


@pytest.mark.parametrize(
    ("line", "reason"),
    [
        (entry("c", 0, "/" + "x" * 255).encode(), "over 255 bytes"),
        (entry("c", 0, "/\x1b[2J").encode(), "not text"),
        (entry("c", 0, "/?").encode().replace(b"?", b"\x80\x81"), "not text"),
        (entry("c", 0, "").encode(), "empty"),
        (entry("c", 0, "/").replace("31/Dec", "31/Feb").encode(), "impossible time"),
        (entry("c", 0, "/").replace("+0000", "+9900").encode(), "impossible time"),
        (entry("c", 0, "/", "9" * 5000).encode(), "format"),
        (entry("c", 0, "/", method="\\x16\\x03").encode(), "another method (none: 1)"),
        (b"\0" * 99, "format"),
    ],
    ids=range(9),
)
def test_a_damaged_line_is_left_out_and_counted(read, line, reason):
    trace = read("\n".join(LOG[:3]).encode() + b"\n" + line)
    assert trace.requests == (("/", "/a/b.gif"), ("/x?y=1",))
    assert reason in trace.notes[1]
    assert "line 4" in trace.notes[1]


def test_a_path_may_hold_spaces_and_quotes(read):
    paths = ("/a b.txt", '/say"hi"', '/\\" 200 5 x')
    assert read("\n".join(entry("a", 0, path) for path in paths)).requests == (paths,)


def test_a_crawler_is_cut_at_the_limit_of_a_request(read):
    trace = read("\n".join(entry("bot", n, f"/{n}") for n in range(4100)))
    assert list(map(len, trace)) == [4096, 4]
    assert any(note.startswith("Cut 1 request") for note in trace.notes)


HITS = st.lists(
    st.tuples(
        st.sampled_from(["a", "b", "10.0.0.1"]),
        st.integers(0, 60),
        st.sampled_from(["/", "/a", "/a?b=1,2", "/caf%C3%A9"]),
        st.integers(1, 10**7),
        st.sampled_from([200, 200, 304, 404]),
        st.sampled_from(["GET", "GET", "HEAD"]),
        st.integers(-11, 12),
    ),
    max_size=25,
)


@given(HITS, st.integers(0, 20))
def test_a_log_and_its_table_give_the_sessions_of_the_definition(read, lines, gap):
    lines = [("a", 30, "/", 1, 200, "GET", 0), *lines]
    hits = [line[:4] for line in lines if line[4] != 404 and line[5] == "GET"]
    expected = []
    for client in {hit[0] for hit in hits}:
        own = [(second, path) for who, second, path, _ in hits if who == client]
        seconds = sorted(second for second, _ in own)
        starts = [seconds[0], *(b for a, b in pairwise(seconds) if b - a > gap)]
        for start, end in pairwise([*starts, 99]):
            paths = sorted({path for second, path in own if start <= second < end})
            expected.append((start - min(hit[1] for hit in hits), paths))
    sizes = {hit[2]: hit[3] for hit in sorted(hits, key=lambda hit: hit[3])}

    log = read("\n".join(entry(*line) for line in lines), session_gap=gap)
    rows = "".join(f'{who},{second},"{path}",{size}\n' for who, second, path, size in hits)
    columns = "request=host,item=url,size=bytes"
    table = read(f"host,time,url,bytes\n{rows}", columns=columns, session_gap=gap)
    assert sorted(zip(log.times, map(sorted, log), strict=True)) == sorted(expected)
    assert (table.requests, table.times) == (log.requests, log.times)
    assert table.sizes == log.sizes == sizes


@given(st.integers(0, len(LOG[0])), st.integers(0, 9), st.binary(max_size=9))
def test_no_damage_to_one_line_costs_the_others(read, at, cut, noise):
    line = entry("z", 0, "/", 500).encode()
    trace = read("\n".join([*LOG, ""]).encode() + line[:at] + noise + line[at + cut :])
    assert trace.requests[:3] == REQUESTS


TABLE = 'user,time,page,size\nu,0.3,a,10\nu,10.3,b,\nv,2,a,"1,200"\nu,30,c,7.0E+00\n'


def test_a_long_table_has_sizes_and_sessions_only_if_asked(read):
    whole = read(TABLE, columns="request=user")
    assert (whole.requests, whole.sizes) == ((("a", "b", "c"), ("a",)), None)
    cut = read(TABLE, columns="size=size", session_gap=10)
    assert (cut.requests, cut.sizes) == ((("a", "b"), ("a",), ("c",)), {"a": 1200, "b": 0, "c": 7})


@pytest.mark.parametrize(
    ("text", "options", "cause"),
    [
        ("a b\nc d\n", {"form": "weblog"}, "no GET with status 200 or 304.*2 lines not in"),
        (LOG[3], {}, "no GET with status 200 or 304.*404: 1"),
        (LOG[0], {"form": "weblog", "columns": "item=7"}, "no columns to name"),
        (LOG[0], {"session_gap": -1}, "use 0 or more"),
        (LOG[0], {"session_gap": float("nan")}, "use 0 or more"),
        ("a,b\nc,d\n", {"session_gap": 5}, "`session_gap` does nothing"),
        ("a,b\nc,d\n", {"columns": "size=2"}, "size does nothing"),
        ("order,item\n1,a\n1,b\n", {"session_gap": 5}, "needs a column of clients and one of"),
        ("user,time,page\nu,45322.51,a\nu,45322.59,b", {"session_gap": 5}, "could count days"),
        (TABLE, {}, "or `session_gap` SECONDS"),
        (TABLE + "w,1,d,1.500", {"columns": "request=1,size=4"}, "line 6: the size '1.500'"),
        (TABLE + "w,1,d,-5", {"columns": "request=1,size=4"}, "line 6: the size '-5'"),
    ],
)
def test_a_refusal_names_the_cause(read, text, options, cause):
    with pytest.raises(InputError, match=cause):
        read(text, **options)


@pytest.mark.parametrize(
    "start",
    [
        "Aug  1 06:00:{n:02} web nginx[12]: {host}",
        "2025-08-01T04:00:{n:02}.123456789Z {host}",
        "site.org:443 {host}",
        "\ufeff{host}",
        "{host}, 10.9.9.9",
        "10.9.9.9 {host}",
    ],
)
@pytest.mark.parametrize("hosts", [("10.0.0.1", "10.0.0.2"), ("2001:db8::1", "::1")])
def test_a_prefix_that_changes_from_line_to_line_splits_no_client(read, start, hosts):
    lines = [entry(start.format(n=n, host=hosts[n % 2]), n, f"/{n}") for n in range(4)]
    assert read("\n".join(lines)).requests == (("/0", "/2"), ("/1", "/3"))


def test_a_port_or_a_line_number_splits_no_client(read):
    lines = [entry(f"access.log:{n}:10.0.0.{n % 2}:{50_000 + n}", n, f"/{n}") for n in range(4)]
    assert read("\n".join(lines)).requests == (("/0", "/2"), ("/1", "/3"))


def test_iso_times_are_read_and_other_times_never_make_a_log_into_baskets(read):
    def log(time, client="a - - "):
        return "\n".join(f'{client}[{time % n}] "GET /{n} HTTP/1.1" 200 9' for n in (0, 5, 30))

    assert read(log("2025-08-01T06:00:%02d+02:00")).requests == (("/0", "/5"), ("/30",))
    with pytest.raises(InputError, match="3 lines with an impossible time"):
        read(log("29:23:53:%02d"))
    with pytest.raises(InputError, match="3 lines with no client"):
        read(log("01/Aug/2025 06:00:%02d", client=""))
