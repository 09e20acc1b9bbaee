"""Carries the kept parts between a session and its browser, over HTTP and in memory only.

On the websocket, a large trial would hold up the page and the connection's own pings. Each request
names its session by a random token in a header, so no address or access log holds a key.
"""

import gzip
import secrets
import zlib
from collections.abc import Callable
from dataclasses import dataclass, field
from weakref import WeakValueDictionary

from starlette.concurrency import run_in_threadpool
from starlette.requests import ClientDisconnect, Request
from starlette.responses import Response
from starlette.routing import Route

from ammi_core._util.errors import AmmiError
from ammi_core._util.limits import MEGABYTE, UPLOAD

INDEX = "index"  # the part that describes the others; the browser sends it last
DAMAGED = "The browser's copy is damaged."
# A trial's files, its saved form, marker files, and files that still await an answer.
_UPLOADS_KEPT = 4
_MOST_PARTS = 2000


@dataclass(frozen=True, eq=False)
class Part:
    """Bytes that are sent once, and only made if the browser asks. `sources` are made into them."""

    sources: tuple[object, ...]
    make: Callable[[], bytes]


@dataclass(eq=False)
class Channel:
    token: str = field(default_factory=lambda: secrets.token_hex(16))
    offered: dict[str, Part] = field(default_factory=dict)
    received: dict[str, bytearray] | None = field(default_factory=dict)  # None: none is wanted
    complete: bool = False
    closed: bool = False  # the page was closed or reloaded, so it will not connect again

    def __post_init__(self) -> None:
        _channels[self.token] = self


_channels: WeakValueDictionary[str, Channel] = WeakValueDictionary()


def unpacked(received: dict[str, bytearray]) -> dict[str, bytes]:
    """The parts as they were made. Raises `AmmiError` for a wrong checksum or too large a size."""
    parts, room = {}, _room()
    for name, packed in received.items():
        unzipper = zlib.decompressobj(wbits=16 + zlib.MAX_WBITS)
        try:
            parts[name] = bytes(packed) if name == INDEX else unzipper.decompress(packed, room + 1)
        except zlib.error as error:
            raise AmmiError(DAMAGED) from error
        room -= len(parts[name])
        if room < 0:
            raise AmmiError(f"It is too large for this site's limit {UPLOAD.variable}.")
        if name != INDEX and not unzipper.eof:
            raise AmmiError(DAMAGED)
    return parts


def _room() -> int:
    return _UPLOADS_KEPT * UPLOAD.value * MEGABYTE


async def _exchange(request: Request) -> Response:
    channel = _channels.get(request.headers.get("X-Ammi-Token", ""))
    name = request.path_params["part"]
    if channel is None:
        return Response(status_code=404)
    if request.method == "PUT":
        return Response(status_code=await _receive(channel, name, request))
    if request.method == "DELETE":
        channel.closed = True
        return Response(status_code=204)
    if (part := channel.offered.get(name)) is None:
        return Response(status_code=404)
    packed = await run_in_threadpool(lambda: gzip.compress(part.make(), compresslevel=1))
    # The encoding is named so that nothing on the way compresses it again.
    headers = {"Cache-Control": "no-store", "Content-Encoding": "identity"}
    return Response(packed, headers=headers, media_type="application/gzip")


async def _receive(channel: Channel, name: str, request: Request) -> int:
    """Returns the HTTP status."""
    received = channel.received
    if received is None or channel.complete:
        return 409
    if len(received) >= _MOST_PARTS:
        return 413
    content = received[name] = bytearray()
    try:
        async for chunk in request.stream():
            # Counted anew each time, since several requests may arrive at once.
            if received.get(name) is not content:
                return 409
            if sum(map(len, received.values())) + len(chunk) > _room():
                received.clear()
                return 413
            content += chunk
    except ClientDisconnect:
        return 400
    channel.complete = name == INDEX
    return 204


# The prefix is whatever sub-path the host has set.
ROUTES = [Route("/{prefix:path}_kept/{part}", _exchange, methods=["GET", "PUT", "DELETE"])]
