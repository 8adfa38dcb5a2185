import csv

from fpbs_testbed.experiments.paper_claims import CLAIMS


def rows(path):
    with path.open(encoding="utf-8") as file:
        return list(csv.DictReader(file))


def test_paper_gives_the_four_figures_and_a_verdict_on_every_claim(fpbs):
    # The same preview with a tenth of the requests, and without the curves that no claim is about.
    text = fpbs("experiment", "paper", "--show").stdout
    text = text.replace("requests = 500\nbuffer = 300\n", "requests = 50\nbuffer = 30\n")
    lines = [line for line in text.splitlines(True) if "optimized" not in line]
    (fpbs.folder / "paper.toml").write_text("".join(lines), "utf-8")
    fpbs("experiment", "paper.toml", "--quick", "--out", "out")
    out = fpbs.folder / "out"
    page = (out / "report.html").read_text("utf-8")
    assert all(f">Figure {number}: " in page for number in (7, 8, 9, 10))
    assert page.count("<img") == 4 * 4
    # The preview has no buffer above 2,500, and no point with 4 channels.
    assert page.count("<td>not tested</td>") == 2 * 2 * 4
    assert page.count('class="holds"') + page.count('class="no"') == (len(CLAIMS) - 2) * 2 * 4

    # The headline, worked out again from the figure's own data.
    means = {}
    for row in rows(out / "figures/fig7-from_start.csv"):
        if row["zipf"] == "0":
            means.setdefault(row["curve"], []).append(float(row["mean"]))
    gains = [1 - ours / upf for ours, upf in zip(means["FPBS-Fre"], means["UPF"], strict=True)]
    headline = rows(out / "claims.csv")[1]
    assert (headline["zipf"], headline["measure"]) == ("0", "from_start")
    assert abs(float(headline["gain"]) - sum(gains) / len(gains)) < 0.01


def test_load_puts_rolling_between_the_bound_and_the_batches(fpbs):
    text = fpbs("experiment", "load", "--show").stdout.replace("seeds = 3", "seeds = 1")
    (fpbs.folder / "load.toml").write_text(text.replace("[1, 4, 16]", "[4]"), "utf-8")
    fpbs("experiment", "load.toml", "--quick", "--out", "out")
    for measure in "access_slots", "tuning_slots":
        table = rows(fpbs.folder / f"out/figures/batches-{measure}.csv")
        means = {row["curve"]: float(row["mean"]) for row in table}
        assert means["lower bound"] < means["rolling"] < means["fpbs"]
