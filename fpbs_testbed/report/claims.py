"""The claims table, for the page, as CSV and as Markdown."""

from collections.abc import Iterator, Sequence
from itertools import chain
from pathlib import Path

from fpbs_testbed.experiments.claims import ACCESS_TIMES, RULES, Verdict, judge, popularity
from fpbs_testbed.experiments.store import Results
from fpbs_testbed.report.page import Section, Table, write_csv


def claims_sections(folder: Path, results: Results) -> list[Section]:
    """Write claims.csv and claims.md, if the experiment has claims."""
    if not (verdicts := judge(results)):
        return []
    rows = [(row[0].claim.section, row[0].claim.text, *map(str, row)) for row in verdicts]
    columns = verdicts[0]
    names = dict.fromkeys(popularity(verdict.zipf) for verdict in columns)
    groups = [("", 2), *((name, len(ACCESS_TIMES)) for name in names)]
    header = "Section", "Claim", *(verdict.measure for verdict in columns)
    write_csv(folder / "claims.csv", claim_rows(verdicts))
    long_header = *header[:2], *(f"{popularity(v.zipf)}: {v.measure}" for v in columns)
    lines = [f"| {' | '.join(row)} |\n" for row in (long_header, ["---"] * len(header), *rows)]
    (folder / "claims.md").write_text("".join(lines), encoding="utf-8")
    return [Section("The paper's claims", RULES, Table(header, rows, groups, of_verdicts=True))]


def claim_rows(verdicts: Sequence[Sequence[Verdict]]) -> Iterator[Sequence[object]]:
    """A header, and a row for each verdict."""
    yield "section", "claim", "zipf", "measure", "holds", "sure", "agreeing", "cases", "gain"
    for v in chain(*verdicts):
        claim = v.claim.section, v.claim.text
        yield *claim, v.zipf, v.measure, v.holds, v.is_sure, v.agreeing, v.cases, v.gain
