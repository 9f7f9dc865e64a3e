"""Written by benchmarks/real_world.py. docs/accuracy.md says on which data, and credits it."""

from .coefficients import PdCoefficients

SHIPPED = {
    "corporate": PdCoefficients.of(
        {
            "first_day": "2001-01-01",
            "last_day": "2016-12-31",
            "odds": {
                "level": -7.863,
                "slopes": {
                    "distance": -1.298,
                    "leverage": 0.8922,
                    "profit": -0.5159,
                    "past_return": -0.3811,
                    "size": -0.7331,
                    "liquidity": -2.13,
                },
                "typical": {
                    "distance": 2.161,
                    "leverage": -0.4194,
                    "profit": 0.008678,
                    "past_return": -0.01178,
                    "size": -0.2933,
                    "liquidity": 0.1154,
                },
            },
            "stand_ins": {
                "profit": {
                    "level": 0.1841,
                    "slopes": {"distance": 1.16, "past_return": 0.7654},
                    "typical": {"distance": 2.161, "past_return": -0.1965},
                }
            },
            "rated_odds": {
                "level": -8.779,
                "slopes": {"unrated": 1.07, "notch": 0.3348},
                "typical": {"unrated": -7.482, "notch": 10.79},
            },
            "reversion": {"speed": 2.176, "level": 0.01427, "power": 0.3473},
            "grade": {
                "level": 10.54,
                "slopes": {
                    "volatility": 3.317,
                    "debt_share": 2.346,
                    "earnings": -10.71,
                    "scale": -1.095,
                    "financial": -0.8417,
                },
                "typical": {
                    "volatility": -1.346,
                    "debt_share": 0.4676,
                    "earnings": 0.04247,
                    "scale": 1.47,
                    "financial": 0.06726,
                },
            },
            "most_relief": 2,
        }
    ),
    "sovereign": PdCoefficients.of(
        {
            "first_day": "2000-01-01",
            "last_day": "2024-12-31",
            "odds": {
                "level": -5.024,
                "slopes": {
                    "standing": -0.05539,
                    "debt": 1.607,
                    "interest": 2.478,
                    "growth": -10.24,
                    "reserves": 0.3209,
                    "depreciation": 2.533,
                    "past_default": 1.007,
                },
                "typical": {
                    "standing": 12.73,
                    "debt": 0.5159,
                    "interest": 0.07696,
                    "growth": 0.02865,
                    "reserves": 0.6345,
                    "depreciation": 0.03936,
                    "past_default": 0.1123,
                },
            },
            "stand_ins": {
                "governance": {"level": -0.0003623, "slopes": {"income": 0.4906}, "typical": {"income": 8.35}},
                "income": {"level": 8.35, "slopes": {"governance": 1.364}, "typical": {"governance": -0.0003623}},
                "interest": {
                    "level": 0.07674,
                    "slopes": {"debt": 0.1167, "governance": -0.02448},
                    "typical": {"debt": 0.519, "governance": -0.0003623},
                },
            },
            "rated_odds": {
                "level": -7.952,
                "slopes": {"unrated": 0.4552, "notch": 0.7253},
                "typical": {"unrated": -5.428, "notch": 9.959},
            },
            "reversion": {"speed": 0.5424, "level": 0.01429, "power": 0.349},
            "grade": {
                "level": 9.928,
                "slopes": {
                    "governance": -3.031,
                    "economy": -0.7799,
                    "income": -0.7086,
                    "debt": 2.318,
                    "interest": 3.074,
                    "current_account": -6.012,
                    "reserves": 0.7447,
                    "inflation": 0.2648,
                    "past_default": 3.193,
                    "growth": -7.79,
                },
                "typical": {
                    "governance": 0.2142,
                    "economy": 4.072,
                    "income": 8.809,
                    "debt": 0.5139,
                    "interest": 0.08078,
                    "current_account": -0.01337,
                    "reserves": 0.4973,
                    "inflation": -3.236,
                    "past_default": 0.1021,
                    "growth": 0.02947,
                },
            },
            "most_relief": 20,
        }
    ),
}
