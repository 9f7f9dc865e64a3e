"""The line that people read first: the view scorecard, and the macro scorecard_on for any past day."""

from ...data_contracts.contract import FLAGS
from ...data_contracts.ratings import DEFAULT_NOTCH
from ..write.newest import newest_on
from ..write.newest_day import NEWEST_DAY
from . import View

STALE_AFTER_DAYS, COUNTRY_STALE_AFTER_DAYS = 7, 35
_NEVER_DUE = """case
    when e.entity_id not in (select entity_id from coverage where step = 'real_world')
    then 'real_world has not been run for it. Check models in underkeel.toml, and run'
    when e.kind = 'sovereign' then 'no day that was run has country_statistics for it'
    else 'no day that was run has a price for it' end"""


def _why(code: str, text: str) -> str:
    """SQL for a flag of the scorecard's own: a list of its code and its text."""
    return f"['{code}', {text}]"


def scorecard_from(newest: str, as_of: str) -> str:
    """`newest` is newest_results or its like, and `as_of` the SQL for the day that the lines speak of."""
    day = "as_of.spoken_of"
    oldest = f"{day} - case e.kind when 'sovereign' then {COUNTRY_STALE_AFTER_DAYS} else {STALE_AFTER_DAYS} end"
    return f"""
    with as_of as materialized (select {as_of} as spoken_of),
    newest as (from {newest} where model in ('real_world', 'calibrated')),
    in_default as (
        select entity_id, max(date) as defaulted_on from default_events, as_of
        where date <= {day} and coalesce(ended_on >= {day}, true) group by entity_id
    ), last_gaps as (
        select entity_id, max(date) as date, arg_max(reason, date) as reason from gaps, as_of
        where model = 'real_world' and date <= {day} group by entity_id
    ), lines as (
        select e.entity_id, e.name, e.kind, w.date, d.defaulted_on, w.evidence, w.status, w.flags,
               case when d.defaulted_on is not null then 'defaulted'
                    -- A result from within a default says nothing about the days after its end.
                    when w.date >= {oldest} and w.notch < {DEFAULT_NOTCH} then 'live'
                    else 'stale' end as state,
               case when d.defaulted_on is not null then 1 when w.pd_1y < 1 then w.pd_1y end as pd_1y,
               case when d.defaulted_on is not null then 1 when w.pd_1y < 1 then w.pd_5y end as pd_5y,
               case when d.defaulted_on is not null then {DEFAULT_NOTCH} when w.pd_1y < 1 then w.notch end as notch,
               case when d.defaulted_on is not null then {_why("in_default", "'in default since ' || d.defaulted_on")}
                    when g.date > w.date then {_why("newer_gap", "'no PD since ' || w.date || ': ' || g.reason")}
                    when w.date is null then {_why("no_pd", f"'no PD: ' || coalesce(g.reason, {_NEVER_DUE})")}
                    when w.date > {day}
                        then {_why("stray_date", f"'check its date: the other data ends on ' || {day}")}
                    when w.pd_1y = 1 then {_why("no_pd", "'no PD: it has no result since its default ended'")}
                    when w.date < {oldest} then {_why("stale", "'no result since ' || w.date")} end as why,
               -- An old PD that is still shown keeps its own flags.
               d.defaulted_on is null and w.pd_1y < 1 and w.flags is not null as keeps_flags
        from entities e cross join as_of
        left join (from newest where model = 'real_world') w on w.entity_id = e.entity_id
        left join in_default d on d.entity_id = e.entity_id
        left join last_gaps g on g.entity_id = e.entity_id
    )
    select l.entity_id, l.name, l.kind, l.date, l.state, l.pd_1y, l.pd_5y, grade_of(l.notch) as grade,
           grade_of(a.agency_notch) as agency_rating, c.cds_5y_bp, c.low_5y_bp as cds_low_bp,
           c.high_5y_bp as cds_high_bp, l.notch, l.notch - a.agency_notch as notches_below_agency, a.agency_ratings,
           l.evidence as pd_evidence, c.evidence as cds_evidence, c.date as cds_date, l.defaulted_on,
           case when l.why is null then l.status when l.keeps_flags then l.why[2] || '; ' || l.status
                else l.why[2] end as status,
           case when l.why is null then l.flags when l.keeps_flags then list_sort(list_concat(l.why[:1], l.flags))
                else l.why[:1] end as flags
    from lines l
    left join agency_ratings_on((from as_of)) a on a.entity_id = l.entity_id
    -- No CDS trades on a name in default.
    left join (from newest where model = 'calibrated') c on c.entity_id = l.entity_id and l.state <> 'defaulted'
    order by l.state <> 'live', l.state, l.pd_1y desc nulls last, l.entity_id
    """


SCORECARD = View(
    "scorecard",
    "One line for each entity on the newest day with results: live names first, the riskiest on top. "
    "scorecard_on('2008-06-30') gives the same for a past day.",
    {
        "entity_id": "The firm or country.",
        "name": "Its name.",
        "kind": "corporate or sovereign.",
        "date": "The day of its newest PD.",
        "state": "live, defaulted, or stale: "
        f"with no PD in the last {STALE_AFTER_DAYS} days ({COUNTRY_STALE_AFTER_DAYS} for a country).",
        "pd_1y": "The probability that it really defaults within a year, from real_world. 1 while in default.",
        "pd_5y": "The same within five years.",
        "grade": "What an agency would call it, from AAA to D. Its own ratings do not enter.",
        "agency_rating": "The mean of the agencies' ratings in force, on the same scale.",
        "cds_5y_bp": "The five-year CDS spread at the level of the market, from calibrated.",
        "cds_low_bp": "The lower end of its 80% interval.",
        "cds_high_bp": "The upper end.",
        "notch": "The grade as a number: 1 is AAA, 22 is D.",
        "notches_below_agency": "How much worse the grade is than the agencies' mean.",
        "agency_ratings": "Each agency's own rating.",
        "pd_evidence": "What the PD rests on, and what it had to do without.",
        "cds_evidence": "What the spread rests on: own_quotes, peers or shipped.",
        "cds_date": "The day of the spread.",
        "defaulted_on": "When the present default began.",
        "status": "ok, or what to know about this line, such as why it has no PD.",
        "flags": FLAGS.meaning,
    },
    scorecard_from("newest_results", NEWEST_DAY),
)

SCORECARD_ON = (
    f"create or replace macro scorecard_on(asked) as table {scorecard_from(newest_on('asked::date'), 'asked::date')}"
)
