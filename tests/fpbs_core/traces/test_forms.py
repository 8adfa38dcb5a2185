"""Each form that people keep requests in, read with no options."""

import gzip
import json

import pytest

WANTED = (("milk", "tea"), ("jam",), ("tea", "jam", "rye"), ("milk",))
LONG = "order,item\n7,milk\n7,tea\n8,jam\n9,tea\n9,jam\n9,rye\n10,milk\n"
ONE_HOT = "milk,tea,jam,rye\n1,1,0,0\n0,0,1,0\n0,1,1,1\n1,0,0,0\n"
OBJECTS = [{"id": n, "items": items} for n, items in enumerate(WANTED)]
FORMS = {
    "fimi": ("r.txt", "# note\n% note\n@CONVERTED\nmilk tea\njam\n\ntea  jam rye \nmilk\n"),
    "spmf sequences": ("r.txt", "milk -1 tea -1 -2\njam -1 -2\ntea jam -1 rye -2\nmilk -1 -2\n"),
    "ragged": ("r.csv", "milk,tea\njam\ntea,jam,rye\nmilk\n"),
    "padded": ("r.csv", "milk,tea,\njam,,\ntea,jam,rye\nmilk,,\n"),
    "padded by R": ("r.csv", "V1,V2,V3\nmilk,tea,NA\njam,NA,NA\ntea,jam,rye\nmilk,NA,NA\n"),
    "moved columns": ("r.csv", "Item 5,Item 1,Item 2\nmilk,tea,\njam,,\ntea,jam,rye\nmilk,,\n"),
    "long": ("r.csv", LONG),
    "long, shuffled": (
        "r.csv",
        "Price,Product,Order ID\n1,milk,7\n2,jam,8\n1,tea,7\n1,tea,9\n2,jam,9\n1,milk,3\n3,rye,9\n",
    ),
    "long, titled": ("r.csv", "Sales in March\n\n" + LONG),
    "long, joined": ("r.csv", LONG.replace("9,tea", "order,item\n9,tea")),
    "long, full-width key": ("r.csv", LONG.replace("7,tea", "\uff17,tea")),
    "declared": ("r.csv", "sep=;\n" + LONG.replace(",", ";")),
    "lists": ("r.csv", 'id,items\n1,"milk,tea"\n2,jam\n3,"tea,jam,rye"\n4,milk\n'),
    "pandas lists": (
        "r.csv",
        "id,items\n" + "".join(f'{n},"{list(r)}"\n' for n, r in enumerate(WANTED)),
    ),
    "one-hot": ("r.csv", ONE_HOT),
    "one-hot, words": ("r.csv", ONE_HOT.replace("1", "True").replace("0", "False")),
    "one-hot, savetxt": ("r.csv", ONE_HOT.replace("0", f"{0:.18e}").replace("1", f"{1:.18e}")),
    "json": ("r.json", json.dumps(WANTED)),
    "json, commented": ("r.json", "// made by hand\n" + json.dumps(WANTED)),
    "json objects": ("r.json", json.dumps({"requests": OBJECTS}, indent=1)),
    "jsonl": ("r.jsonl", "\n".join(map(json.dumps, WANTED))),
    "jsonl objects": ("r.jsonl", "\n".join(map(json.dumps, OBJECTS))),
    "json called jsonl": ("r.jsonl", json.dumps(OBJECTS)),
}
SAVED_AS = {
    "plain": str.encode,
    "byte-order mark": lambda text: text.encode("utf-8-sig"),
    "utf-16": lambda text: text.encode("utf-16"),
    "unmarked utf-16": lambda text: text.encode("utf-16-le"),
    "crlf": lambda text: text.replace("\n", "\r\n").encode(),
    "gzip": lambda text: gzip.compress(text.encode()),
}


@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_same_requests_however_it_is_saved(read, form):
    name, text = FORMS[form]
    for how, save in SAVED_AS.items():
        assert read(save(text), name).requests == WANTED, how


def test_repeats_are_dropped_and_counted(read):
    trace = read("a b a a\nb c\n", "r.txt")
    assert (trace.requests, trace.repeats_dropped) == ((("a", "b"), ("b", "c")), 2)


def test_spmf_utilities_are_not_items(read):
    assert read("3 5:9:4 5\n5:2:2\n", "r.txt").requests == (("3", "5"), ("5",))


def test_json_numbers_keep_their_spelling(read):
    assert read("[[1.10, 7], [7]]", "r.json").items == ("1.10", "7")


def test_names_that_look_the_same_are_one_item(read):
    assert read("caf\xe9,tea\ncafe\u0301\xa0,tea\n").items == ("caf\xe9", "tea")


def test_names_that_differ_in_case_stay_apart_with_a_note(read):
    assert "'Tea' and 'tea' count as two items." in read("Tea,jam\ntea,jam\n").notes


def test_windows_1252_is_read_with_a_note_and_other_code_pages_on_request(read):
    trace = read("crème,thé\nthé\n".encode("cp1252"))
    assert trace.items == ("crème", "thé")
    assert "Windows-1252" in trace.notes[0]
    assert read("чай,хлеб".encode("cp1251"), encoding="cp1251").items == ("чай", "хлеб")


@pytest.mark.parametrize(
    ("first", "second", "columns", "seconds"),
    [
        ("2024-01-31T10:00:00Z", "2024-01-31T12:00:30+01:00", None, 3630),
        ("31/01/2024 10:00", "01/02/2024 10:00", None, 86400),
        ("01/02/2024", "02/02/2024", "time=time:mdy", 31 * 86400),
        ("1700000000000", "1700000001500", None, 1.5),
        ("3", "4.5", "time=time:days", 1.5 * 86400),
        ("11:30 am", "12:15 pm", None, 2700),
    ],
)
def test_times_are_seconds_from_the_earliest_request(read, first, second, columns, seconds):
    text = f"time,session,item\n{second},1,a\n{second},1,b\n{first},2,a\n"
    assert read(text, columns=columns).times == (seconds, 0)


def test_standard_input_is_read_and_summarised(fpbs):
    done = fpbs("schedule", "-", "--json", stdin="a b a\nb c\n")
    assert "as fimi: 2 requests, 3 items, up to 2 in a request, 1 repeat dropped" in done.stderr
    assert json.loads(done.stdout)["requests"] == 2
