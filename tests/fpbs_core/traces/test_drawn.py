"""A table that was drawn with rules and bars reads like its CSV."""

import pytest

from fpbs_core import InputError

DRAWN = {
    "markdown": "| order | item |\n|---|---|\n| 1 | rye loaf |\n| 1 | tea |\n| 2 | tea |\n",
    "markdown, no edges": "order | item\n--- | ---\n1 | rye loaf\n1 | tea\n2 | tea\n",
    "markdown page": "# Sales\n\nIn March, by order.\n\n| **Order** | Item |\n|:-|-:|\n"
    "| 1 | `rye loaf` |\n| 1 | tea |\n| 2 | tea |\n\nSource: the till\n",
    "markdown baskets": "| | |\n|---|---|\n| rye loaf | tea |\n| tea | |\n",
    "markdown one-hot": "| rye loaf | tea |\n|---|---|\n| x | x |\n| | x |\n",
    "org": "| Item 1 | Item 2 |\n|---+---|\n| rye loaf | tea |\n| tea | |\n|---+---|\n",
    "org, no rule": "| rye loaf | tea |\n| tea |\n",
    "psql": " id | items\n----+------\n  1 | {rye loaf,tea}\n  2 | {tea}\n(2 rows)\n",
    "mysql": "+--+--+\n| id | items |\n+--+--+\n| 1 | rye loaf,tea |\n| 2 | tea |\n+--+--+\n"
    "2 rows in set (0.00 sec)\n",
    "sqlite": "order  item\n-----  --------\n1      rye loaf\n1      tea\n2      tea\n",
    "duckdb": "┌──┬──┐\n│ order │ item │\n│ int64 │ varchar │\n├──┼──┤\n│ 1 │ rye loaf │\n"
    "│ 1 │ tea │\n│ 2 │ tea │\n└──┴──┘\n",
    "ruled csv": "order,item\n-----,----\n1,rye loaf\n1,tea\n2,tea\n\n(3 rows affected)\n",
}


@pytest.mark.parametrize("style", DRAWN)
def test_rules_bars_and_footers_are_not_items(read, style):
    assert read(DRAWN[style], "r.txt").requests == (("rye loaf", "tea"), ("tea",))


def test_a_rule_among_fimi_lines_is_not_a_request(read):
    assert read("a b\nb\n=====\nc\n", "r.txt").requests == (("a", "b"), ("b",), ("c",))


def test_an_escaped_bar_is_part_of_a_name(read):
    assert read("| order | item |\n|-|-|\n| 1 | a\\|b |\n| 1 | c |\n| 1 | d |").items[0] == "a|b"


def test_unknown_words_above_a_rule_need_an_option(read):
    text = "| Kunde | Ware |\n|---|---|\n| x | b |\n| x | c |\n"
    with pytest.raises(InputError, match="header=no"):
        read(text)
    assert read(text, columns="request=1,item=2").requests == (("b", "c"),)
    assert read(text, columns="header=no").requests[0] == ("Kunde", "Ware")


@pytest.mark.parametrize(
    ("row", "cause"), [("| … | … |", "left out here"), ("And in April:", "interrupts")]
)
def test_a_table_that_is_not_whole_is_refused(read, row, cause):
    with pytest.raises(InputError, match=f"line 4: .*{cause}"):
        read(f"| order | item |\n|---|---|\n| 1 | a |\n{row}\n| 9 | b |\n")


@pytest.mark.parametrize(
    ("text", "requests"),
    [
        ('order,item,note\n1,a,"x\n| p | q |\n|---|---|\n| 1 | 2 |"\n1,b,\n2,c,\n', "a b|c"),
        ("|a|b|\n|b|c|\n|c|\na\n", "a b|b c|c|a"),
        ("a\nb\n---+---\na|b\nc|a\nb|c\n", "a|b|a b|c a|b c"),
        ("a,b\nb,+\n+,-,*,=\n", "a b|b +|+ - * ="),
    ],
)
def test_bars_and_strokes_in_plain_files_lose_no_request(read, text, requests):
    assert "|".join(map(" ".join, read(text).requests)) == requests
