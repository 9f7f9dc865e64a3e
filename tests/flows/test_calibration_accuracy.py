"""The targets behind docs/accuracy.md, each scored outside its fit."""

import numpy as np
import pytest

from benchmarks import calibration
from tests.support.data import real_data
from underkeel.engine.calibration.shipped import SHIPPED
from underkeel.engine.calibration.shipped_curves import LOG_RATIOS

pytestmark = pytest.mark.slow


@pytest.fixture
def data():
    with np.errstate(all="ignore"):  # A gap is carried along as NaN.
        yield [real_data(name) for name in ("real", "world", "firm_history")][-1].parent


def test_firms_left_out(data):
    scores = calibration.of_firms(data)
    assert scores["ratings, peers"]["median error"] <= 0.276
    assert scores["ratings, peers"]["R²"] >= 0.74
    assert all(0.7 <= row["inside"] <= 0.9 for name, row in scores.items() if "unmoved" not in name)
    carried, unmoved = (scores[name] for name in ("own quotes 28 days old or more", "that quote, unmoved"))
    assert carried["median error"] <= 0.8 * unmoved["median error"]


def test_countries_left_out(data):
    scores = calibration.of_countries(data)
    best = scores["ratings, peers"]
    assert best["median error"] <= 0.35 and best["R²"] >= 0.75 and 0.75 <= best["inside"] <= 0.85
    assert all(0.7 <= row["inside"] <= 0.92 for name, row in scores.items() if "unmoved" not in name)


def test_a_weak_credit_is_priced_as_one(data):
    scores = calibration.of_weak_credits(data)
    assert max(scores[name]["median error"] for name in ("ratings, peers", "ratings, no peers")) <= 0.6


def test_one_year_spreads_follow_from_five_and_the_peers_curves(data):
    assert calibration.of_other_tenors(data)["with peers' curves"]["1y"] < 0.25


def test_prices_cover_real_world_pds_for_banks_too(data):
    assert min(calibration.against_real_world(data)["firms"].values()) >= 0.9


def test_what_ships_is_what_the_data_give(data):
    firms = calibration.fit_firms(data, calibration.observed(data, "real"))
    assert firms.slopes == pytest.approx(SHIPPED["corporate"].slopes, abs=0.005)
    np.testing.assert_allclose(calibration.fit_rule(calibration.curves(data)), LOG_RATIOS, atol=0.001)
