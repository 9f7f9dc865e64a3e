"""Asking a web service politely: paced, with bounded retries, and with secrets kept out of every message."""

import logging
import time
from collections import Counter
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from datetime import UTC, datetime
from email.utils import parsedate_to_datetime
from typing import TypeVar
from urllib.parse import quote_plus

import httpx

from ...data_contracts.errors import UnderkeelError
from ...data_contracts.settings.source_settings import Sources

T = TypeVar("T")

_LONGEST_WAIT_SECONDS = 120
_CONNECT_SECONDS = 5
_FAILURES_BEFORE_GIVING_UP = 3
_REPLY_TIMEOUTS = 10  # A reply that trickles in for ever never trips the time-out of a single read.


class SourceError(UnderkeelError):
    """A source gave nothing usable. The run goes on without it."""


class RefusedError(SourceError):
    """The service understood, and said no. Asking again will not help."""


class TryAgainError(SourceError):
    def __init__(self, reason: str, wait: float = 0, whole_service: bool = False) -> None:
        super().__init__(reason)
        self.wait, self.whole_service = wait, whole_service


class UnreachableError(TryAgainError):
    def __init__(self) -> None:
        super().__init__("could not be reached. Check the network, or set offline = true under [sources]", 0, True)


@dataclass(frozen=True)
class Service:
    name: str
    seconds_between_requests: float
    refusals_pass: bool = False
    """Whether it refuses sound requests now and then, so that a refusal is worth another try."""


@dataclass(frozen=True)
class Reply:
    status: int
    headers: Mapping[str, str]
    body: bytes


class Web(logging.Filter):
    """One run's connections. It is also a filter on httpx's log, which would show a key in a URL."""

    def __init__(self, settings: Sources) -> None:
        super().__init__()
        self._settings, self._secrets = settings, set[str]()
        self._client: httpx.Client | None = None
        self._last_request: dict[Service, float] = {}
        self._given_up: dict[Service, str] = {}
        self._failures = Counter[Service]()

    def __enter__(self) -> "Web":
        logging.getLogger("httpx").addFilter(self)
        return self

    def __exit__(self, *error: object) -> None:
        logging.getLogger("httpx").removeFilter(self)
        if self._client:
            self._client.close()

    def keep_secret(self, secret: str) -> None:
        self._secrets |= {secret, quote_plus(secret)}

    def redacted(self, text: str) -> str:
        for secret in self._secrets:
            text = text.replace(secret, "***")
        return text

    def filter(self, record: logging.LogRecord) -> bool:
        record.msg, record.args = self.redacted(record.getMessage()), ()
        return True

    def get(
        self,
        service: Service,
        url: str,
        check: Callable[[bytes], object],
        params: Mapping[str, str | int] | None = None,
        headers: Mapping[str, str] | None = None,
        also: tuple[int, ...] = (),
    ) -> Reply:
        """A reply of status 200 whose body `check` could read, or one with a status in `also`."""

        def attempt() -> Reply:
            reply = self._request(url, params, headers)
            if reply.status in also:
                return reply
            if reply.status in (408, 429) or reply.status >= 500:
                limited = reply.status == 429
                reason = "is limiting requests (status 429)" if limited else f"failed with status {reply.status}"
                raise TryAgainError(reason, _retry_after(reply.headers), limited)
            if reply.status != 200 and service.refusals_pass:
                raise TryAgainError(f"refused with status {reply.status}{_excerpt(reply.body)}")
            if reply.status != 200:
                raise RefusedError(f"{service.name} refused with status {reply.status}{_excerpt(reply.body)}")
            try:
                check(reply.body)
            except (ValueError, LookupError, TypeError, AttributeError):
                raise TryAgainError("sent a reply that is cut off or not in its usual format") from None
            return reply

        return self.persist(service, attempt)

    def persist(self, service: Service, attempt: Callable[[], T]) -> T:
        """A service that is down is given up for the run, or a long list of tickers would wait for each."""
        if service in self._given_up:
            raise SourceError(self._given_up[service])
        tries = 0
        while True:
            due = self._last_request.get(service, float("-inf")) + service.seconds_between_requests
            time.sleep(max(0, due - time.monotonic()))
            self._last_request[service] = time.monotonic()
            try:
                result = attempt()
            except TryAgainError as error:
                retries = min(self._settings.retries, 1 if isinstance(error, UnreachableError) else 10)
                too_long = error.wait > _LONGEST_WAIT_SECONDS
                if tries >= retries or too_long:
                    message = f"{service.name} {error}" + (f" and asks to wait {error.wait:,.0f} s" if too_long else "")
                    self._failures[service] += 1
                    if error.whole_service or too_long or self._failures[service] >= _FAILURES_BEFORE_GIVING_UP:
                        self._given_up[service] = message
                    raise SourceError(message) from None
                time.sleep(max(error.wait, min(self._settings.retry_seconds * 2**tries, _LONGEST_WAIT_SECONDS)))
                tries += 1
            else:
                self._failures[service] = 0
                return result

    def give_up(self, service: Service, message: str) -> SourceError:
        self._given_up[service] = message
        return SourceError(message)

    def _request(self, url: str, params: Mapping[str, str | int] | None, headers: Mapping[str, str] | None) -> Reply:
        seconds, most = self._settings.timeout_seconds, self._settings.max_reply_mb
        if self._client is None:
            timeout = httpx.Timeout(seconds, connect=min(seconds, _CONNECT_SECONDS))
            self._client = httpx.Client(timeout=timeout, follow_redirects=True, max_redirects=5)
        body, deadline = bytearray(), time.monotonic() + _REPLY_TIMEOUTS * seconds
        try:
            with self._client.stream("GET", url, params=params, headers=headers) as response:
                for chunk in response.iter_bytes():
                    body += chunk
                    if len(body) > most * 1e6:
                        raise SourceError(f"the reply is larger than sources.max_reply_mb, {most:g} MB")
                    if time.monotonic() > deadline:
                        raise TryAgainError("sent its reply too slowly")
        except (httpx.ConnectError, httpx.ConnectTimeout, httpx.ProxyError):
            raise UnreachableError from None
        except httpx.TimeoutException:
            raise TryAgainError(f"did not answer within {seconds:g} s") from None
        except (httpx.TooManyRedirects, httpx.InvalidURL, httpx.UnsupportedProtocol):
            raise SourceError("its address leads nowhere. Check the URL under [sources]") from None
        except httpx.HTTPError:
            raise TryAgainError("sent a reply that is cut off") from None
        clean = bytes(body)
        for secret in self._secrets:
            clean = clean.replace(secret.encode(), b"***")
        return Reply(response.status_code, response.headers, clean)


def _retry_after(headers: Mapping[str, str]) -> float:
    """The header holds either seconds or a date."""
    value = headers.get("retry-after", "0").strip()
    try:
        return int(value) if value.isdigit() else (parsedate_to_datetime(value) - datetime.now(UTC)).total_seconds()
    except (ValueError, TypeError):
        return 0


def _excerpt(body: bytes) -> str:
    text = " ".join(body[:300].decode(errors="replace").split())
    return f": {text}" if text and text.isprintable() and not text.startswith("<") else ""
