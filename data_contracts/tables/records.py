"""The tables in which the warehouse accounts for itself."""

from ..contract import DATE, ENTITY_ID, FLAGS, RUN_ID, Column, Table, Type, number, text

_TABLE_NAME = text("table_name", "The input table.")
FILE = text("file", "The file that brought the row, relative to the project.")
LINE = Column("line", Type.INTEGER, "Its line in that file at the time; for Parquet, its row.")
_FIRST = Column("first_date", Type.DATE, "The period's first day.")
_LAST = Column("last_date", Type.DATE, "The period's last day, included.")

QUARANTINE = Table(
    "quarantine",
    "Input rows that broke their contract and were set aside.",
    key=(),
    columns=(
        _TABLE_NAME,
        FILE,
        LINE,
        text("reason", "What is wrong, and what is expected."),
        text("raw_row", "The row as it came, as JSON."),
        RUN_ID,
    ),
)

REPLACED_INPUTS = Table(
    "replaced_inputs",
    "Input rows as they were before they were corrected or forgotten.",
    key=(),
    columns=(
        _TABLE_NAME,
        text("subject", "The entity or currency.", required=False),
        Column("date", Type.DATE, "The row's date or period_end.", required=False),
        text("cause", "corrected, forgotten, entity forgotten, or left quarantine when its file changed."),
        text("old_row", "The row as it was, as JSON."),
        text("new_row", "The row that took its place, as JSON.", required=False),
        text("file", "The file that had brought the old row."),
        LINE,
        Column("run_id", Type.INTEGER, "The run that replaced or removed it."),
    ),
    since=2,
)

RUNS = Table(
    "runs",
    "Every run that could write to the warehouse.",
    key=("run_id",),
    columns=(
        Column("run_id", Type.INTEGER, "Counts up from 1."),
        text("command", "What was asked: ingest, daily, backfill and so on."),
        Column("first_date", Type.DATE, "The first day asked for.", required=False),
        Column("last_date", Type.DATE, "The last day asked for.", required=False),
        text("settings", "The settings in force, as JSON."),
        text("version", "Underkeel's version."),
        Column("started_at", Type.TIMESTAMP, "In UTC."),
        Column("finished_at", Type.TIMESTAMP, "In UTC.", required=False),
        text("outcome", "running, succeeded, failed or interrupted."),
        text("counts", "Rows read, set aside, written and restated, as JSON.", required=False),
        text("message", "Why the run failed.", required=False),
    ),
)

INPUT_FILES = Table(
    "input_files",
    "The files that have been read, so that unchanged ones are not read again.",
    key=("file",),
    columns=(
        text("file", "The path, relative to the project."),
        _TABLE_NAME,
        text("stamp", "Its size and times of change."),
        text("digest", "A hash of its content."),
        Column("awaits_entities", Type.BOOLEAN, "Whether it names unknown entities, and is read again for new ones."),
        RUN_ID,
        text(
            "read_with",
            "The reading settings and the newer columns, as JSON. If they change, it is read again.",
            required=False,
            since=8,
        ),
    ),
)

INPUT_CHANGES = Table(
    "input_changes",
    "Changes of inputs that stored results may not reflect yet. Emptied once they do.",
    key=(),
    columns=(_TABLE_NAME, text("subject", "The entity, currency or portfolio."), _FIRST, _LAST, RUN_ID),
)

COVERAGE = Table(
    "coverage",
    "The periods for which each step is recorded as done.",
    key=("entity_id", "step", "first_date"),
    columns=(
        ENTITY_ID,
        text("step", "A model, or volatility."),
        _FIRST,
        _LAST,
        text("fingerprint", "A hash of the step's version and settings."),
        Column("run_id", Type.INTEGER, "The run whose inputs the results reflect."),
    ),
)

NEWEST_RESULTS = Table(
    "newest_results",
    "A copy of each entity's newest result from each model, from which the views scorecard and latest are made.",
    key=("entity_id", "model"),
    columns=(
        ENTITY_ID,
        text("model", "The model's name."),
        DATE,
        number("distance_to_default", "As in solutions.", required=False),
        number("pd_1y", "The probability of default within a year.", required=False),
        number("pd_5y", "The same within five years.", required=False),
        number("spread_5y_bp", "The five-year credit spread.", required=False),
        number("cds_5y_bp", "The five-year CDS par spread.", required=False),
        text("evidence", "As in calibrations or pd_terms.", required=False),
        text("status", "ok, or what to know about this result.", required=False),
        number("low_5y_bp", "As in calibrations.", required=False, since=8),
        number("high_5y_bp", "As in calibrations.", required=False, since=8),
        Column("notch", Type.INTEGER, "As in grades.", required=False, since=8),
        FLAGS,
    ),
    since=6,
)

BELIEVED_END = Table(
    "believed_end",
    "Where the last run took the data to end, if some rows lie beyond it with dates that seem mistyped. Else empty.",
    key=(),
    columns=(Column("last_date", Type.DATE, "The scorecard speaks of no later day."),),
    since=8,
)

ALERTS = Table(
    "alerts",
    "Each crossing of a threshold under [alerts], once. One that a correction undoes is withdrawn.",
    key=("entity_id", "date", "model", "kind"),
    columns=(
        ENTITY_ID,
        DATE,
        text("model", "The model's name."),
        text("kind", "level, jump or rating."),
        number("pd_before", "The previous day's PD: one-year, or for an implied rating five-year.", required=False),
        number("pd", "This day's."),
        text("message", "What happened, in words."),
        Column("announced", Type.BOOLEAN, "Whether its Prefect event has been sent, or it was too old for one."),
        RUN_ID,
    ),
    since=7,
)

FORMAT = Table(
    "warehouse_format",
    "The version of this file's layout.",
    key=(),
    columns=(Column("version", Type.INTEGER, "Raised by each migration."),),
)

RECORD_TABLES = {
    table.name: table
    for table in (
        QUARANTINE,
        REPLACED_INPUTS,
        RUNS,
        INPUT_FILES,
        INPUT_CHANGES,
        COVERAGE,
        NEWEST_RESULTS,
        BELIEVED_END,
        ALERTS,
        FORMAT,
    )
}
