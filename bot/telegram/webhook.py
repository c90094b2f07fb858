"""Taking updates by webhook. The 200 that confirms one is sent after it is on disk."""

import hmac
import json
from collections.abc import Callable

from fastapi import APIRouter, Request, Response

from bot.telegram import inbox
from bot.telegram.intake import WEBHOOK_PATH, Intake
from db.errors import StorageUnavailable

MAX_BYTES = 1_000_000


def router(receiver: Callable[[], tuple[Intake, str] | None]) -> APIRouter:
    routes = APIRouter()

    @routes.post(WEBHOOK_PATH)
    async def receive(request: Request) -> Response:
        if (receiving := receiver()) is None:
            return Response(status_code=503)  # Telegram tries again.
        intake, secret = receiving
        given = request.headers.get("X-Telegram-Bot-Api-Secret-Token", "")
        if not hmac.compare_digest(given.encode(), secret.encode()):
            return Response(status_code=403)
        body = bytearray()
        async for chunk in request.stream():
            body += chunk
            if len(body) > MAX_BYTES:
                return Response(status_code=413)
        try:
            payload = json.loads(body)
        except (ValueError, RecursionError):
            payload = None
        if not inbox.is_update(payload):
            return Response(status_code=400)
        try:
            await intake.receive(payload)
        except StorageUnavailable:
            return Response(status_code=503)
        return Response()

    return routes
