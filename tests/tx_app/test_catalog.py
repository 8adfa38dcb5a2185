import csv
import io

import pytest
from hypothesis import given
from hypothesis import strategies as st

from fpbs_core import InputError
from tx_app.catalog.folder import MAX_ITEM_BYTES
from tx_app.catalog.opening import open_catalog

ROWS = [["ALDR", "Alder, Point", "41.20"], ["KEY", "Clé SA", ""], ["DUNE", "Dune", "7.05"]]
PAYLOADS = {
    "ALDR": b'ALDR,"Alder, Point",41.20',
    "KEY": "KEY,Clé SA,".encode(),
    "DUNE": b"DUNE,Dune,7.05",
}


def contents(path):
    catalog = open_catalog(path)
    return {name: catalog.read(name) for name in catalog.names()}


@given(
    st.sampled_from(",;\t"),
    st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "cp1252"]),
    st.sampled_from(["\n", "\r\n"]),
    st.sampled_from(
        [[], [["Symbol", "Name", "Price"]], [["Quotes"], [], ["Code", "Firm", "Last"]]]
    ),
    st.sampled_from(["", " "]),
)
def test_a_csv_gives_the_same_items_however_it_was_saved(
    tmp_path_factory, separator, encoding, line_end, top, space
):
    text = io.StringIO()
    rows = [*top, *([space + cell + space for cell in row] for row in ROWS), ["", "", ""]]
    csv.writer(text, delimiter=separator, lineterminator=line_end).writerows(rows)
    path = tmp_path_factory.getbasetemp() / "catalog.csv"
    path.write_bytes(text.getvalue().encode(encoding))
    assert contents(path) == PAYLOADS


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("Symbol,Price\n", "has no items"),
        ("Symbol,Price\nA,1\nA,2\n", "line 3: the item 'A' is on line 2 too"),
        ("Symbol,Price\nA,1\n,2\n", "line 3: the item name '' in column 1 is empty"),
        ("Symbol,Price\nA,1\nB,2\nC,1,000\n", "line 4: 3 cells"),
    ],
)
def test_a_bad_csv_names_the_cause(tmp_path, text, cause):
    (tmp_path / "c.csv").write_text(text)
    with pytest.raises(InputError, match=cause):
        open_catalog(tmp_path / "c.csv")


def test_a_changed_catalogue_is_read_afresh(tmp_path):
    path = tmp_path / "c.csv"
    path.write_text("Symbol,Price\nA,1\n")
    catalog = open_catalog(path)
    path.write_text("Symbol,Price\nA,2\nB,3\n")
    assert (catalog.read("A"), catalog.read("B")) == (b"A,2", b"B,3")


def test_a_folder_serves_only_its_own_plain_files(tmp_path):
    folder = tmp_path / "items"
    (folder / "below").mkdir(parents=True)
    (tmp_path / "outside").write_text("no")
    (folder / "link").symlink_to(tmp_path / "outside")
    (folder / ".hidden").write_text("no")
    (folder / "map.bin").write_bytes(b"\0\xff")
    assert contents(folder) == {"map.bin": b"\0\xff"}
    for name in "../outside", str(tmp_path / "outside"), "link", "below":
        with pytest.raises(InputError, match="has no item"):
            open_catalog(folder).read(name)
    with pytest.raises(InputError, match=r"did you mean 'map\.bin'"):
        open_catalog(folder).read("MAP")


def test_an_item_over_the_limit_is_refused(tmp_path):
    with (tmp_path / "big").open("wb") as file:
        file.truncate(MAX_ITEM_BYTES + 1)
    with pytest.raises(InputError, match="limit of 16 MiB"):
        open_catalog(tmp_path).read("big")


