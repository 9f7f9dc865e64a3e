"""Written by benchmarks/real_world.py. docs/accuracy.md says on which data, and credits it."""

from .coefficients import Coefficients

SHIPPED = {
    "corporate": Coefficients.of(
        {
            "first_day": "2001-01-01",
            "last_day": "2016-12-31",
            "odds": {
                "level": -7.85,
                "slopes": {
                    "distance": -1.29,
                    "leverage": 0.8922,
                    "profit": -0.5159,
                    "past_return": -0.3811,
                    "size": -0.7331,
                    "liquidity": -2.13,
                },
                "typical": {
                    "distance": 2.16,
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
                    "slopes": {"distance": 1.149, "past_return": 0.7729},
                    "typical": {"distance": 2.16, "past_return": -0.197},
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
                    "volatility": 3.316,
                    "debt_share": 2.359,
                    "earnings": -10.74,
                    "scale": -1.092,
                    "financial": -0.8403,
                },
                "typical": {
                    "volatility": -1.346,
                    "debt_share": 0.4676,
                    "earnings": 0.04247,
                    "scale": 1.47,
                    "financial": 0.06726,
                },
            },
        }
    ),
}
