"""Reads what a client sent, within limits, and checks it against the OpenAPI description."""

from __future__ import annotations

import asyncio
import json
from functools import cache
from pathlib import Path
from typing import Any

import yaml
from aiohttp import web
from jsonschema import Draft202012Validator, ValidationError

from amr_dispatch.formats.text import printable, quoted
from amr_dispatch.web.documents import Document
from amr_dispatch.web.errors import HttpError
from amr_dispatch.web.limits import Limits

_FAULT_CHARACTERS = 200


@cache
def description() -> Document:
    """The OpenAPI document."""
    text = Path(__file__).with_name("openapi.yaml").read_text(encoding="utf-8")
    return dict(yaml.safe_load(text))


async def read_bytes(request: web.Request, most: int, limits: Limits) -> bytes:
    if request.headers.get("Content-Encoding", "identity") != "identity":
        raise HttpError(415, "send the body as it is, without a Content-Encoding")
    too_large = HttpError(413, f"the body is over the limit of {most:,} bytes")
    if (request.content_length or 0) > most:
        raise too_large

    async def read() -> bytes:
        body = bytearray()
        async for chunk in request.content.iter_any():
            body += chunk
            if len(body) > most:
                raise too_large
        return bytes(body)

    try:
        return await asyncio.wait_for(read(), limits.patience)
    except (asyncio.TimeoutError, ConnectionError, web.RequestPayloadError):
        raise HttpError(408, "the body did not arrive whole and in time") from None


async def read_json(request: web.Request, schema: str, most: int, limits: Limits) -> Document:
    """The body, which fits the schema of that name. No body at all is an empty object."""
    body = await read_bytes(request, most, limits)
    if body and request.content_type != "application/json":
        raise HttpError(415, "send JSON, with the header Content-Type: application/json")
    try:
        data = json.loads(body or b"{}", object_pairs_hook=_object, parse_constant=_no_constant)
        # A lone surrogate is legal JSON, but no journal or ROS message can hold it.
        json.dumps(data, ensure_ascii=False).encode()
    except (ValueError, RecursionError) as error:
        raise HttpError(400, f"the body is not valid JSON: {printable(str(error))}") from None
    validator = Draft202012Validator(description()["components"]["schemas"][schema])
    if faults := sorted(map(_fault, validator.iter_errors(data))):
        raise HttpError(400, faults[0], faults)
    return dict(data)


def _object(pairs: list[tuple[str, Any]]) -> Document:
    found: Document = {}
    for name, value in pairs:
        if name in found:
            raise ValueError(f"{quoted(name)} is given twice")
        found[name] = value
    return found


def _no_constant(name: str) -> None:
    raise ValueError(f"{name} is not a number")


def _fault(error: ValidationError) -> str:
    problem = error.message
    if error.validator == "maxLength":
        problem = f"is over {error.validator_value} characters long"
    where = "".join(f"{part}: " for part in error.path)
    return printable(where + problem)[:_FAULT_CHARACTERS]
