"""A network between the browser and a server, which a test can slow, cut or lead elsewhere."""

import socket
import threading
import time
from contextlib import closing, contextmanager, suppress


class Relay:
    def __init__(self, listener, server):
        self.url = f"http://127.0.0.1:{listener.getsockname()[1]}"
        self.server = server  # where new connections go; None is no network
        self.delay = 0.0  # seconds, on the way to the server
        self._sockets = []
        threading.Thread(target=self._accept, args=(listener,), daemon=True).start()

    def cut(self, server=None):
        """Drop every connection. New ones go to `server`."""
        self.server = server
        while self._sockets:
            with suppress(OSError), closing(self._sockets.pop()) as each:
                each.shutdown(socket.SHUT_RDWR)

    def _accept(self, listener):
        with suppress(OSError):
            while True:
                browser, _ = listener.accept()
                try:
                    port = int(self.server.rpartition(":")[2])
                    server = socket.create_connection(("127.0.0.1", port))
                except (AttributeError, OSError):
                    browser.close()
                    continue
                self._sockets += [browser, server]
                for ends in ((browser, server, True), (server, browser, False)):
                    threading.Thread(target=self._carry, args=ends, daemon=True).start()

    def _carry(self, source, target, delayed):
        with suppress(OSError):
            while data := source.recv(2**20):
                time.sleep(self.delay * delayed)
                target.sendall(data)
        with suppress(OSError):
            target.shutdown(socket.SHUT_RDWR)


@contextmanager
def running_relay(server):
    with socket.create_server(("127.0.0.1", 0)) as listener:
        relay = Relay(listener, server)
        try:
            yield relay
        finally:
            relay.cut()
            with suppress(OSError):
                listener.shutdown(socket.SHUT_RDWR)
