"""Filling the alerts table, and telling Prefect of what is new in it."""

from prefect.events import emit_event

from ...warehouse.write import alerts
from ..plan.steps import chosen_models
from ..run import Run

EVENT = "underkeel.alert"


def raise_alerts(run: Run) -> None:
    """Events go out after their alerts are committed. A crash in between sends them with the next run."""
    with run.timing("alerts"), run.warehouse.writing() as connection:
        added = alerts.refresh_alerts(connection, run.settings.alerts, run.run_id)
        news = alerts.unannounced(connection).records()
    run.summary.alerts += added
    watched = run.settings.alerts.models
    if run.settings.alerts.are_on and not any(model.name in watched for model in chosen_models(run.settings)):
        run.summary.warnings.append(
            f"The alerts watch {', '.join(watched) or 'no model'}, which this project does not run. "
            "Set models under [alerts]."
        )
    for alert in news:
        resource = {
            "prefect.resource.id": f"underkeel.entity.{alert['entity_id']}",
            "prefect.resource.name": alert["entity_id"],
        }
        emit_event(f"{EVENT}.{alert['kind']}", resource, payload=alert | {"date": alert["date"].isoformat()})
    if news:
        with run.warehouse.writing() as connection:
            alerts.mark_announced(connection)
