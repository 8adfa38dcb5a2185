"""What people call their columns, and what their cells look like."""

import re
from functools import lru_cache

_WORDS = {
    "request": "request req transaction trans txn tx tid basket order invoice session visit cart "
    "receipt bill query",
    # These may stand for a request, or for a row, or for someone who made many requests.
    "owner": "id user uid client customer member visitor receiver",
    "item": "item product document doc article sku stock symbol ticker page url object file",
    "items": "items itemset itemlist products documents docs articles symbols pages files",
    "label": "description name title",
    "time": "time timestamp date datetime ts arrival created seconds",
}
_ROLES = {word: role for role, words in _WORDS.items() for word in words.split()}
_ROLES |= {"requests": "request", "transactions": "request", "baskets": "request"}
_KEY_ENDING = "id|ids|no|nr|num|number|code|key|name|names|description"
_TIME_ENDING = "(?:time|timestamp|date|datetime|at)?(?:s|sec|seconds|ms|us|ns|utc)?"
_HEADING = re.compile(
    rf"(?:data|requested|event|unix)?({'|'.join(_ROLES)})(?:({_KEY_ENDING})|({_TIME_ENDING}))"
)

MISSING_VALUES = frozenset({"NA", "N/A", "#N/A", "NaN", "nan", "NULL", "null", "None", "<NA>"})
"""What R, pandas and spreadsheets write for a gap."""

_GAPS = MISSING_VALUES | {"", "-", "?", "#DIV/0!", "#REF!", "#VALUE!", "#NAME?", "#NUM!"}

_CODE = r"[A-Za-z_]*\d+"
CODE = re.compile(_CODE)
"""A name such as 39 or d12."""
CODE_LIST = re.compile(rf"{_CODE}(?:\s+{_CODE})++")
"""Several such names with spaces between them."""
NUMBER = re.compile(r"[-+]?(?:\d+(?:[.,]\d*)?|\.\d+)(?:[eE][-+]?\d{1,3})?", re.ASCII)

_MONTH = "(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]{0,6}"
_CLOCK = r"\d\d?:\d\d(?::\d\d(?:[.,]\d+)?)? ?(?:[ap]m)? ?(?:z|utc|gmt|[-+]\d\d:?\d\d)?"
DATE = re.compile(
    rf"(?:\d{{4}}([-/.])\d\d?\1\d\d?|\d\d?([-/])\d\d?\2(?:\d\d){{1,2}}|\d\d?\.\d\d?\.\d{{4}}"
    rf"|\d\d\.\d\d\.\d\d|\d\d?[- /]{_MONTH}[- /]\d{{2,4}}|{_MONTH} \d\d?,? \d{{4}})"
    rf"(?:,?[T ] ?{_CLOCK})?|{_CLOCK}|\d{{8}}T\d{{6}}Z?",
    re.IGNORECASE,
)
"""A date, a time of day, or both."""
COMPACT_DATE = re.compile(r"(?:19|20)\d\d(?:0[1-9]|1[0-2])(?:0[1-9]|[12]\d|3[01])(?:\d{6})?")
NUMERIC_TIME = re.compile(
    rf"{COMPACT_DATE.pattern}|(?:1\d|[6-9])\d{{8}}(?:\d{{3}}){{0,3}}(?:\.\d+)?"
)
"""A date without punctuation, or a Unix time."""
WORD = None
"""The kind of a cell that ends in no number."""


def is_gap(cell: str) -> bool:
    """Whether a cell stands for a missing value."""
    return cell in MISSING_VALUES or cell.upper() in _GAPS


def fold(heading: str) -> str:
    """A heading without case, spaces and punctuation: `Order ID` and `order_id` are the same."""
    return "".join(filter(str.isalnum, heading.casefold()))


@lru_cache(maxsize=4096)
def role_of(heading: str) -> str | None:
    """What a column of this name holds: request, owner, item, items, label or time."""
    found = _HEADING.fullmatch(fold(heading))
    if not found:
        return None
    role, key_ending, time_ending = _ROLES[found[1]], found[2], found[3]
    if role == "item" and (key_ending in ("ids", "names") or time_ending == "s"):
        return "items"
    if time_ending and time_ending.startswith(("time", "date", "at")):
        return "time"
    if role == "time":
        return None if key_ending else "time"
    return None if time_ending else role


def stem_of(name: str) -> str | None:
    """What comes before the number in `d12` or `Item 3`; None if the name ends in no number."""
    stem = name.rstrip("0123456789")
    return None if stem == name else stem


def kind_of(cell: str) -> str | None:
    """What alike cells share: "" for numbers, the stem for names such as `d12`, or else WORD."""
    return "" if NUMBER.fullmatch(cell) else stem_of(cell)


def numbered_items(headings: list[str]) -> list[int]:
    """The columns called `Item 1`, `Item 2` and so on."""
    return [at for at, name in enumerate(headings) if role_of(stem_of(name) or "") == "item"]
