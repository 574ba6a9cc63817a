import json

import numpy as np
import pandas as pd
import pytest
import QuantLib as ql
import quantlib_peer as peer

import curvebook as cb
from curvebook.cli.main import main

TRUTH = {"level": 4.5, "slope": -2.0, "curvature": 1.5, "decay": 0.04}
pytestmark = pytest.mark.filterwarnings("ignore:Far off the curve")


def invented(settlement="2024-03-15", frequency=2, day_count="actual/actual"):
    """Bonds that QuantLib prices on a known curve. Several mature at a month's end."""
    rng, today = np.random.default_rng(1), pd.Timestamp(settlement)
    dates = today + pd.to_timedelta(np.linspace(100, 10_000, 24).round(), "D")
    dates = dates.append(pd.to_datetime(["2028-02-29", "2030-08-31", "2031-04-30", "2033-03-15"]))
    bonds = pd.DataFrame({"maturity": dates, "coupon": rng.integers(0, 56, len(dates)) / 8})
    curve, start = cb.curve_from_params(TRUTH), peer.day(today)
    priced = peer.instruments(bonds, settlement, frequency, day_count)
    flows = [[(f.date() - start, f.amount()) for f in bond.cashflows()] for bond in priced]
    dirty = [sum(a * curve.discount(d * 12 / 365) for d, a in each if d > 0) for each in flows]
    bonds["accrued"] = [bond.accruedAmount() for bond in priced]
    bonds["price"] = dirty - bonds["accrued"]
    return bonds.assign(name=[f"bond {i}" for i in range(len(bonds))])


@pytest.mark.parametrize("day_count", peer.DAY_COUNTS)
@pytest.mark.parametrize(("settlement", "frequency"), [("2024-03-15", 2), ("2024-01-31", 1)])
def test_quantlibs_prices_give_back_the_curve_and_its_accrued(settlement, frequency, day_count):
    bonds = invented(settlement, frequency, day_count)
    curve = cb.fit_bonds(bonds, settlement, frequency, day_count=day_count)
    np.testing.assert_allclose(curve.bonds["accrued"], bonds["accrued"], atol=1e-10)
    np.testing.assert_allclose(curve.params[list(TRUTH)], list(TRUTH.values()), rtol=1e-4)


def test_yields_and_durations_are_quantlibs():
    bonds, terms = invented(), (peer.DAY_COUNTS["actual/actual"], ql.Compounded, ql.Semiannual)
    table = cb.fit_bonds(bonds, "2024-03-15").bonds
    for bond, (_, row) in zip(
        peer.instruments(bonds, "2024-03-15", 2), table.iterrows(), strict=True
    ):
        rate = ql.InterestRate(row["yield"] / 100, *terms)
        assert ql.BondFunctions.cleanPrice(bond, rate) == pytest.approx(row["price"])
        assert ql.BondFunctions.duration(bond, rate) == pytest.approx(row["duration"])


@pytest.mark.parametrize(("issuer", "agree"), [("Germany", 47), ("Austria", 16), ("France", 32)])
@pytest.mark.parametrize("model", peer.FITTINGS)
def test_real_bonds_fit_no_worse_than_in_quantlib(samples, issuer, agree, model):
    bonds = pd.read_csv(samples / "euro_government_bonds.csv").query("issuer == @issuer")
    table = cb.fit_bonds(bonds, peer.SETTLEMENTS[issuer], 1, model).bonds
    assert ((table["accrued"] - bonds["accrued"]).abs() < 1e-3).sum() >= agree
    theirs = peer.fitted_prices(bonds, peer.SETTLEMENTS[issuer], model, table["duration"])
    errors = table["price_error"], bonds["price"] - theirs
    ours, theirs = (((error / table["duration"]) ** 2).sum() for error in errors)
    assert ours <= theirs


@pytest.mark.parametrize("model", ["nelson_siegel", "svensson", "bliss"])
def test_a_wrong_price_is_flagged_and_no_other(model):
    bonds = invented()
    bonds["price"] += np.random.default_rng(0).normal(0, 0.01, len(bonds))
    bonds.loc[9, "price"] += 5
    with pytest.warns(cb.DataWarning, match="bond 9"):
        table = cb.fit_bonds(bonds, "2024-03-15", model=model).bonds
    assert table.index[table["outlier"]].tolist() == [9]
    without = cb.fit_bonds(bonds, "2024-03-15", weights=1.0 * (bonds.index != 9)).bonds
    assert without.loc[9, "price_error"] == pytest.approx(5, abs=0.05)


@pytest.mark.parametrize(
    ("column", "value"),
    [
        ("price", -3),
        ("price", np.nan),
        ("coupon", "x"),
        ("maturity", "2020-01-01"),
        ("maturity", "soon"),
    ],
)
def test_an_error_names_the_bond(column, value):
    bonds = invented().astype(object)
    bonds.loc[4, column] = value
    with pytest.raises(cb.InputError, match="bond 4"):
        cb.fit_bonds(bonds, "2024-03-15")


def test_the_command_fits_a_file_and_keeps_names_as_text(tmp_path, capsys):
    bonds = invented()
    bonds.loc[0, "name"] = "=1+1"
    bonds.to_csv(tmp_path / "bonds.csv", index=False, sep=";", decimal=",")
    words = ["bonds", tmp_path / "bonds.csv", "--settlement", "2024-03-15", "--json"]
    with pytest.raises(SystemExit):
        main(list(map(str, [*words, "--out", tmp_path / "errors.csv"])))
    assert json.loads(capsys.readouterr().out)["params"] == pytest.approx(TRUTH, rel=1e-4)
    assert pd.read_csv(tmp_path / "errors.csv")["name"][0] == "'=1+1"
