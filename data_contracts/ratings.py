"""Agencies' long-term rating scales, as notches from 1 (AAA, Aaa) to 21 (C). 22 is default."""

DEFAULT_NOTCH = 22
LETTERS = tuple("AAA AA+ AA AA- A+ A A- BBB+ BBB BBB- BB+ BB BB- B+ B B- CCC+ CCC CCC- CC C D".split())  # noqa: SIM905
"""S&P's and Fitch's scale, in which grades are given too."""
_MOODYS = "Aaa Aa1 Aa2 Aa3 A1 A2 A3 Baa1 Baa2 Baa3 Ba1 Ba2 Ba3 B1 B2 B3 Caa1 Caa2 Caa3 Ca C"

NOTCHES: dict[str, int] = {
    **{rating: notch for scale in (LETTERS, _MOODYS.split()) for notch, rating in enumerate(scale, start=1)},
    **{"Aa": 3, "Baa": 9, "Ba": 12, "Caa": 18},  # Moody's classes, from before it divided them.
    **dict.fromkeys(("SD", "RD", "DDD", "DD"), DEFAULT_NOTCH),
}
WITHDRAWALS = ("NR", "WR", "WD")
