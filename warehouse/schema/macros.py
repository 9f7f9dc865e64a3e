"""Functions that the views need and DuckDB lacks. They are stored in the file, so any client can call them."""

from collections.abc import Iterable
from functools import reduce

from ...data_contracts.ratings import DEFAULT_NOTCH, LETTERS, NOTCHES
from ...engine.ratings import class_bounds
from .old_flags import OLD_FLAGS

# Wichura's algorithm AS 241 (1988), good to 16 digits: numerators and denominators, highest power first.
# fmt: off
_CENTRE = (
    (
        2509.0809287301227, 33430.57558358813, 67265.7709270087, 45921.95393154987,
        13731.69376550946, 1971.5909503065513, 133.14166789178438, 3.3871328727963665,
    ),
    (
        5226.495278852854, 28729.085735721943, 39307.89580009271, 21213.794301586597,
        5394.196021424751, 687.1870074920579, 42.31333070160091, 1.0,
    ),
)
_TAIL = (
    (
        0.0007745450142783414, 0.022723844989269184, 0.2417807251774506, 1.2704582524523684,
        3.6478483247632045, 5.769497221460691, 4.630337846156546, 1.4234371107496835,
    ),
    (
        1.0507500716444169e-09, 0.0005475938084995345, 0.015198666563616457, 0.14810397642748008,
        0.6897673349851, 1.6763848301838038, 2.053191626637759, 1.0,
    ),
)
_FAR_TAIL = (
    (
        2.0103343992922881e-07, 2.7115555687434876e-05, 0.0012426609473880784, 0.026532189526576124,
        0.29656057182850487, 1.7848265399172913, 5.463784911164114, 6.657904643501103,
    ),
    (
        2.0442631033899397e-15, 1.421511758316446e-07, 1.8463183175100548e-05, 0.0007868691311456133,
        0.014875361290850615, 0.1369298809227358, 0.599832206555888, 1.0,
    ),
)
# fmt: on


def _ratio(polynomials: tuple[tuple[float, ...], ...], x: str) -> str:
    above, below = (
        reduce(lambda inner, term: f"({inner} * ({x}) + {term:.17e})", each[1:], f"{each[0]:.17e}")
        for each in polynomials
    )
    return f"{above} / {below}"


_RATING_STEPS = " ".join(f"when pd < {bound:.17e} then '{name}'" for name, bound in class_bounds().items())


def _words(items: Iterable[object]) -> str:
    """A list as one constant. The time to plan the scorecard goes by the number of its terms."""
    return f"string_split('{' '.join(map(str, items))}', ' ')"


MACROS = (
    f"create or replace macro flags_of_older(status) as {OLD_FLAGS}",
    f"""
    create or replace macro notch_of(rating) as
    list_extract({_words(NOTCHES.values())}, list_position({_words(NOTCHES)}, rating))::integer
    """,
    f"create or replace macro grade_of(notch) as list_extract({_words(LETTERS)}, floor(notch + 0.5)::integer)",
    f"""
    create or replace macro agency_ratings_on(asked) as table
    select entity_id, case when max(notch) = {DEFAULT_NOTCH} then max(notch) else avg(notch) end as agency_notch,
           string_agg(agency || ' ' || rating, ', ' order by agency) as agency_ratings
    from (
        select entity_id, agency, max(date) as rated_on, arg_max(rating, date) as rating,
               notch_of(arg_max(rating, date)) as notch
        from ratings where date <= asked::date and rating is not null group by entity_id, agency
    ) left join (
        select entity_id, max(coalesce(ended_on, date '9999-12-31')) as last_in_default
        from default_events where date <= asked::date group by entity_id
    ) using (entity_id)
    where notch < {DEFAULT_NOTCH}
        or (notch = {DEFAULT_NOTCH} and not coalesce(last_in_default between rated_on and asked::date - 1, false))
    group by entity_id
    """,
    f"create or replace macro implied_rating(pd) as case {_RATING_STEPS} when pd is not null then 'Caa-C' end",
    """
    create or replace macro log_1p(x) as
    case when abs(x) < 1e-15 then x when x > -1 then ln(1e0 + x) * (x / ((1e0 + x) - 1)) end
    """,
    # Kahan's ways: the rounding of the value near 1 cancels in the ratio.
    """
    create or replace macro exp_m1(x) as
    case when abs(x) < 1e-15 then x when abs(x) < 0.5 then (exp(x) - 1) * (x / ln(exp(x))) else exp(x) - 1 end
    """,
    f"""
    create or replace macro normal_tail_quantile(r) as
    case when r <= 5 then {_ratio(_TAIL, "r - 1.6e0")} else {_ratio(_FAR_TAIL, "r - 5")} end
    """,
    f"""
    create or replace macro normal_quantile(p) as case
        when abs(p - 0.5e0) <= 0.425 then (p - 0.5e0) * {_ratio(_CENTRE, "0.180625e0 - (p - 0.5e0) * (p - 0.5e0)")}
        when p > 0 and p < 1 then sign(p - 0.5e0) * normal_tail_quantile(sqrt(-ln(least(p, 1e0 - p))))
    end
    """,
)
