"""The view with one readable line for each entity."""

from .schema import View

LATEST = View(
    "latest",
    "One line for each entity: its newest result from merton or sovereign_cca, else from another model.",
    {
        "entity_id": "The firm or country.",
        "name": "Its name.",
        "kind": "corporate or sovereign.",
        "date": "The newest day with a result. Empty if there is none: see gaps.",
        "model": "The model that this line is from.",
        "distance_to_default": "Standard deviations between assets and barrier.",
        "pd_1y": "The probability of default within a year. Empty unless 1 is among the horizons.",
        "pd_5y": "The same within five years.",
        "spread_5y_bp": "The five-year credit spread.",
        "cds_5y_bp": "The five-year CDS par spread.",
        "implied_rating": "The rating class whose historical five-year default rate is nearest to pd_5y.",
        "status": "ok, or what to know about this result.",
    },
    """
    with newest as (
        select distinct on (entity_id) entity_id, model, date
        from (select entity_id, model, max(date) as date from solutions group by all)
        order by entity_id, model in ('merton', 'sovereign_cca') desc, date desc, model
    )
    select e.entity_id, e.name, e.kind, n.date, n.model, s.distance_to_default, p.pd_1y, p.pd_5y,
           c.spread_bp as spread_5y_bp, q.par_spread_bp as cds_5y_bp,
           implied_rating(p.pd_5y) as implied_rating, coalesce(s.status, 'no result') as status
    from entities e
    left join newest n using (entity_id)
    left join (from solutions semi join newest using (entity_id, date, model)) s using (entity_id)
    left join (
        select entity_id, max(pd) filter (horizon_years = 1) as pd_1y, max(pd) filter (horizon_years = 5) as pd_5y
        from default_probabilities semi join newest using (entity_id, date, model) group by entity_id
    ) p using (entity_id)
    left join (from credit_spreads semi join newest using (entity_id, date, model) where horizon_years = 5) c
        using (entity_id)
    left join (from cds_prices semi join newest using (entity_id, date, model) where tenor_years = 5) q
        using (entity_id)
    order by p.pd_1y desc nulls last, e.entity_id
    """,
)
