"""``curvebook retest``, as a reader runs it."""

import csv
import functools
import http.server
import re
import threading

import pytest
from simulated_markets import simulated_market

from curvebook.cli.main import main
from curvebook.compendium.claims.spreadsheet import COLUMNS

STUDY = ["--study", "brazil_contest"]


@pytest.fixture(scope="module")
def yields():
    return simulated_market(120, start="2016-01").round(4) + 3


def written(frame, path):
    frame.rename(columns="{:g}M".format).to_csv(path)
    return str(path)


def status(out, *arguments):
    with pytest.raises(SystemExit) as end:
        main(["retest", *STUDY, "--out", str(out), *arguments])
    return end.value.code


def retest(out, *arguments):
    assert status(out, *arguments) == 0
    with (out / "claims.csv").open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


def numbers(rows):
    return [[row[name] for name in ("claim", "period", "effect", "lower")] for row in rows]


@pytest.fixture(scope="module")
def plain(yields, tmp_path_factory):
    folder = tmp_path_factory.mktemp("retest")
    name = written(yields, folder / "<b>mine & 100%_{x}.csv")
    return folder / "out", retest(folder / "out", name, "--tables", "latex")


def test_each_claim_has_an_interval_in_both_periods_or_a_remedy(plain):
    rows = plain[1]
    assert tuple(rows[0]) == COLUMNS
    assert {row["market"] for row in rows} == {"own"}
    forecasts = [row for row in rows if row["claim"] == "var_forecasts"]
    assert [row["period"] for row in forecasts] == ["all", "after"]
    assert all(float(r["lower"]) < float(r["effect"]) < float(r["upper"]) for r in forecasts)
    [contest] = [row for row in rows if row["claim"] == "loess_leads"]
    assert contest["standing"] == "not_judged" and "own quotes" in contest["note"]


def test_the_report_stands_alone_and_keeps_a_files_name_as_text(plain):
    page = (plain[0] / "retest.html").read_text(encoding="utf-8")
    assert "&lt;b&gt;mine &amp; 100%_{x}.csv" in page and "<b>mine" not in page
    assert all(words in page for words in ("This retest", "New Zealand", "Pooled", "As printed"))
    assert {link[:5] for link in re.findall(r'(?:src|href)="([^"]*)', page)} == {"data:"}
    assert r"\& 100\%\_\{x\}" in (plain[0] / "retest.tex").read_text(encoding="utf-8")


def test_two_files_and_an_address_give_the_same_as_one_file(plain, yields, tmp_path, monkeypatch):
    early = written(yields.iloc[:70], tmp_path / "early.csv")
    written(yields.iloc[60:], tmp_path / "late.csv")
    handler = functools.partial(http.server.SimpleHTTPRequestHandler, directory=tmp_path)
    monkeypatch.delenv("CURVEBOOK_OFFLINE")
    with http.server.HTTPServer(("127.0.0.1", 0), handler) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        try:
            rows = retest(
                tmp_path / "out", early, f"http://127.0.0.1:{server.server_port}/late.csv"
            )
        finally:
            server.shutdown()
    assert numbers(rows) == numbers(plain[1])


def test_a_named_market_gives_its_record(mirror, tmp_path, monkeypatch, capsys):
    from curvebook.compendium.markets.record import read_markets

    monkeypatch.setenv("CURVEBOOK_DATA", str(mirror))
    rows = retest(tmp_path, "--market", "norway")
    assert "brazil_contest, kalman_factors: " in capsys.readouterr().err
    [row] = [r for r in rows if (r["claim"], r["period"]) == ("ar_forecasts", "all")]
    recorded = read_markets().get("brazil_contest", "ar_forecasts", "norway")
    assert (row["market"], float(row["upper"])) == ("norway", pytest.approx(recorded.upper))


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ([], "either a file of yields or --market"),
        (["FILE", "--market", "uk"], "either a file of yields or --market"),
        (["--market", "uk", "--par"], "leave them out"),
        (["--market", "atlantis"], "Choose from: us"),
        (["FILE", "--study", "shadow"], "Choose from time_varying"),
        (["FILE", "--end", "2017"], "36 months"),
        (["FILE", "--start", "soon"], "such as 2001"),
    ],
)
def test_a_mistake_is_named_before_any_work(arguments, message, yields, tmp_path, capsys):
    name = written(yields, tmp_path / "yields.csv")
    assert status(tmp_path / "out", *(name if each == "FILE" else each for each in arguments)) == 1
    assert message in capsys.readouterr().err
    assert not (tmp_path / "out").exists()
