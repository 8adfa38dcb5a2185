"""The claims table, for the page, as CSV and as Markdown."""

from collections.abc import Iterator, Sequence
from itertools import chain
from pathlib import Path

from fpbs_core.errors import writing
from fpbs_testbed.experiments.claims import ACCESS_TIMES, RULES, Verdict, popularity
from fpbs_testbed.report.page import Section, Table, write_csv


def claims_summary(verdicts: Sequence[Sequence[Verdict]]) -> tuple[str, Table]:
    """A sentence on the claims that the paper makes, and how many hold in each column."""
    claimed = [row for row in verdicts if row[0].claim.section != "Not claimed"]
    tested = [held for row in claimed if (held := {v.holds for v in row} - {None})]
    always, never = tested.count({True}), tested.count({False})
    text = (
        f"Of the paper's {len(claimed)} claims, {always} hold under every popularity and access "
        f"time that was tested, {len(tested) - always - never} under some, and {never} under none."
    )
    if untested := len(claimed) - len(tested):
        text += f" This sweep has no verdict on {untested}."
    if gains := [verdict.gain for verdict in claimed[0] if verdict.gain is not None]:
        text += (
            f' The main claim is that "{claimed[0][0].claim.text}". Here it takes from '
            f"{_less_or_more(max(gains))} to {_less_or_more(min(gains))} time than our "
            "reconstruction of UPF."
        )
    counts: dict[str, list[str]] = {}
    for column in zip(*claimed, strict=True):
        judged = [verdict.holds for verdict in column if verdict.holds is not None]
        count = f"{sum(judged)} of {len(judged)}"
        counts.setdefault(popularity(column[0].zipf), []).append(count)
    groups = [("", 1), ("Claims that hold, by access time", len(ACCESS_TIMES))]
    rows = [(name, *cells) for name, cells in counts.items()]
    return text, Table(("Popularity", *ACCESS_TIMES), rows, groups)


def _less_or_more(gain: float) -> str:
    return f"{abs(gain):.0%} {'less' if gain >= 0 else 'more'}"


def claims_sections(folder: Path, verdicts: Sequence[Sequence[Verdict]]) -> list[Section]:
    """Write claims.csv and claims.md, if the experiment has claims."""
    if not verdicts:
        return []
    rows = [(row[0].claim.section, row[0].claim.text, *map(str, row)) for row in verdicts]
    columns = verdicts[0]
    names = dict.fromkeys(popularity(verdict.zipf) for verdict in columns)
    groups = [("", 2), *((name, len(ACCESS_TIMES)) for name in names)]
    header = "Section", "Claim", *(verdict.measure for verdict in columns)
    write_csv(folder / "claims.csv", claim_rows(verdicts))
    long_header = *header[:2], *(f"{popularity(v.zipf)}: {v.measure}" for v in columns)
    lines = [f"| {' | '.join(row)} |\n" for row in (long_header, ["---"] * len(header), *rows)]
    with writing(path := folder / "claims.md"):
        path.write_text("".join(lines), encoding="utf-8")
    return [Section("The paper's claims", RULES, Table(header, rows, groups, of_verdicts=True))]


def claim_rows(verdicts: Sequence[Sequence[Verdict]]) -> Iterator[Sequence[object]]:
    """A header, and a row for each verdict."""
    yield "section", "claim", "zipf", "measure", "holds", "sure", "agreeing", "cases", "gain"
    for v in chain(*verdicts):
        claim = v.claim.section, v.claim.text
        yield *claim, v.zipf, v.measure, v.holds, v.is_sure, v.agreeing, v.cases, v.gain
