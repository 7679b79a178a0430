"""A proxy on loopback that speaks SOCKS5 and HTTP. It takes every host's name to mean this machine."""

import select
import socket
import threading
from contextlib import contextmanager, suppress
from socketserver import BaseRequestHandler, ThreadingTCPServer
from urllib.parse import urlsplit


class Handler(BaseRequestHandler):
    def handle(self):
        with suppress(OSError, IndexError):
            first = self.request.recv(65536)
            port, first = self.socks(first) if first[0] == 5 else self.http(first)
            self.server.requests.append((port, first.partition(b"\r\n")[0].decode()))
            with socket.create_connection(("127.0.0.1", port)) as target:
                target.sendall(first)
                other = {self.request: target, target: self.request}
                while data := (source := select.select(list(other), [], [])[0][0]).recv(65536):
                    other[source].sendall(data)

    def socks(self, greeting):
        if 2 in greeting[2:]:  # the client offers a password
            self.request.sendall(b"\5\2")
            self.request.recv(513)
            self.request.sendall(b"\1\0")
        else:
            self.request.sendall(b"\5\0")
        port = int.from_bytes(self.request.recv(262)[-2:])
        self.request.sendall(b"\5\0\0\1\x7f\0\0\1\0\0")
        return port, self.request.recv(65536)

    def http(self, request):
        method, address, rest = request.split(b" ", 2)
        if method == b"CONNECT":
            self.request.sendall(b"HTTP/1.1 200 OK\r\n\r\n")
            return int(address.rpartition(b":")[2]), self.request.recv(65536)
        return urlsplit(address).port, b" ".join([method, urlsplit(address).path, rest])


@contextmanager
def proxy(requests):
    """Yield the proxy's host and port. `requests` gets the port and the first line of each connection."""
    with ThreadingTCPServer(("127.0.0.1", 0), Handler) as server:
        server.requests, server.daemon_threads = requests, True
        threading.Thread(target=server.serve_forever, args=(0.005,), daemon=True).start()
        yield f"127.0.0.1:{server.server_address[1]}"
        server.shutdown()


def behind_proxy(url):
    """Return an address of a loopback server that NO_PROXY does not exempt, and only the proxy can reach."""
    return url.replace("127.0.0.1", "127.0.0.2")
