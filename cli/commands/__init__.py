"""One module for each group of commands. Heavy imports stay inside the commands, to keep `--help` quick."""

# Each has `register(app)`. Their order is that of `--help`.
MODULES = (
    "daily_care.alerts",
    "people.api_token",
    "people.clinician",
    "catalog.convert",
    "daily_care.crisis",
    "operations.demo",
    "operations.doctor",
    "files.export",
    "files.history_import",
    "catalog.instruments",
    "catalog.language",
    "daily_care.messages",
    "people.on_call",
    "people.patient",
    "files.psychometrics",
    "daily_care.records",
    "daily_care.safety",
    "daily_care.schedule",
    "files.score",
    "operations.serve",
    "operations.storage",
    "catalog.thresholds",
    "catalog.wording",
)
