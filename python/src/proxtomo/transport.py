"""Requests by the names of the OpenAPI document, sent again while the failure is one that passes."""

import json
import random
import time
from collections.abc import Callable, Mapping
from http.client import HTTPException, HTTPResponse
from typing import Any, TypeVar
from urllib.error import HTTPError
from urllib.parse import quote, urlencode, urlsplit
from urllib.request import HTTPRedirectHandler, Request, build_opener

from .errors import ApiError, Json, Unreachable

OPERATIONS = {
    "submitJob": ("POST", "/v1/jobs"),
    "inspectScan": ("POST", "/v1/inspect"),
    "selectFiles": ("POST", "/v1/selections"),
    "listJobs": ("GET", "/v1/jobs"),
    "getJob": ("GET", "/v1/jobs/{id}"),
    "deleteJob": ("DELETE", "/v1/jobs/{id}"),
    "cancelJob": ("POST", "/v1/jobs/{id}/cancel"),
    "rerunJob": ("POST", "/v1/jobs/{id}/rerun"),
    "getJobImage": ("GET", "/v1/jobs/{id}/image"),
    "getJobMetrics": ("GET", "/v1/jobs/{id}/metrics"),
    "listRecipes": ("GET", "/v1/recipes"),
    "saveRecipe": ("PUT", "/v1/recipes/{name}"),
    "deleteRecipe": ("DELETE", "/v1/recipes/{name}"),
    "createUpload": ("POST", "/v1/uploads"),
    "getUpload-head": ("HEAD", "/v1/uploads/{id}"),
    "appendToUpload": ("PATCH", "/v1/uploads/{id}"),
    "deleteUpload": ("DELETE", "/v1/uploads/{id}"),
}

PASSING_STATUSES = {408, 429, 502, 503, 504}
# Longer than the service may take to check or inspect a scan.
SILENCE_SECONDS = 900

T = TypeVar("T")


class Broken(Exception):
    """A failure of the network, as against one of the caller's own disk."""


class _NoRedirects(HTTPRedirectHandler):
    """A redirect would carry the key to another host."""

    def redirect_request(self, *_: Any, **__: Any) -> None:
        return None


def _problem_in(error: HTTPError) -> Json:
    try:
        problem = json.loads(error.read())
        return {key: problem[key] for key in ("status", "code", "detail")}
    except (ValueError, KeyError, TypeError, OSError, HTTPException):
        detail = (
            f"{error.url} answered {error.code}, but not as proxtomo does. Check the address and any proxy."
        )
        return {"status": error.code, "code": "unexpected-response", "detail": detail}


def _plain(value: Any) -> Any:
    """Parameters often hold numpy's numbers and arrays, and paths."""
    if hasattr(value, "tolist"):
        return value.tolist()
    if hasattr(value, "__fspath__"):
        return value.__fspath__()
    raise TypeError(f"A {type(value).__name__} can't be sent as JSON.")


def read(response: HTTPResponse, count: int | None = None) -> bytes:
    try:
        return response.read(count)
    except (OSError, HTTPException) as error:
        raise Broken(error) from error


class Transport:
    def __init__(self, url: str, api_key: str | None, retries: int) -> None:
        if urlsplit(url).scheme not in ("http", "https"):
            raise ValueError(f"{url!r} is no service address. Write it like http://127.0.0.1:3000.")
        if api_key and not (api_key.isascii() and api_key.isprintable()):
            raise ValueError("An API key holds printable ASCII characters only.")
        self.url = url.rstrip("/")
        self.retries = retries
        self._headers = {"Authorization": f"Bearer {api_key}"} if api_key else {}
        self._opener = build_opener(_NoRedirects)

    def open(
        self,
        operation: str,
        path: Mapping[str, str] | None = None,
        query: Mapping[str, Any] | None = None,
        headers: Mapping[str, str] | None = None,
        body: bytes | Json | None = None,
    ) -> HTTPResponse:
        """One try. It raises `Broken` or urllib's `HTTPError`, which `persist` knows."""
        method, template = OPERATIONS[operation]
        url = self.url + template.format(
            **{key: quote(value, safe="") for key, value in (path or {}).items()}
        )
        given = {key: value for key, value in (query or {}).items() if value is not None}
        all_headers = {**self._headers, **(headers or {})}
        if isinstance(body, dict):
            body = json.dumps(body, default=_plain, allow_nan=False).encode()
            all_headers["Content-Type"] = "application/json"
        request = Request(f"{url}?{urlencode(given)}" if given else url, body, all_headers, method=method)
        try:
            response: HTTPResponse = self._opener.open(request, timeout=SILENCE_SECONDS)
        except HTTPError:
            raise
        except (OSError, HTTPException) as error:
            raise Broken(error) from error
        return response

    def persist(self, attempt: Callable[[], T], progress: Callable[[], int] = int) -> T:
        """Repeats what is safe to repeat. A try that made `progress` before it broke doesn't count."""
        failures = 0
        while True:
            before, asked = progress(), "0"
            try:
                return attempt()
            except HTTPError as error:
                with error:
                    if error.code not in PASSING_STATUSES or failures >= self.retries:
                        raise ApiError(_problem_in(error)) from None
                    asked = error.headers.get("Retry-After", "0")
            except Broken as error:
                failures = 0 if progress() > before else failures
                if failures >= self.retries:
                    advice = "Check the address and that the service runs."
                    raise Unreachable(f"No answer from {self.url} ({error}). {advice}") from error.__cause__
            pause = min(0.25 * 2**failures, 10) * random.uniform(0.75, 1.25)
            time.sleep(max(pause, int(asked) if asked.isdigit() else 0))
            failures += 1

    def json(self, operation: str, **request: Any) -> Json:
        def attempt() -> Json:
            with self.open(operation, **request) as response:
                content = read(response)
            try:
                answer: Json = json.loads(content or "{}")
            except ValueError:
                detail = f"{self.url} answers, but not as proxtomo does. Check the address and any proxy."
                raise ApiError({"status": 200, "code": "unexpected-response", "detail": detail}) from None
            return answer

        return self.persist(attempt)

    def remove(self, operation: str, **request: Any) -> None:
        tries = 0

        def attempt() -> None:
            nonlocal tries
            tries += 1
            self.open(operation, **request).close()

        try:
            self.persist(attempt)
        except ApiError as error:
            # An earlier try may have removed it, and only its answer was lost.
            if tries == 1 or error.status != 404:
                raise
