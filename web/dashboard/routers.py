"""Every page of the dashboard, in the order in which addresses are matched."""

from web.dashboard.admin import (
    administration,
    backups,
    checks,
    clinicians,
    destinations,
    health_record,
    imports,
    teams,
    uploads,
    ways_in,
)
from web.dashboard.admin.settings import pages as settings
from web.dashboard.caseload import alerts, exports, first_page, invitations, outcomes
from web.dashboard.catalog import instruments, languages, protocols, wording
from web.dashboard.patient import (
    connections,
    correcting,
    enrolment,
    managing,
    messages,
    record,
    reviewing,
    safety,
    schedules,
    sheets,
    treating,
)

_PAGES = (
    *(first_page, alerts, enrolment, record, messages, safety, managing, schedules, sheets, exports),
    *(reviewing, treating, correcting, connections, outcomes, invitations),
    *(clinicians, ways_in, destinations, administration, teams, imports, uploads, checks, settings, backups),
    *(health_record, protocols, instruments, wording, languages),
)
ROUTERS = tuple(module.router for module in _PAGES)
