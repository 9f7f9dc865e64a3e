"""The views against the textbook formulas, written out with SciPy."""

import numpy as np
import pytest
from scipy.stats import lognorm, norm

from tests.support.market import LAST_DAY, simulated_market
from tests.support.warehouses import query


@pytest.fixture(scope="module")
def project(flows, tmp_path_factory):
    folder = simulated_market().write(tmp_path_factory.mktemp("views"), 'models = "all"')
    flows.daily(folder, LAST_DAY)
    return folder


def merton(assets, vol, barrier, rate, years):
    strike, s = barrier * np.exp(-rate * years), vol * np.sqrt(years)
    d2 = np.log(assets / strike) / s - s / 2
    put = strike * norm.cdf(-d2) - assets * norm.cdf(-d2 - s)
    return {"distance": d2, "pd": norm.cdf(-d2), "put": put, "spread": -np.log1p(-put / strike) / years * 1e4}


def test_solution_analytics(project):
    lognormal = "where model in ('merton', 'sovereign_cca', 'sovereign_reserves') order by entity_id, model"
    rows, view = query(project, f"from solutions {lognormal}"), query(project, f"from solution_analytics {lognormal}")
    assets, vol, barrier, rate, years = (
        rows[each] for each in ("asset_value", "asset_vol", "barrier", "rate", "horizon_years")
    )
    base, strike = merton(assets, vol, barrier, rate, years), barrier * np.exp(-rate * years)
    recovery = assets * norm.cdf(-base["distance"] - vol * np.sqrt(years)) / (strike * base["pd"])
    later, sooner = (merton(assets, vol, barrier, rate, years + step)["pd"] for step in (1e-5, -1e-5))
    expected = {
        "pd": base["pd"],
        "put": base["put"],
        "risky_debt": strike - base["put"],
        "expected_recovery": recovery,
        "expected_loss": base["pd"] * (1 - recovery),
        "unexpected_loss": (1 - recovery) * np.sqrt(base["pd"] * (1 - base["pd"])),
        "pd_change_per_year": (later - sooner) / 2e-5,
    }
    for what, bumped in (("assets", (assets * 0.99, vol)), ("vol", (assets, vol * 1.01))):
        for name, values in merton(*bumped, barrier, rate, years).items():
            expected[f"{name}_change_{what}{'_bp' if name == 'spread' else ''}"] = values - base[name]
    assert len(view) == 7
    for name, values in expected.items():
        np.testing.assert_allclose(view[name], values, rtol=1e-6, err_msg=name)


def test_a_physical_model_has_no_prices(project):
    physical = set(query(project, "from default_probabilities where measure = 'physical'").model)
    assert physical == {"real_world", "kmv", "duan", "naive"}
    priced = "select model from cds_prices union select model from solution_analytics where put is not null"
    assert not physical & set(query(project, priced).model)


def test_hazards_are_the_slope_of_log_survival(flows, market, tmp_path):
    flows.daily(market.write(tmp_path, 'models = "all"\nhorizons = [7.75, 8, 8.25]'), LAST_DAY)
    curves = query(tmp_path, "from default_probabilities where pd < 0.999 order by horizon_years")
    assert curves.model.nunique() >= 11
    for key, curve in curves.groupby(["entity_id", "model"]):
        slope = (np.log1p(-curve.pd.iloc[0]) - np.log1p(-curve.pd.iloc[2])) / 0.5
        assert curve.hazard_rate.iloc[1] == pytest.approx(slope, rel=0.02, abs=1e-6), key


def test_sovereign_assets(project):
    rows = query(project, "from sovereign_assets join solutions using (entity_id, date, model, asset_value, reserves)")
    reports = simulated_market()["sovereign_balance_sheets"]
    reserves = reports[reports.period_end == "2018-12-31"].set_index("entity_id")
    np.testing.assert_allclose(rows.assets_less_reserves, rows.asset_value - rows.entity_id.map(reserves.reserves))
    future = lognorm(rows.asset_vol * 5**0.5, scale=rows.asset_value * np.exp((rows.rate - rows.asset_vol**2 / 2) * 5))
    for level in (1, 5, 10):
        np.testing.assert_allclose(rows[f"assets_at_risk_{level}pct"], future.ppf(level / 100), rtol=1e-13)


def test_market_price_of_risk_and_basis(project):
    rows = query(project, "from market_price_of_risk where model = 'merton'")
    expected = (norm.ppf(rows.model_pd) - norm.ppf(rows.market_pd)) / np.sqrt(rows.horizon_years)
    assert len(rows) == 8
    np.testing.assert_allclose(rows.price_of_risk, expected, rtol=1e-12)
    basis = query(project, "from cds_bond_basis")
    assert len(basis) == 3 * 522
    np.testing.assert_allclose(basis.basis_bp, -0.25 * basis.cds_bp)


def test_the_normal_quantile_holds_far_into_the_tails(project):
    levels = [1e-300, 1e-40, 1e-9, 0.01, 0.3, 0.5, 0.9, 0.999, 1 - 1e-15]
    found = query(project, f"select normal_quantile(unnest({[f'{each!r}' for each in levels]}::double[])) as z").z
    np.testing.assert_allclose(found, norm.ppf(levels), rtol=1e-14, atol=1e-16)


@pytest.mark.parametrize(
    ("pd", "rating"),
    [(0, "Aaa"), (0.0013, "Aaa"), (0.0014, "Aa"), (0.04, "Baa"), (0.05, "Ba"), (0.3, "B"), (1, "Caa-C")],
)
def test_the_implied_rating_is_the_nearest_in_logs(project, pd, rating):
    assert query(project, f"select implied_rating({pd}) as rating").rating[0] == rating
