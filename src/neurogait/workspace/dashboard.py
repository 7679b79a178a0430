"""Serve optuna-dashboard: `python -m THIS_MODULE STORAGE --host HOST --port PORT`."""

import sys
from socketserver import ThreadingMixIn
from wsgiref.simple_server import WSGIServer, make_server

import optuna_dashboard


class _Server(ThreadingMixIn, WSGIServer):
    """A server with threads. With only one, a connection that a browser opens ahead would block it."""


if __name__ == "__main__":
    storage, _, host, _, port = sys.argv[1:]
    make_server(host, int(port), optuna_dashboard.wsgi(storage), _Server).serve_forever()
