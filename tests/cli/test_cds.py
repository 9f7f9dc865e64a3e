"""The cds command's standard contracts and baskets, on the simulated market."""

import json
from datetime import date

import pytest
from typer.testing import CliRunner

from tests.support.market import simulated_market
from tests.support.warehouses import query, scalar
from underkeel.cli.main import app
from underkeel.data_contracts.errors import InputError
from underkeel.engine import isda

DAY = date(2019, 12, 31)


@pytest.fixture(scope="module")
def project(flows, tmp_path_factory):
    market = simulated_market().with_ratings_and_defaults()
    folder = market.write(tmp_path_factory.mktemp("cds"), '[volatility]\nmethod = "historical"')
    flows.daily(folder, DAY)
    return folder


def run(project, *arguments):
    return CliRunner().invoke(app, ["cds", *map(str, arguments), "--project", str(project)], catch_exceptions=False)


def priced(project, *arguments):
    (swap,) = json.loads(run(project, *arguments, "--format", "json").stdout)
    return swap


def stored(project, entity_id, model):
    where = f"entity_id = '{entity_id}' and model = '{model}' and tenor_years = 5"
    return scalar(project, f"select par_spread_bp from cds_prices where {where}")


def test_the_plain_form_keeps_its_numbers_beside_the_markets(project):
    swap = priced(project, "LEM")
    assert swap["par_spread_bp"] == pytest.approx(stored(project, "LEM", "sovereign_cca"), rel=1e-12)
    assert (swap["market_spread_bp"], swap["market_source"]) == (stored(project, "LEM", "calibrated"), "calibrated")
    assert f"{swap['market_spread_bp']:,.1f} bp  from calibrated" in run(project, "LEM").stdout


@pytest.mark.parametrize(
    ("entity_id", "model", "source"), [("ACME", "market_implied", "quotes"), ("NA", "calibrated", "calibrated")]
)
def test_a_standard_contract_is_at_the_quotes_else_at_calibrated(project, entity_id, model, source):
    swap = priced(project, entity_id, "--standard")
    assert (swap["source"], swap["maturity"], swap["settlement_date"]) == (source, "2024-12-20", "2020-01-03")
    assert swap["par_spread_bp"] == pytest.approx(stored(project, entity_id, model), abs=1e-5)
    assert (swap["accrued_days"], swap["accrued"]) == (12, pytest.approx(0.01 * 12 / 360))


def test_a_ticket_from_a_quoted_spread_and_back(project):
    terms = "NA", "--maturity", "2022-06-20", "--coupon", 500, "--side", "sell", "--date", "2019-06-14"
    swap, curve = (
        priced(project, *terms, "--quoted-spread", 720),
        query(project, "from rates where date = '2019-06-14'"),
    )
    expected = isda.convert("2019-06-14", "2022-06-20", 0.072, 0.05, 0.4, curve.tenor_years, curve.rate)
    assert swap["cash_settlement"] == pytest.approx(-1e7 * (expected.upfront - expected.accrued))
    assert swap["gain_on_default"] == pytest.approx(-1e7 * (0.6 - expected.upfront))
    assert swap["spread_sensitivity"] == pytest.approx(
        priced(project, *terms, "--quoted-spread", 721)["value"] - swap["value"]
    )
    assert priced(project, *terms, "--upfront", 100 * expected.upfront)["quoted_spread_bp"] == pytest.approx(720)
    assert (
        f"{-swap['cash_settlement']:,.2f}  you receive this on 2019-06-19"
        in run(project, *terms, "--quoted-spread", 720).stdout
    )


def test_a_basket_lies_between_its_widest_name_and_their_sum(project):
    names = "ACME", "NA", "ATL"
    singly = [priced(project, name, "--nth", 1)["par_spread_bp"] for name in names]
    assert singly[0] == pytest.approx(stored(project, "ACME", "market_implied"))
    apart, usual, together = (
        priced(project, *names, *more)["par_spread_bp"] for more in (["--correlation", 0], [], ["--correlation", 1])
    )
    assert max(singly) <= together * 1.001 < usual < apart == pytest.approx(sum(singly), rel=0.03)
    assert priced(project, *names, "--nth", 2)["par_spread_bp"] < max(singly)
    assert "returns" in run(project, *names).stdout


def test_refusals(project):
    for wrong in (
        ["ACME", "NA", "--standard"],
        ["ACME", "NA", "--nth", 3],
        ["ACME", "ACME"],
        ["NA", "--upfront", 1, "--quoted-spread", 9],
    ):
        assert run(project, *wrong).exit_code == 2
    for arguments, said in (
        (["005930", "--standard", "--date", "2019-07-17"], "in default since 2019-07-10"),
        (["NA", "--standard", "--date", "2019-07-17"], "no recent CDS quote and no recent spread from calibrated"),
        (["NA", "--upfront", 75], "an upfront lies between"),
        (["NA", "--maturity", "2019-06-20"], "must be after the trade date"),
    ):
        with pytest.raises(InputError, match=said):
            run(project, *arguments)
