"""A file whose cells are all of one kind is a request a line. It takes evidence to stop."""

import random

import pytest

from fpbs_core import InputError

WORDS = "milk bread tea sugar eggs jam rice oil date fig ham corn soup beer news page report stock"
TICKERS = "AAPL MSFT T F X GE IBM KO BRK.B V MA C NVDA JPM XOM ON KEY DOC SUM GM"
STEMS = ("item", "Item", "page", "doc", "d", "file", "product", "sku-", "V", "x", "user_")


def lines_of(text, separator=None):
    return tuple(tuple(line.split(separator)) for line in text.splitlines())


def clean_file(rng):
    """Up to 12 requests for names of one kind, and the separator to write them with."""
    stem, first = rng.choice(STEMS), rng.randint(0, 1)
    numbers = [str(first + n) for n in range(rng.choice((6, 10, 20, 100)))]
    names = rng.choice((WORDS.split(), TICKERS.split(), numbers, [stem + n for n in numbers]))
    width, ordered = rng.choice((None, rng.randint(2, 4))), rng.random() < 0.25
    drawn = (rng.sample(names, width or rng.randint(1, 5)) for _ in range(rng.randint(2, 12)))
    requests = tuple(tuple(sorted(r, key=names.index) if ordered else r) for r in drawn)
    return requests, rng.choice(", ")


def test_of_2000_clean_files_none_is_misread_and_at_most_4_are_refused(read):
    rng, refused = random.Random(11), []
    for _ in range(2000):
        requests, separator = clean_file(rng)
        text = "".join(separator.join(request) + "\n" for request in requests)
        try:
            assert read(text, "r.csv" if separator == "," else "r.txt").requests == requests
        except InputError:
            refused.append(text)
    assert len(refused) <= 4, refused


@pytest.mark.parametrize(
    "text",
    [
        "page1 page2\npage2 page3\npage1 page3",
        "item2 item9 item11\nitem7 item9\nitem4 item10 item2 item6",
        "item1,item2",
        "doc4 doc2\npage3 img7\nimg7 page1",
        "rye,jam\noats,figs\nrye,figs\noats,jam",
        "21,5\n3,8\n3,7\n30,9",
        "d6,d15\nd16,d19\nd12,d14\nd12,d13",
        "2 5\n7 9\n8 13",
        "6,7\n3,5\n1,5\n3,7\n3,5\n2,4\n1,3",
        "9 8\n7 5\n2 9\n5 3\n9 2\n9 4\n9 4\n7 1\n7 3",
        "news sport\nhome\ncart product\nnews home",
        "BILL DOC F\nGE KEY ON\nKO ON GE\nA BA F",
        "GE KO\nIBM GE\nT F",
    ],
)
def test_cells_of_one_kind_are_a_request_a_line(read, text):
    separator = "," if "," in text else " "
    assert read(text, "r.txt").requests == lines_of(text, separator)


@pytest.mark.parametrize(
    ("text", "advice", "options", "requests"),
    [
        ("3 4\n1 2\n2 3\n4", "`skip_lines` 1", {"skip_lines": 1}, "1 2|2 3|4"),
        ("0,1\n5,7\n7,9", "`skip_lines` 1", {"skip_lines": 1}, "5 7|7 9"),
        ("customer,fruit\nfig,jam", "`skip_lines` 1", {"skip_lines": 1}, "fig jam"),
        ("a,b\norder,item\nc,d", "request=NAME", {"skip_lines": 1}, "d"),
        ("2 5 7\n1 7\n3 4 5 9", "ignore=1", {"columns": "ignore=1"}, "5 7|7|4 5 9"),
        ("al,a\nal,b\nbo,a\nbo,c", "request=1", {"columns": "request=1,item=2"}, "a b|a c"),
        (
            "1,4\n1,9\n4,2\n4,9\n9,1\n9,2",
            "request=1",
            {"columns": "request=1,item=2,header=no"},
            "4 9|2 9|1 2",
        ),
    ],
)
def test_a_doubt_is_a_note_that_names_the_other_reading(read, text, advice, options, requests):
    trace = read(text, "r.txt")
    assert trace.requests == lines_of(text.replace(",", " "))
    assert advice in " ".join(trace.notes)
    assert "|".join(map(" ".join, read(text, "r.txt", **options).requests)) == requests


@pytest.mark.parametrize(
    ("text", "options"),
    [("3 4\n1 2\n2 3\n4", {"columns": "header=no"}), ("1,4\n1,9\n4,2\n4,9", {"form": "basket"})],
)
def test_a_setting_ends_the_doubt(read, text, options):
    trace = read(text, "r.txt", **options)
    assert (trace.requests, trace.notes) == (lines_of(text.replace(",", " ")), ())


@pytest.mark.parametrize(
    ("text", "claim"),
    [
        ("Kunde,Ware\n7,3\n2,9\n7,2", "a title or a header"),
        ("Sales in March\n\nrye,jam\njam,tea", "a title or a header"),
        (",0,1\n0,5,7\n1,7,9", "a title or a header"),
        ("Kunde,Ware\n7,jam\n2,tea\n7,tea\n3,rye", "column 1 could be a key"),
        ("user,page\n7,tea\n7,page\n9,jam", "a title or a header"),
        ("tid,item1\n1,8\n2,10", "a title or a header"),
        ("T1,rye,jam\nT2,jam,tea", "column 1 could be a key"),
        ("".join(f"{n // 2},{n * 7 % 11}\n" for n in range(20)), "column 1 could be a key"),
        ("".join(f"{'u' * (1 + n // 2)},{'abc'[n % 3]}\n" for n in range(24)), "column 1 could"),
    ],
)
def test_another_kind_the_layout_or_a_long_pattern_stops(read, text, claim):
    with pytest.raises(InputError, match=claim):
        read(text)


@pytest.mark.parametrize(
    ("text", "columns"),
    [
        ("who\tat\tpath\tsize\tfrom\nu\t5\tx\t1\nu\t6\ty\t2\nv\t7\tx\t1", "request=who,item=path"),
        ("order,item,remark\n1,x\n1,y,late\n2,x", None),
        ("customer,product,remark\nal,x\nal,y,late\nbo,x", None),
        ("1,x\n1,y,late\n2,x,late", "request=1,item=2"),
        ("x,y,z\n1,1,0\n1,0", "header=yes"),
    ],
)
def test_cells_missing_from_the_end_of_a_row_are_empty(read, text, columns):
    trace = read(text, columns=columns, form="one-hot" if columns == "header=yes" else None)
    assert trace.requests == (("x", "y"), ("x",))
    assert "Cells missing from the end of a row" in " ".join(trace.notes)


def test_a_heading_with_a_space_does_not_move_the_columns_after_it(read):
    text = "Session ID Product qty\n1 /a 2\n2 /b 5\n"
    with pytest.raises(InputError, match="3 cells, in a table of 4"):
        read(text, "r.txt")
    assert read(text, "r.txt", columns="request=1,item=2,header=yes").requests == (("/a",), ("/b",))


def test_an_export_with_only_its_numbered_header_gets_a_note(read):
    assert "is a header" in " ".join(read("Item 1,Item 2,Item 3\n").notes)


def test_a_short_row_still_needs_its_key(read):
    with pytest.raises(InputError, match="line 3: column order names no request"):
        read("item,order\nx,1\ny\n")
