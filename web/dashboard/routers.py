"""Every page of the dashboard, in the order in which addresses are matched."""

from web.dashboard.admin import administration, clinicians, destinations, imports, wording
from web.dashboard.caseload import alerts, exports, first_page, outcomes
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
    *(reviewing, treating),
    *(correcting, connections, outcomes, clinicians, destinations, administration, imports, wording),
)
ROUTERS = tuple(module.router for module in _PAGES)
