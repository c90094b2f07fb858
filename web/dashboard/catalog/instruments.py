"""The clinic's instruments: their thresholds, and making or uploading its own. None is saved before it is seen."""

import hashlib
from dataclasses import asdict, fields

from fastapi import APIRouter, HTTPException, Response
from sqlalchemy import select

from care.catalog import definitions, simple_forms, thresholds, wordings
from care.catalog.simple_forms import SimpleForm
from care.core.errors import CareError
from care.core.transactions import Tx
from db.models import Assessment
from instruments import Instrument, builtin_catalog, definition_text, parse_definition
from web.dashboard.staff import Administrator, Staff
from web.visits.form_faults import as_whole

router = APIRouter(prefix="/admin/instruments")

_SOURCE = "the definition"


@router.get("")
def show(staff: Administrator) -> Response:
    with staff.clinic.read() as tx:
        found = [(one, not definitions.is_built_in(one.id, one.version)) for one in definitions.catalog(tx)]
        return staff.page("admin/instruments.html", instruments=sorted(found, key=lambda pair: not pair[1]))


@router.get("/new")
def editor(staff: Administrator) -> Response:
    """With `from`, for a new version of that one."""
    with staff.clinic.read() as tx:
        earlier = _found(tx, staff.query("from")) if staff.query("from") else None
        content = earlier and definitions.content_of(tx, earlier)
    form = simple_forms.of(earlier, content) if earlier and content else SimpleForm(language=staff.language)
    if "text" in staff.form:
        form, content = None, staff.field("text")
    return staff.page(
        "admin/instrument_editor.html", earlier=earlier, form=form, content=content, preview=None
    )


@router.post("/new")
def preview_or_save(staff: Administrator) -> Response:
    from exchange.wording.clues import unguarded  # Late, so that the server starts sooner.

    with staff.refusable():
        with staff.clinic.read() as tx:
            earlier = _found(tx, staff.query("from")) if staff.query("from") else None
            content, form = _content(staff, tx, earlier)
            made = _checked(tx, content)
            lost = _languages_lost(tx, made)
        if staff.field("save") and staff.field("seen") == _digest(content):
            with staff.clinic.write(staff.actor) as tx:
                wordings.add_instrument(tx, content, _SOURCE)
            done = staff.gettext("Saved. New forms use it, and old results keep their version.")
            return staff.redirect(f"/admin/instruments/{made.id}", done)
        return staff.page(
            "admin/instrument_editor.html",
            earlier=earlier,
            form=form,
            content=content,
            preview=made,
            seen=_digest(content),
            unguarded=unguarded(made),
            lost=lost,
        )
    return show(staff) if "file" in staff.form else editor(staff)


@router.get("/{instrument_id}")
def one(staff: Administrator, instrument_id: str) -> Response:
    with staff.clinic.read() as tx:
        shown = _found(tx, instrument_id)
        chosen = wordings.choose(tx, shown, staff.language)
        return staff.page(
            "admin/instrument.html",
            instrument=shown,
            wording=chosen and chosen.wording,
            languages=wordings.available(tx, shown),
            is_own=definitions.content_of(tx, shown) is not None,
            thresholds=thresholds.current(tx, shown),
        )


@router.post("/{instrument_id}")
def set_thresholds(staff: Administrator, instrument_id: str) -> Response:
    with staff.submitting() as tx:
        shown = _found(tx, instrument_id)
        thresholds.change(tx, shown, None if staff.field("reset") else _changed_thresholds(staff, tx, shown))
        done = staff.gettext("Saved. It counts for results from now on.")
        return staff.redirect(f"/admin/instruments/{shown.id}", done)
    return one(staff, instrument_id)


def _changed_thresholds(staff: Staff, tx: Tx, shown: Instrument) -> dict[str, float]:
    typed: dict[str, float | None] = {
        name: as_whole(staff.field(name), name) for name in ("remission", "relapse", "reliable_change")
    }
    percent = as_whole(staff.field("response_fraction"), "response_fraction")
    if percent is not None and not 0 < percent < 100:
        raise CareError("Write a percentage from 1 to 99.", "response_fraction")
    typed["response_fraction"] = percent and percent / 100
    before = asdict(thresholds.current(tx, shown))
    typed = {name: value for name, value in typed.items() if staff.is_changed(name)}
    for name, value in typed.items():
        if value is None and before[name] is not None:
            raise CareError("This cannot be left empty.", name)
    return {name: value for name, value in typed.items() if value is not None and value != before[name]}


def _content(staff: Staff, tx: Tx, earlier: Instrument | None) -> tuple[str, SimpleForm | None]:
    if "file" in staff.form:
        file = staff.file()
        return definition_text(file.data, file.name).strip(), None
    if "text" in staff.form:
        return staff.field("text"), None
    form = SimpleForm(**{field.name: staff.field(field.name) for field in fields(SimpleForm)})
    instrument_id = earlier.id if earlier else simple_forms.id_for(form.name)
    if not earlier and (instrument_id in definitions.catalog(tx) or instrument_id == "new"):
        raise CareError("There already is an instrument of that name. Choose another.", "name")
    return simple_forms.definition(form, instrument_id, definitions.next_version(tx, instrument_id)), form


def _checked(tx: Tx, content: str) -> Instrument:
    made = parse_definition(content, _SOURCE)
    builtin_catalog().extended([made])  # Refuses an id that is taken.
    for wording in made.wordings.values():
        wordings.check(made, wording)
    if definitions.content_of(tx, made) is not None:
        raise CareError(
            f"Version {made.version} of it is here already, and results depend on it. Give it a new version."
        )
    if (
        made.id in (catalog := definitions.catalog(tx))
        and (present := catalog.get(made.id)).is_about_depression
    ):
        is_rescaled = (present.min_total, present.max_total) != (made.min_total, made.max_total)
        if is_rescaled and tx.first(select(Assessment).filter_by(instrument=made.id)):
            raise CareError(
                "Its totals would have another range, so they could not be compared with earlier results. "
                "Make it a new questionnaire, under another name."
            )
    return made


def _languages_lost(tx: Tx, made: Instrument) -> list[str]:
    catalog = definitions.catalog(tx)
    own = catalog.get(made.id).wordings.keys() - made.wordings.keys() if made.id in catalog else set()
    return sorted(own | set(wordings.outdated_by(tx, made)))


def _digest(content: str) -> str:
    return hashlib.sha256(content.encode()).hexdigest()


def _found(tx: Tx, instrument_id: str) -> Instrument:
    if instrument_id not in (catalog := definitions.catalog(tx)):
        raise HTTPException(404)
    return catalog.get(instrument_id)
