"""The view with the structural models' line for each entity."""

from ...data_contracts.contract import FLAGS
from ...data_contracts.tables.results import HEADLINE_MODELS
from . import View


def latest_from(newest: str) -> str:
    """`newest` is newest_results, or its like for an earlier day."""
    return f"""
    with structural as (
        select distinct on (entity_id) * from {newest}
        order by entity_id, model in {tuple(HEADLINE_MODELS.values())} desc, model = 'real_world',
                 model = 'sovereign_reserves',  -- Its PD is near 1 even for a sound country.
                 distance_to_default is null, date desc, model
    )
    select e.entity_id, e.name, e.kind, s.date, s.model, s.distance_to_default, s.pd_1y, s.pd_5y, s.spread_5y_bp,
           s.cds_5y_bp, implied_rating(case when s.pd_1y > s.pd_5y then s.pd_1y else s.pd_5y end) as implied_rating,
           c.date as calibrated_date, c.cds_5y_bp as calibrated_5y_bp, c.pd_1y as calibrated_pd_1y,
           c.pd_5y as calibrated_pd_5y, c.evidence, coalesce(s.status, 'no result') as status,
           case when s.status is null then ['no_result'] else s.flags end as flags
    from entities e
    left join structural s using (entity_id)
    left join (from {newest} where model = 'calibrated') c using (entity_id)
    order by s.pd_1y desc nulls last, e.entity_id
    """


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
        "implied_rating": "The rating class whose historical five-year default rate is nearest to pd_5y, "
        "or to pd_1y where that is higher.",
        "calibrated_date": "The newest day with a result from calibrated.",
        "calibrated_5y_bp": "Its five-year CDS spread, at the level of the market.",
        "calibrated_pd_1y": "Its risk-neutral probability of default within a year.",
        "calibrated_pd_5y": "The same within five years.",
        "evidence": "What calibrated rests on: own_quotes, peers or shipped.",
        "status": "ok, or what to know about this result.",
        "flags": FLAGS.meaning,
    },
    latest_from("newest_results"),
)
