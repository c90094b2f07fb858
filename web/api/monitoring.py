"""For monitors: health and metrics, with nothing about any patient."""

from dataclasses import asdict

from fastapi import APIRouter, Response
from fastapi.responses import JSONResponse

from care.core import installation
from care.core.transactions import Clinic
from db.errors import StorageError
from delivery import health_checks

PING = "/ping"


def router(clinic: Clinic) -> APIRouter:
    routes = APIRouter()

    @routes.get("/healthz")
    def healthz() -> Response:
        problems = health_checks.problems(clinic)
        return JSONResponse({"healthy": not problems, "problems": problems}, 503 if problems else 200)

    @routes.get(PING)
    def ping() -> Response:
        """Tells this clinic from whatever else may answer at its public address."""
        with clinic.read() as tx:
            return JSONResponse({"clinic": installation.fingerprint(tx)})

    @routes.get("/metrics")
    def metrics() -> Response:
        from prometheus_client import (
            CONTENT_TYPE_LATEST,
            CollectorRegistry,
            Gauge,
            ProcessCollector,
            generate_latest,
        )

        values: dict[str, float | None] = {"healthy": not health_checks.problems(clinic)}
        try:
            with clinic.read() as tx:
                values |= asdict(health_checks.figures(tx))
        except StorageError:
            pass  # `healthy` says so.
        registry = CollectorRegistry()
        ProcessCollector(registry=registry)
        for name, value in values.items():
            if value is not None:
                Gauge(f"moodline_{name}", name.replace("_", " ").capitalize(), registry=registry).set(value)
        return Response(generate_latest(registry), media_type=CONTENT_TYPE_LATEST)

    return routes
