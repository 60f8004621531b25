"""One HTTP download, bounded in time and size, and retried politely."""

import datetime
import email.utils
import http.client
import ssl
import time
import urllib.error
import urllib.parse
import urllib.request
from collections.abc import Callable
from typing import Any, TypeVar

from fcr_opt import limits
from fcr_opt.errors import FcrError, InputError
from fcr_opt.options import option

T = TypeVar("T")

_LONGEST_WAIT = 300
_NOTHING_YET = {202, 204, 205}
_WORTH_RETRYING = {408, 425, 429, 500, 502, 503, 504}


class DownloadError(FcrError):
    """The server could not be reached, refused, or kept sending something else than was asked for."""


class BadReply(Exception):
    """An attempt failed in a way that the next may not."""

    def __init__(self, cause: str, wait: float = 0) -> None:
        super().__init__(cause)
        self.wait = wait  # the seconds that the server asked for


class _SameHostRedirects(urllib.request.HTTPRedirectHandler):
    def redirect_request(self, *arguments: Any, **named: Any) -> urllib.request.Request | None:
        request, body, *_, target = arguments
        old, new = urllib.parse.urlsplit(request.full_url), urllib.parse.urlsplit(target)
        body.close()  # unread, since nothing bounds the body of a redirect
        if new.hostname != old.hostname or new.scheme not in (old.scheme, "https"):
            advice = f"if you trust it, give it as {option('base_url')}"
            raise DownloadError(f"{request.full_url} redirects to {target}; {advice}")
        return super().redirect_request(*arguments, **named)


def checked_base(url: str) -> str:
    """A server's address without the trailing slash. Anything but plain http or https is refused."""
    try:
        parts = urllib.parse.urlsplit(url)
        usable = parts.scheme in ("http", "https") and bool(parts.hostname) and parts.port != 0
    except ValueError:
        usable = False
    if not usable or not url.isascii() or not url.isprintable() or set(url) & set(" ?#@"):
        raise InputError(f"{option('base_url')} must be a plain http:// or https:// address, not {url!r}")
    return url.rstrip("/")


class Client:
    """Makes one request at a time, `pause` seconds apart, and doubles the wait after each failure."""

    def __init__(self, timeout: float, retries: int, pause: float) -> None:
        self._timeout, self._retries, self._pause = timeout, retries, pause
        self._next_start = 0.0
        self._opener = urllib.request.build_opener(_SameHostRedirects)
        self._opener.addheaders = [("User-Agent", "fcr-opt")]

    def get(self, url: str, check: Callable[[bytes], T]) -> T | None:
        """The reply as `check` returns it, or None for HTTP 404. `check` raises BadReply to ask again.

        A status that says there is nothing to send yet counts as an empty body.
        """
        attempt = 0
        while True:
            time.sleep(max(0, self._next_start - time.monotonic()))
            attempt += 1
            wait = self._pause
            try:
                body = self._request(url)
                return None if body is None else check(body)
            except BadReply as failure:
                if failure.wait > _LONGEST_WAIT:
                    raise DownloadError(f"{url}: {failure}, and asks to wait {failure.wait:,.0f} s") from None
                if attempt > self._retries:
                    tries = f" in each of {attempt} attempts" if attempt > 1 else ""
                    raise DownloadError(f"{url}: {failure}{tries}") from None
                wait = max(failure.wait, min(self._pause * 2 ** (attempt + 1), _LONGEST_WAIT))
            finally:
                self._next_start = time.monotonic() + wait

    def _request(self, url: str) -> bytes | None:
        deadline = time.monotonic() + self._timeout
        body = bytearray()
        try:
            with self._opener.open(url, timeout=self._timeout) as reply:
                if reply.status in _NOTHING_YET:
                    return b""
                while block := reply.read1(2**16):
                    body += block
                    if len(body) > limits.MAX_FILE_BYTES:
                        raise DownloadError(f"{url}: the reply exceeds {limits.MAX_FILE_BYTES >> 20} MB")
                    if time.monotonic() > deadline:
                        raise TimeoutError
                if reply.length:
                    raise BadReply("the reply was cut short")
        except urllib.error.HTTPError as error:
            error.close()
            if error.code == 404:
                return None
            cause = f"the server answered HTTP {error.code}"
            if error.code not in _WORTH_RETRYING:
                raise DownloadError(f"{url}: {cause}") from None
            raise BadReply(cause, _asked_wait(error.headers.get("Retry-After", ""))) from None
        except (OSError, ValueError, http.client.HTTPException) as error:
            reason = error.reason if isinstance(error, urllib.error.URLError) else error
            if isinstance(reason, ssl.SSLCertVerificationError):
                raise DownloadError(f"{url}: the server's certificate is not trusted ({reason})") from None
            if isinstance(reason, TimeoutError):
                raise BadReply(f"no complete reply within {self._timeout:g} s") from None
            raise BadReply(f"the connection failed ({reason})") from None
        return bytes(body)


def _asked_wait(header: str) -> float:
    """The seconds in a Retry-After header, which holds either a number or a date."""
    if header.strip().isdecimal():
        return float(header)
    try:
        return (email.utils.parsedate_to_datetime(header) - datetime.datetime.now(datetime.UTC)).total_seconds()
    except (TypeError, ValueError):
        return 0
