"""A webhook on loopback, which keeps what it is sent."""

import json
import threading
import time
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from types import SimpleNamespace


class Webhook(ThreadingHTTPServer):
    """It answers with `status`, after `delay` seconds."""

    daemon_threads = True

    def __init__(self):
        super().__init__(("127.0.0.1", 0), _Handler)
        self.url = f"http://127.0.0.1:{self.server_address[1]}/hook/path-secret"
        self.status, self.delay, self.posts = 204, 0.0, []
        threading.Thread(target=self.serve_forever, args=(0.02,), daemon=True).start()

    def server_close(self):
        self.shutdown()
        super().server_close()

    def handle_error(self, *_):
        """Its sender was killed."""

    def taken(self, stream):
        """The alert and the state of each notice about a stream that got a 2xx."""
        found = [post.json["data"] for post in self.posts if post.status < 300]
        return [(data["alert"], data["state"]) for data in found if data["stream"] == stream]


class _Handler(BaseHTTPRequestHandler):
    def do_POST(self):
        body, status = self.rfile.read(int(self.headers["content-length"])), self.server.status
        self.server.posts.append(
            SimpleNamespace(body=body, json=json.loads(body), headers=dict(self.headers), status=status)
        )
        time.sleep(self.server.delay)
        self.send_response(status)
        self.send_header("content-length", "0")
        self.end_headers()

    def log_message(self, *_):
        pass
