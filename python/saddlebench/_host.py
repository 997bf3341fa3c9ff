"""Serves this process's functions to the command.

Everything happens on the calling thread. While a method waits for an answer, the requests to
problems are served, so both may be Python's. Nothing is pickled, and nothing is imported twice.
"""

import contextlib
import ctypes
import json
import os
import secrets
import selectors
import socket
import tempfile
import threading
from collections.abc import Callable, Iterator, Mapping
from functools import partial
from types import TracebackType

from ._link import Link, RunOver, eager_select
from ._method import Method, solve_once
from ._problem import Service
from ._suite import Hosted

_HELLO_SECONDS = 5
_LONGEST_HELLO = 1 << 16
_WATCH_SECONDS = 0.5


class Host:
    """Listens for the command, which `variables` tell where to call."""

    def __init__(self, hosted: Mapping[str, Hosted], on_failure: Callable[[str, str], None]) -> None:
        self._hosted, self._on_failure = hosted, on_failure
        self._resources = contextlib.ExitStack()
        self._selector = self._resources.enter_context(selectors.DefaultSelector())
        self._listener, address = self._listen()
        self._selector.register(self._listener, selectors.EVENT_READ, self._accept)
        self._connections: set[socket.socket] = set()
        self._key = secrets.token_hex(16)
        self.variables = {"SADDLEBENCH_HOST": address, "SADDLEBENCH_HOST_KEY": self._key}

    def _listen(self) -> tuple[socket.socket, str]:
        if hasattr(socket, "AF_UNIX"):
            path = os.path.join(self._resources.enter_context(tempfile.TemporaryDirectory(prefix="saddlebench-")), "host")
            with contextlib.suppress(OSError):  # the path may be too long for a socket
                return self._resources.enter_context(socket.create_server(path, family=socket.AF_UNIX)), path
        listener = self._resources.enter_context(socket.create_server(("127.0.0.1", 0)))
        return listener, str(listener.getsockname()[1])

    def __enter__(self) -> "Host":
        return self

    def __exit__(self, kind: type[BaseException] | None, error: BaseException | None, trace: TracebackType | None) -> None:
        for connection in self._connections:
            connection.close()
        self._resources.close()

    def serve(self, seconds: float) -> None:
        """Serve the next request, if one comes within that time. A method's whole run is one request."""
        for key, _ in eager_select(self._selector, seconds)[:1]:
            key.data()

    def _accept(self) -> None:
        connection, _ = self._listener.accept()
        self._connections.add(connection)
        hello = self._read_hello(connection)
        if hello is None:
            self._connections.remove(connection)
            connection.close()
            return
        if connection.family == socket.AF_INET:
            connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        hosted = self._hosted[hello["SADDLEBENCH_HOSTED"]]
        subject = hosted.subject
        is_method = isinstance(subject, Method)
        link = Link(partial(self._read, connection) if is_method else partial(connection.recv, 8192), connection.sendall)
        self._selector.register(connection, selectors.EVENT_READ)
        with self._guard(subject.name, link):
            options = subject.signature.read(subject.name, hello["SADDLEBENCH_OPTIONS"], hosted.spelled)
            if isinstance(subject, Method):
                with _unwinding_after_hangup(connection, link):
                    solve_once(subject, options, link, hello)
            answer = partial(self._answer, subject.name, Service(subject, options), link, connection)
            self._selector.modify(connection, selectors.EVENT_READ, answer)
            link.send(subject.signature.greeting(options))
            return
        self._hang_up(connection)

    def _read_hello(self, connection: socket.socket) -> dict[str, str] | None:
        """Return the caller's variables, unless it is not the command: any process can reach a port."""
        connection.settimeout(_HELLO_SECONDS)
        try:
            with connection.makefile("rb") as lines:
                hello: dict[str, str] = json.loads(lines.readline(_LONGEST_HELLO))
            known = (
                secrets.compare_digest(hello["SADDLEBENCH_HOST_KEY"], self._key) and hello["SADDLEBENCH_HOSTED"] in self._hosted
            )
        except (OSError, ValueError, KeyError, TypeError):
            return None
        connection.settimeout(None)
        return hello if known else None

    def _read(self, connection: socket.socket) -> bytes:
        """Wait for the answer to a method, and serve the problems meanwhile."""
        while True:
            for key, _ in eager_select(self._selector, 1):  # on Windows, Ctrl-C waits for the timeout
                if key.fileobj is connection:
                    return connection.recv(8192)
                key.data()

    def _answer(self, name: str, service: Service, link: Link, connection: socket.socket) -> None:
        try:
            link.send(service.answer(link.receive()))
        except RunOver:
            self._hang_up(connection)
        except (Exception, SystemExit) as error:
            self._on_failure(name, link.fail(error))

    @contextlib.contextmanager
    def _guard(self, name: str, link: Link) -> Iterator[None]:
        try:
            yield
        except RunOver:
            pass
        except (Exception, SystemExit) as error:
            self._on_failure(name, link.fail(error))

    def _hang_up(self, connection: socket.socket) -> None:
        self._selector.unregister(connection)
        self._connections.remove(connection)
        with contextlib.suppress(OSError):
            connection.shutdown(socket.SHUT_RDWR)  # a process that the function forked may hold it too
        connection.close()


@contextlib.contextmanager
def _unwinding_after_hangup(connection: socket.socket, link: Link) -> Iterator[None]:
    """Raise RunOver in a method that goes on computing, and makes no call, after its time is up."""
    thread, finished, lock = ctypes.c_ulong(threading.get_ident()), threading.Event(), threading.Lock()

    def watch() -> None:
        while not finished.wait(_WATCH_SECONDS):
            try:
                hung_up = not connection.recv(1, socket.MSG_PEEK | getattr(socket, "MSG_DONTWAIT", 0))
            except BlockingIOError:
                continue
            except OSError:
                return
            if hung_up and not finished.wait(_WATCH_SECONDS):
                with lock:
                    if link.open and not finished.is_set():
                        link.open = False
                        ctypes.pythonapi.PyThreadState_SetAsyncExc(thread, ctypes.py_object(RunOver))
                return

    threading.Thread(target=watch, daemon=True).start()
    try:
        yield
    finally:
        with lock:
            finished.set()
            ctypes.pythonapi.PyThreadState_SetAsyncExc(thread, None)
