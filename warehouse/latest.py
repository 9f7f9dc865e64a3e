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
        "calibrated_5y_bp": "The five-year CDS spread of calibrated on that day: at the level of the market.",
        "calibrated_pd_1y": "Its risk-neutral probability of default within a year.",
        "calibrated_pd_5y": "The same within five years.",
        "evidence": "What calibrated rests on: own_quotes, peers or shipped.",
        "status": "ok, or what to know about this result.",
    },
    """
    with newest as (
        select distinct on (entity_id) entity_id, model, date
        from (
            select entity_id, model, max(date) as date from solutions group by all
            union all select entity_id, model, max(date) from calibrations group by all
        )
        order by entity_id, model in ('merton', 'sovereign_cca') desc, model = 'calibrated', date desc, model
    )
    select e.entity_id, e.name, e.kind, n.date, n.model, s.distance_to_default, p.pd_1y, p.pd_5y,
           c.spread_bp as spread_5y_bp, q.par_spread_bp as cds_5y_bp,
           implied_rating(p.pd_5y) as implied_rating, k.spread_5y_bp as calibrated_5y_bp, p.calibrated_pd_1y,
           p.calibrated_pd_5y, k.evidence, coalesce(s.status, k.status, 'no result') as status
    from entities e
    left join newest n using (entity_id)
    left join (from solutions semi join newest using (entity_id, date, model)) s using (entity_id)
    left join (
        select entity_id, max(pd) filter (horizon_years = 1 and d.model = n.model) as pd_1y,
               max(pd) filter (horizon_years = 5 and d.model = n.model) as pd_5y,
               max(pd) filter (horizon_years = 1 and d.model = 'calibrated') as calibrated_pd_1y,
               max(pd) filter (horizon_years = 5 and d.model = 'calibrated') as calibrated_pd_5y
        from default_probabilities d join newest n using (entity_id, date) group by entity_id
    ) p using (entity_id)
    left join (from calibrations semi join newest using (entity_id, date)) k using (entity_id)
    left join (from credit_spreads semi join newest using (entity_id, date, model) where horizon_years = 5) c
        using (entity_id)
    left join (from cds_prices semi join newest using (entity_id, date, model) where tenor_years = 5) q
        using (entity_id)
    order by p.pd_1y desc nulls last, e.entity_id
    """,
)
