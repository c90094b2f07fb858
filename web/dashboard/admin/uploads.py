"""Uploading a roster, past results or treatments: first what was understood and what is wrong, then all or none."""

import re
from collections.abc import Callable
from itertools import islice
from typing import TYPE_CHECKING, Any, Literal, cast, get_args

from fastapi import APIRouter, Response

from care.core.errors import CareError
from care.core.transactions import Tx
from care.treatment import regimen
from db.models import Patient
from exchange.errors import ExchangeError
from exchange.tables import InMemory, open_table
from web.dashboard.staff import Administrator, Staff
from web.display import carrying, choices
from web.visits.form_faults import as_whole

if TYPE_CHECKING:  # The readers are imported late, so that the server starts sooner.
    from exchange.records.dates import DateOrder
    from exchange.records.importing import History
    from exchange.roster import Roster

router = APIRouter(prefix="/admin/upload")

Kind = Literal["roster", "results", "treatments"]
MAX_ROWS = 20_000  # More would keep a browser waiting for minutes.
_SHOWN = 50
# What a reading rests on. A confirmation that differs in any is not of what was previewed.
_OPTIONS = (
    *("clinician", "protocol", "names", "instrument", "date-order", "sheet", "encoding"),
    *("patient", "date", "total", "items", "missing", "coded-from"),
    *("labels", "lettered", "item-column", "answer-column", "form-columns"),
)


@router.get("/{kind}")
def form(staff: Administrator, kind: Kind) -> Response:
    return _page(staff, kind, None, None)


@router.post("/{kind}")
def upload(staff: Administrator, kind: Kind) -> Response:
    file = understood = None
    preview, store = _STEPS[kind]
    with staff.refusable():
        try:
            _check_size(staff, file := staff.file())
            if staff.field("confirm"):
                return store(staff, file)
            with staff.clinic.read(staff.actor) as tx:
                understood = preview(staff, tx, file)
        except ExchangeError as error:
            raise CareError(_with_labels(staff, str(error))) from None
    return _page(staff, kind, file, understood)


