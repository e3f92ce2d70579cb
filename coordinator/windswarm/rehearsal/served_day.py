"""A live day on a server, as far as a rehearsal needs it."""

import json
import time
from http.client import HTTPConnection, HTTPException, HTTPSConnection
from typing import TypeVar
from urllib.parse import quote, urlsplit

from pydantic import BaseModel, ValidationError

from windswarm.day.pools import OrderStatus
from windswarm.live.handle import DayStatus
from windswarm.results import DayResult, Result
from windswarm_shared.errors import ClusterError, InputError, NotFoundError
from windswarm_shared.model.base import Record
from windswarm_shared.model.day import SliceChange
from windswarm_shared.model.events import Event
from windswarm_shared.model.plan import Sortie

Answer = TypeVar("Answer", bound=BaseModel)
TIMEOUT_S = 60
# A server that has answered once is given this long to come back. Every request is safe to repeat.
PATIENCE_S, RETRY_S = 20, 0.5
_ERRORS = {404: NotFoundError, 401: InputError, 403: InputError, 422: InputError}


class _Receipt(Record):
    new: int


class _Changes(Record):
    changes: list[SliceChange]


class _Refusal(Record):
    error: str


class ServedDay:
    def __init__(self, url: str, token: str, id: str) -> None:
        try:
            address = urlsplit(url)
            host, port = address.hostname, address.port
        except ValueError:
            host = None
        if not host or address.scheme not in ("http", "https"):
            raise InputError(f"a server's address is like http://127.0.0.1:8642, not {url!r}")
        kind = HTTPSConnection if address.scheme == "https" else HTTPConnection
        self._connection, self._name = kind(host, port, timeout=TIMEOUT_S), address.netloc.rpartition("@")[2]
        self._path = f"{address.path.rstrip('/')}/v1/days/{quote(id, safe='')}"
        self._headers = {"Authorization": f"Bearer {token}", "Content-Type": "application/json"}
        self._patience_s = 0

    def close(self) -> None:
        self._connection.close()

    def status(self) -> DayStatus:
        return self._ask(DayStatus, "")

    def send(self, *events: Event, now: bool = False) -> int:
        body = f"[{','.join(event.model_dump_json(exclude_none=True) for event in events)}]"
        return self._ask(_Receipt, f"/events?now={json.dumps(now)}", body).new

    def changes(self, since: int = 0) -> list[SliceChange]:
        return self._ask(_Changes, f"/changes?since={since}").changes

    def sortie(self, id: str) -> Sortie:
        return self._ask(Sortie, f"/sorties/{quote(id, safe='')}")

    def order(self, id: str) -> OrderStatus:
        return self._ask(OrderStatus, f"/orders/{quote(id, safe='')}")

    def plan(self) -> Result:
        return self._ask(Result, "/plan")

    def log(self) -> DayResult:
        return self._ask(DayResult, "/log")

    def _ask(self, kind: type[Answer], path: str, body: str | None = None) -> Answer:
        status, text = self._exchange(self._path + path, body)
        try:
            if status == 200:
                self._patience_s = PATIENCE_S
                return kind.model_validate_json(text)
            why = _Refusal.model_validate_json(text).error
        except ValidationError:
            raise ClusterError(
                f"{self._name} does not answer as a windswarm server (HTTP {status})"
            ) from None
        raise _ERRORS.get(status, ClusterError)(f"{self._name}: {why}")

    def _exchange(self, path: str, body: str | None) -> tuple[int, bytes]:
        until = time.monotonic() + self._patience_s
        while True:
            try:
                self._connection.request(
                    "POST" if body else "GET", path, body and body.encode(), self._headers
                )
                response = self._connection.getresponse()
                status, text = response.status, response.read()
                if status not in (429, 503) or time.monotonic() > until:
                    return status, text
            except (OSError, HTTPException) as error:
                self.close()
                if time.monotonic() > until:
                    raise ClusterError(f"cannot reach the server at {self._name}: {error}") from None
            time.sleep(RETRY_S)
