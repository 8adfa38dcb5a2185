"""Whatever the file, the readers give the right requests or an InputError, and nothing else."""

import contextlib
import csv
import io
import json

from hypothesis import given, settings
from hypothesis import strategies as st

from fpbs_core import InputError
from fpbs_core.inputs.names import name_fault
from fpbs_core.inputs.spreadsheet import from_cell, to_cell

NAMES = ["milk", "whole milk", "rolls/buns", "crème", "чай", "=1+1", "<b>", '5" nail', "tea"]
requests = st.lists(
    st.lists(st.sampled_from(NAMES), min_size=1, max_size=5, unique=True), min_size=2, max_size=12
)
separators = st.sampled_from(",;\t")
encodings = st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-32"])
PIECES = [
    *',,,;\t\n\n\n" []{}:#-.',
    *("a", "b", "0", "1", "-1", "NA", "1e999", "null", "2024-01-02", "1/2/24", "25:61", "²"),
    *("order", "item", "items", "time", "date", "user", "Item 1", "Item 2", '"items"', "sep=;"),
    *("|", "---", "\n|-|-|\n", "\n-- --\n", "3:1", "Total", "(2 rows)"),
]


def as_csv(rows, separator):
    text = io.StringIO()
    csv.writer(text, delimiter=separator).writerows(rows)
    return text.getvalue()


def as_sets(requests):
    return list(map(set, requests))


@given(requests, separators, encodings, st.permutations(range(4)), st.booleans())
def test_a_long_table_reads_back_in_any_column_order(
    read, wanted, separator, encoding, order, title
):
    rows = [["Order", "Product", "Timestamp", "Price"]]
    for n, request in enumerate(wanted):
        rows += [[n, f" {name} ", f"2024-03-01 10:{n:02}", 1.5] for name in request]
    rows = [["Sales"], []] * title + [[row[at] for at in order] for row in rows]
    trace = read(as_csv(rows, separator).encode(encoding))
    assert list(map(list, trace.requests)) == wanted
    assert trace.times == tuple(60 * n for n in range(len(wanted)))


@given(requests, separators, encodings)
def test_a_one_hot_table_reads_back(read, wanted, separator, encoding):
    rows = [NAMES, *([int(name in request) for name in NAMES] for request in wanted)]
    assert as_sets(read(as_csv(rows, separator).encode(encoding)).requests) == as_sets(wanted)


@given(requests, encodings, st.booleans())
def test_json_reads_back(read, wanted, encoding, lines):
    text = "\n".join(map(json.dumps, wanted)) if lines else json.dumps(wanted)
    assert list(map(list, read(text.encode(encoding), "r.json").requests)) == wanted


@given(requests, separators, encodings)
def test_baskets_are_never_misread_and_options_always_settle_them(
    read, wanted, separator, encoding
):
    content = as_csv(wanted, separator).encode(encoding)
    settled = read(content, form=f"basket:{separator}".replace("\t", "tab"), columns="header=no")
    assert list(map(list, settled.requests)) == wanted
    with contextlib.suppress(InputError):
        assert read(content).requests == settled.requests


@settings(max_examples=500)
@given(
    st.lists(st.sampled_from(PIECES), max_size=40).map("".join) | st.binary(max_size=40),
    st.sampled_from([None, "fimi", "basket", "long", "one-hot", "json"]),
    st.sampled_from([None, None, "request=1,item=2", "time=1", "items=2", "header=yes"]),
)
def test_any_content_gives_usable_requests_or_an_input_error(read, content, form, columns):
    with contextlib.suppress(InputError):
        trace = read(content, form=form, columns=columns)
        assert all(trace.requests)
        assert not any(map(name_fault, trace.items))
        assert trace.times is None or len(trace.times) == len(trace.requests)


@given(st.text("='+-@ \ta1\uff1d"))
def test_a_cell_is_never_a_formula_and_gives_its_text_back(text):
    assert not to_cell(text).lstrip().startswith(("=", "+", "-", "@", "\uff1d"))
    assert from_cell(to_cell(text)) == text
