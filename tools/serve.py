"""Show the built book to this computer alone."""

from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path

from tools import CommandError

LOOPBACK = "127.0.0.1"


class _Quiet(SimpleHTTPRequestHandler):
    def log_message(self, *_: object) -> None:
        """Keep the address on screen."""


def book_server(pages: Path, port: int) -> ThreadingHTTPServer:
    """Return a server for the folder of built pages. Port 0 takes any free one."""
    if not (pages / "index.html").exists():
        raise CommandError("The book is not built yet. Run: python book.py build")
    try:
        return ThreadingHTTPServer((LOOPBACK, port), partial(_Quiet, directory=str(pages)))
    except (OSError, OverflowError) as error:
        raise CommandError(f"Port {port} cannot be used ({error}). Give another --port.") from error
