"""Serving a project's flows as Prefect deployments."""

import logging
import re
import signal
import zlib
from typing import Any

import prefect
from prefect.client.schemas.schedules import CronSchedule
from prefect.settings import get_current_settings
from prefect.types.entrypoint import EntrypointType

from ..data_contracts.errors import InputError
from ..data_contracts.project import Project
from ..data_contracts.settings.settings_file import load_settings
from .main import backfill, daily

log = logging.getLogger("underkeel")


def deployment_name(project: Project) -> str:
    """Two projects with like-named folders may share a server."""
    return f"{re.sub(r'[^A-Za-z0-9]+', '-', project.folder.name)}-{zlib.crc32(bytes(project.folder)) % 0x10000:04x}"


def serve_project(project: Project) -> None:
    """Runs until Ctrl-C or SIGTERM."""
    schedule = load_settings(project).schedule
    try:
        cron = CronSchedule(cron=schedule.cron, timezone=schedule.timezone)
    except ValueError:
        raise InputError(
            f'underkeel.toml: schedule.cron is {schedule.cron!r}; write five fields, such as "0 22 * * 1-5".'
        ) from None
    common: dict[str, Any] = {
        "name": deployment_name(project),
        "parameters": {"project": str(project.folder)},
        "entrypoint_type": EntrypointType.MODULE_PATH,
        "tags": ["underkeel"],
    }
    deployments: list[Any] = [daily.to_deployment(schedules=[cron], **common), backfill.to_deployment(**common)]
    log.info("Serving %s on the schedule %s (%s). Ctrl-C stops it.", project.folder, schedule.cron, schedule.timezone)
    log.info("Prefect's UI: %s", re.sub(r"//[^/]*@", "//", get_current_settings().ui_url or ""))
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    prefect.serve(*deployments, limit=1, print_starting_message=False)
