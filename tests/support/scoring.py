"""Scoring a file through the command, and small files to score."""

import csv
import io
from pathlib import Path

from typer.testing import CliRunner

from cli.main import build_app

PHQ = [f"phq{number}" for number in range(1, 10)]
USUAL = ["Not at all", "Several days", "More than half the days", "Nearly every day"]


def scored(instrument, path, *options):
    ran = CliRunner().invoke(build_app(), ["score", instrument, str(path), *options])
    ran.results = [(row["total"], row["safety"]) for row in csv.DictReader(io.StringIO(ran.stdout))]
    return ran


def table(*rows, encoding="utf-8", separator=","):
    with (path := Path("table.csv")).open("w", newline="", encoding=encoding) as file:
        csv.writer(file, delimiter=separator).writerows(rows)
    return path


def qualtrics(names, questions, *rows):
    return table(
        ["ResponseId", "ExternalReference", "RecordedDate", *names],
        ["Response ID", "External Data Reference", "Recorded Date", *questions],
        *([f"R_{n}", "P001", f"2024-03-2{n} 10:00:00", *row] for n, row in enumerate(rows)),
    )
