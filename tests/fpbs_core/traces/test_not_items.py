"""Counts, sizes and remarks are not items, and items that resemble them still are."""

from itertools import product

import pytest

from fpbs_core import InputError, generate_requests

# 30 requests for the 12 items 1 to 12.
BODY = "".join(f"{1 + n % 7} {8 + n % 5}\n" for n in range(30))


def shown(trace):
    return "|".join(map(" ".join, trace.requests))


@pytest.mark.parametrize(
    "text",
    [
        "+1 3:1 7:0.5\n-1 3:0 7:1e-3\n",
        "2 3:2 7:1\n1 7:12\n",
        "1,2 3:1 7:1\n4,5 7:1\n",
        "0\tqid:1\t3:1\t7:1\n1\tqid:1\t7:1\n",
        "3 7:9:4 5\n7:2:2\n",
        "3 7:9:4 5:1\n7:2:2:2\n",
        "3[4] -1 7[5] -1 -2 SUtility:9\n7[2] -1 -2 SUtility:2\n",
    ],
)
def test_a_mining_format_gives_only_its_ids(read, text):
    assert shown(read(text, "r.txt")) == "3 7|7"


@pytest.mark.parametrize(
    ("text", "advice", "options", "requests"),
    [
        ("3:1 7:2\n7:1 3:0\n", "counts=yes", {"columns": "counts=yes"}, "3 7|7"),
        ("3:10 7:12\n7:30\n", "counts=yes", {"columns": "counts=yes"}, "3 7|7"),
        ("tea:2,jam:1\ntea:1\n", "counts=yes", {"columns": "counts=yes"}, "tea jam|tea"),
        ("a:2 b\na c\nb c\n", "counts=yes", {"columns": "counts=yes"}, "a b|a c|b c"),
        ('id,items\n1,"a:2,b:1"\n2,a:1\n', "counts=yes", {"columns": "counts=yes"}, "a b|a"),
        ("u:1 v:7\nu:2\n", "counts=no", {"columns": "counts=no"}, "u:1 v:7|u:2"),
        ("10:30:15\n11:20:00\n", "time=none", {"columns": "time=none"}, "10:30:15|11:20:00"),
        ("2 2\n3 7:9:4 5\n7:2:2\n", "`skip_lines` 1", {"skip_lines": 1}, "3 7|7"),
        ("5000 500\nd1 d2\nd2\n", "`skip_lines` 1", {"skip_lines": 1}, "d1 d2|d2"),
        ("a,b,ok\nb,,late\n", "ignore=3", {"columns": "ignore=3"}, "a b|b"),
        ("a,b,ok\nb,,late\n", "`form` basket", {"form": "basket"}, "a b ok|b late"),
        ("a,b,paid in cash\nb,a,will call back\n", "ignore=3", {"columns": "ignore=3"}, "a b|b a"),
        ("d1,d2,see note\nd2,d3,\n", "ignore=3", {"columns": "ignore=3"}, "d1 d2|d2 d3"),
        ("Item 1,Item 2,\na,b,late\nb,a,\n", "ignore=3", {"columns": "ignore=3"}, "a b|b a"),
        ('id,items,\n1,"a,b",late\n2,b,\n', "ignore=3", {"columns": "ignore=3"}, "a b|b"),
        ("order,item,\n1,a,late\n2,b,\n", "ignore=3", {"columns": "ignore=3"}, "a|b"),
        ("a,b,\n1,0,late\n1,1,\n", "ignore=3", {"columns": "ignore=3"}, "a|a b"),
    ],
)
def test_a_doubt_names_the_option_that_settles_it(read, text, advice, options, requests):
    with pytest.raises(InputError, match=advice):
        read(text, "r.txt")
    assert shown(read(text, "r.txt", **options)) == requests


@pytest.mark.parametrize("text", ["3 7:9:4\n3 7:5:5\n", "3 7:9:4 5\n3 7:5:5\n7:2:2\n"])
def test_utilities_that_do_not_match_their_items_are_refused(read, text):
    with pytest.raises(InputError, match="SPMF utility"):
        read(text, "r.txt")


@pytest.mark.parametrize(
    "text",
    [
        "NYSE:IBM NYSE:GE\nNYSE:GE",
        "http://a:80 http://b:8080/x\nhttp://a:80",
        "doc:1 doc:2\ndoc:3",
        "2 3\n1 2\n4 5 6",
        "3 12\n" + BODY.strip(),
    ],
)
def test_lookalikes_are_read_as_they_stand(read, text):
    trace = read(text, "r.txt")
    assert (shown(trace), trace.notes) == (text.replace("\n", "|"), ())


@pytest.mark.parametrize(
    ("text", "item", "advice"),
    [
        ("web:80 db:5432\nweb:443\n", "web:80", "counts=yes"),
        ("2\n1 2\n1\n", "2", "`skip_lines` 1"),
        ("3 4\n1 2\n2 3\n4\n", "3", "`skip_lines` 1"),
        ("tea,paid with cash\njam,tea\n", "paid with cash", "remark"),
        ("d1 d2 urgent\nd2\n", "urgent", "remark"),
    ],
)
def test_weak_evidence_keeps_the_item_and_gives_a_note(read, text, item, advice):
    trace = read(text, "r.txt")
    assert item in trace.requests[0]
    assert advice in trace.notes[-1]


@pytest.mark.parametrize("top", ["30 12", "12 30", "30 500", "30", "12\n30", "30 12 60"])
def test_sizes_that_fit_the_file_are_left_out(read, top):
    trace = read(f"{top}\n{BODY}", "r.txt")
    assert trace.requests == read(BODY, "r.txt").requests
    assert "header=no" in trace.notes[0]


def test_a_generated_workload_is_read_as_it_was_written(read):
    sizes = product((1, 2, 3, 10, 40), (1, 3, 500), (0.0, 3.0), ("r.txt", "r.csv"))
    for seed, (count, items, zipf, name) in enumerate(sizes):
        drawn = generate_requests(
            items=items, requests=count, max_items=min(items, 4), zipf=zipf, seed=seed
        )
        trace = read("\n".join(map(" ".join, drawn)), name)
        assert (trace.requests, trace.notes) == (tuple(map(tuple, drawn)), ())


@pytest.mark.parametrize("text", ["chr1:100:100\nchr2:7:7", "7\n1\n7\n2\n1\n3 4:5"])
def test_requests_for_one_item_are_not_a_mining_format(read, text):
    assert shown(read(text, "r.txt")) == text.replace("\n", "|")


@pytest.mark.parametrize(
    ("text", "requests"),
    [
        ("query,item\nmedian,a\ncount,b\n", "a|b"),
        ("query,item\nmedian,1\ncount,2\ncount,3\n", "1|2 3"),
        ("metric,order,item\nsum,1,a\nsum,2,b\n", "a|b"),
        ("query,item\nx²,a\nx2,b\n", "a|b"),
    ],
)
def test_a_key_that_resembles_a_total_or_another_key_is_its_own_request(read, text, requests):
    assert shown(read(text)) == requests


@pytest.mark.parametrize(
    "rows", ["jam,b\nSum,2", "jam,b\nTotal,two items or so", "Sum,1\njam,b\nSum,1"]
)
def test_a_total_below_keys_that_are_words_is_refused(read, rows):
    with pytest.raises(InputError, match="this row looks like a total"):
        read(f"query,item\ntea,a\n{rows}\n")
