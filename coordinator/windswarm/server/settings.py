"""The server's defaults and limits, and its token. `docs/http.md` lists them."""

import os
import re
from pathlib import Path

from windswarm.cluster.private import password_in
from windswarm_shared import limits
from windswarm_shared.errors import InputError, note

PORT = 8642
TOKEN_VARIABLE = "WINDSWARM_API_TOKEN"
TOKEN_FILE = "api-token"
MIN_TOKEN_LENGTH = 16

MAX_BODY_BYTES = limits.MAX_FILE_BYTES
BODY_S = 60
# Requests a second from one address, which may save up for this many seconds.
RATE = 100
BURST_S = 2
MAX_STREAMS = 1_000
# Without a cluster there is no queue: every job searches at once, on this process's cores.
MAX_LOCAL_JOBS = 16


def find_token(folder: Path) -> tuple[str, str]:
    """The token, and where a person finds it: the variable, or else a file in `folder`, made if need be."""
    if token := given_token():
        return token, TOKEN_VARIABLE
    return _checked(password_in(folder / TOKEN_FILE), str(folder / TOKEN_FILE)), str(folder / TOKEN_FILE)


def given_token() -> str | None:
    token = os.environ.get(TOKEN_VARIABLE, "").strip()
    return _checked(token, TOKEN_VARIABLE) if token else None


def _checked(token: str, source: str) -> str:
    if not re.fullmatch(r"[!-~]+", token):
        raise InputError(f"{source}: a token goes in a header, so it must be ASCII without spaces")
    if len(token) < MIN_TOKEN_LENGTH:
        note(f"{source}: a token of under {MIN_TOKEN_LENGTH} characters can be guessed")
    return token
