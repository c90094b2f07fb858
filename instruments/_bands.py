"""Reads the named levels of a total or of one item, and the level that sends a notice."""

import math

from instruments._errors import suggestion
from instruments._model import Band
from instruments._toml import Table


def read_bands(table: Table, least: int, most: int, factor: float = 1) -> tuple[Band, ...]:
    """Where there is an index, the published bands are on it: `factor` turns a total into that."""
    bands: list[Band] = []
    for name in table:
        start = math.ceil(round(table.whole(name, 0, math.floor(most * factor)) / factor, 6))
        if not bands and start != least:
            raise table.fault(f"the first band begins at the lowest score, {least * factor:g}.", name)
        if bands and start <= bands[-1].start:
            raise table.fault(f"this must begin above '{bands[-1].name}'. List bands from lowest up.", name)
        bands.append(Band(start, name))
    return tuple(bands)


def read_notice(table: Table, bands: tuple[Band, ...], least: int, most: int) -> int | None:
    """A number, or the name of a band."""
    if not isinstance(table.data.get("notice"), str):
        return table.optional_whole("notice", least + 1, most)
    name, starts = table.text("notice"), {band.name: band.start for band in bands[1:]}
    if name not in starts:
        hint = suggestion(name, tuple(starts)) if starts else ""
        raise table.fault(
            f"give a number without quotes, or a band above the first. {hint}".strip(), "notice"
        )
    return starts[name]