@pytest.mark.parametrize(
    ("rows", "names", "warning"),
    [
        ("A,Al,1.5\nB,Be,2\nTotal,,3.5", "A B", "left out 'Total'"),
        ("A,1\nB,2\nTOTAL,3", "A B", "left out 'TOTAL'"),
        ("Total,3\nA,1\nB,2", "A B", "left out 'Total'"),
        ('A,Al,"1.000,5"\nB,Be,2\nSumma,,"1.002,5"', "A B Summa", "'Summa' counts as"),
        ("A,Al,1\nB,Be,2\nOil total,,3\nC,Ce,4\nGrand total:,,7\nMean,,2.3", "A B C", "left out"),
        ("A,1\nTOTAL,55\nB,2\nSum,58", "A TOTAL B", "left out 'Sum'"),
        ("A,1\nB,2\nTOTAL,55", "A B TOTAL", "'TOTAL' counts as an item"),
        ("A,Al,1\nB,Be,2\nTOTAL,Total Oil,3", "A B TOTAL", "'TOTAL' counts as an item"),
        ("A,Al,1\nB,Be,2\nTOTAL,Total,55", "A B TOTAL", None),
        ("A,1\nTOTAL,55\nB,2", "A TOTAL B", None),
        ("A,1\nB,2\nC,3", "A B C", None),
        ("A,Al,10\nB,Be,20\nC,,30", "A B C", "'C' counts as an item"),
        ("A,Al,1\nSUM,N/A,41\nB,Be,3", "A SUM B", "'SUM' counts as an item"),
        ("A,Al,1\nB,Be,9\nmean,%,4\ncount,-,12", "A B mean count", "'mean' counts as an item"),
    ],
)
def test_a_row_of_totals_is_told_from_an_item_called_total(tmp_path, caplog, rows, names, warning):
    header = "Symbol,Name,Price" if "Al" in rows else "Symbol,Price"
    (tmp_path / "c.csv").write_text(f"{header}\n{rows}\n")
    assert list(contents(tmp_path / "c.csv")) == names.split()
    assert warning in caplog.text if warning else not caplog.text


def test_a_markdown_table_is_a_catalogue(tmp_path):
    (tmp_path / "c.md").write_text("| Firm | Trade |\n|---|---|\n| A | oil |\n| **Total** | |\n")
    assert contents(tmp_path / "c.md") == {"A": b"A,oil"}


def test_a_column_with_no_heading_does_not_make_the_header_an_item(tmp_path):
    (tmp_path / "c.csv").write_text("Symbol,Price,\nA,1,late\nB,2,firm\n")
    assert contents(tmp_path / "c.csv") == {"A": b"A,1,late", "B": b"B,2,firm"}


@pytest.mark.parametrize(
    ("text", "warning"),
    [("Price,Symbol\n1.5,A\n2.5,B\n", "holds figures"), ("Firm,Trade\nA,oil\n", "a heading")],
)
def test_doubtful_names_get_a_warning(tmp_path, caplog, text, warning):
    (tmp_path / "c.csv").write_text(text)
    open_catalog(tmp_path / "c.csv")
    assert warning in caplog.text


@pytest.mark.parametrize("name", ["SUM", "Total Care", "Mean Streets"])
def test_one_figure_that_adds_up_by_chance_does_not_make_a_total(tmp_path, name):
    rows = f"A,100,1.5\nB,100,2.7\n{name},200,41.3\nC,100,5"
    (tmp_path / "c.csv").write_text(f"Symbol,Lot,Price\n{rows}\n")
    assert list(contents(tmp_path / "c.csv")) == ["A", "B", name, "C"]


def test_any_number_of_subtotals_is_left_out(tmp_path):
    rows = "".join(f"A{n},Al,{n}\nB{n},Be,7\nSubtotal,,{n + 7}\n" for n in range(1, 301))
    (tmp_path / "c.csv").write_text(f"Symbol,Name,Price\n{rows}")
    assert len(contents(tmp_path / "c.csv")) == 600


@pytest.mark.parametrize(
    "text",
    [
        'Name,Text\nA,"Sizes:\n| p | q |\n|---|---|\n| 1 | 2 |\n"\nB,y\nC,z\n',
        "A,oil\n-----\nB,gas\n-----\nC,coal\n",
        "A,halted,,\nB,1,1,2\nC,2,2,3\n",
    ],
)
def test_a_row_that_resembles_a_heading_or_holds_a_table_is_an_item(tmp_path, text):
    (tmp_path / "c.csv").write_text(text)
    assert list(contents(tmp_path / "c.csv")) == ["A", "B", "C"]


def test_text_around_a_drawn_catalogue_is_reported(tmp_path, caplog):
    (tmp_path / "c.md").write_text("| Name | Trade |\n|---|---|\n| A | oil |\nB, gas\n")
    assert list(contents(tmp_path / "c.md")) == ["A"]
    assert "1 line around the table, from 'B, gas'" in caplog.text