def _page(staff: Staff, kind: Kind, file: InMemory | None, understood: dict[str, Any] | None) -> Response:
    if understood:
        understood["notes"] = [staff.remark(_with_labels(staff, note)) for note in understood["notes"]]
    with staff.clinic.read() as tx:
        return staff.page(
            "admin/upload.html",
            kind=kind,
            file=file,
            understood=understood,
            labels=_labels(staff),
            options={name: staff.field(name) for name in _OPTIONS},
            limits={"size": carrying.MAX_BYTES // 10**6, "rows": MAX_ROWS},
            shown=_SHOWN,
            clinicians=choices.colleagues(tx),
            protocols=choices.protocol_names(tx),
            instruments=choices.instruments(tx),
        )


def _check_size(staff: Staff, file: InMemory) -> None:
    with open_table(file, **_how(staff)) as table:
        if next(islice(table, MAX_ROWS, None), None):
            raise CareError(f"The file has over {MAX_ROWS:,} rows. Split it into smaller ones.", "file")


def _roster(staff: Staff, tx: Tx, file: InMemory) -> "Roster":
    from exchange import roster

    clinician = staff.chosen_clinician(tx, "clinician")
    reading = roster.Reading(
        **_how(staff),
        with_names=bool(staff.field("names")),
        date_order=_date_order(staff),
        clinician=clinician.name if clinician else "",
        protocol=staff.field("protocol"),
        code_column=staff.field("patient"),
    )
    return roster.read(file, reading)


def _preview_roster(staff: Staff, tx: Tx, file: InMemory) -> dict[str, Any]:
    from exchange import roster

    checked = roster.check(tx, table := _roster(staff, tx, file), _SHOWN)
    return {"table": table, "checked": checked, "notes": [*table.notes, *checked.notes]}


def _store_roster(staff: Staff, file: InMemory) -> Response:
    from exchange import roster

    with staff.clinic.read() as tx:
        table = _roster(staff, tx, file)
    _, warnings = roster.enrol(staff.clinic, staff.actor, table)
    done = staff.gettext("Patients added: {count}. Now send or print their invitations.")
    return staff.redirect("/invitations", done.format(count=len(table.rows)), *warnings[len(table.notes) :])


def _history(staff: Staff, tx: Tx, file: InMemory) -> "History":
    from exchange.records import importing
    from exchange.scoring import split_names
    from exchange.scoring.hints import Hints

    named = {name: staff.field(name) or None for name in ("instrument", "patient", "date", "total")}
    typed = ("labels", "lettered", "item-column", "answer-column", "form-columns")
    named |= {name.replace("-", "_"): staff.field(name) or None for name in typed}
    hints = Hints(
        **cast(Any, named | _how(staff)),
        items=split_names(staff.field("items")),
        missing=split_names(staff.field("missing")),
        coded_from=as_whole(staff.field("coded-from"), "coded-from"),
        date_order=_date_order(staff),
    )
    return importing.read_history(tx, file, hints)


def _preview_results(staff: Staff, tx: Tx, file: InMemory) -> dict[str, Any]:
    from exchange.records import importing

    found = importing.try_import(tx, history := _history(staff, tx, file)).found
    return importing.summary(tx, found) | {"new": found.new, "notes": history.notes}


def _store_results(staff: Staff, file: InMemory) -> Response:
    from exchange.records import importing

    with staff.clinic.read(staff.actor) as tx:
        checked = importing.try_import(tx, history := _history(staff, tx, file))
    found = importing.import_history(staff.clinic, staff.actor, history, checked)
    return staff.redirect(
        "/admin/imports", staff.gettext("Results added: {count}.").format(count=len(found.new))
    )


def _preview_treatments(staff: Staff, tx: Tx, file: InMemory) -> dict[str, Any]:
    from exchange.records import treatment_import

    found = treatment_import.preview(tx, file, **_how(staff), order=_date_order(staff))
    spans = [
        (tx.session.get_one(Patient, one.patient_id), regimen.span_of(one)) for one in found.new[:_SHOWN]
    ]
    return vars(found) | {"spans": spans}


def _store_treatments(staff: Staff, file: InMemory) -> Response:
    from exchange.records import treatment_import

    done = treatment_import.run(staff.clinic, staff.actor, file, **_how(staff), order=_date_order(staff))
    return staff.redirect(
        "/admin/imports", staff.gettext("Treatments added: {count}.").format(count=done.added)
    )


_STEPS: dict[
    str, tuple[Callable[[Staff, Tx, InMemory], dict[str, Any]], Callable[[Staff, InMemory], Response]]
] = {
    "roster": (_preview_roster, _store_roster),
    "results": (_preview_results, _store_results),
    "treatments": (_preview_treatments, _store_treatments),
}


def _how(staff: Staff) -> dict[str, Any]:
    return {name: staff.field(name) or None for name in ("encoding", "sheet")}


def _date_order(staff: Staff) -> "DateOrder | None":
    from exchange.records.dates import DateOrder

    return next((order for order in get_args(DateOrder) if order == staff.field("date-order")), None)


def _labels(staff: Staff) -> dict[str, str]:
    _ = staff.gettext
    return {
        "date-order": _("Order of dates"),
        "sheet": _("Sheet"),
        "encoding": _("Encoding"),
        "patient": _("Column of codes"),
        "date": _("Column of dates"),
        "total": _("Column of totals"),
        "items": _("Columns of items"),
        "missing": _("Codes for no answer"),
        "coded-from": _("Number of the first answer"),
        "labels": _("Numbers of worded answers"),
        "lettered": _("Range of BDI-II items 16 and 18"),
        "item-column": _("Column that names the item"),
        "answer-column": _("Column of answers"),
        "form-columns": _("Columns that tell forms apart"),
    }


def _with_labels(staff: Staff, message: str) -> str:
    """The readers name a command's options, and the form has a field for each."""
    labels = _labels(staff)
    option = rf"--({'|'.join(labels)})(?![\w-])[ =]?"
    return re.sub(option, lambda found: f"“{labels[found[1]]}” ", message).replace("” .", "”.")
