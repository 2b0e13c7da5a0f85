"""A package mirror and a proxy on loopback, and tiny packages for them to serve. Standard library only."""

import base64
import re
import select
import socket
import ssl
import subprocess
import threading
import zipfile
from contextlib import contextmanager, suppress
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

USER, PASSWORD = "gis", "p@ss w/ord#1"
# So that pip knows of no source but the one that a test gives.
ISOLATED_PIP = {
    "PIP_CONFIG_FILE": "/dev/null",
    **dict.fromkeys(("PIP_FIND_LINKS", "PIP_INDEX_URL", "PIP_EXTRA_INDEX_URL", "PIP_PROXY"), ""),
    **dict.fromkeys(("HTTPS_PROXY", "https_proxy", "NO_PROXY", "no_proxy", "REQUESTS_CA_BUNDLE", "CURL_CA_BUNDLE"), ""),
    "PIP_RETRIES": "0",
}


def toy_wheel(folder, name, **modules):
    folder.mkdir(exist_ok=True)
    with zipfile.ZipFile(folder / f"{name}-1.0-py3-none-any.whl", "w") as wheel:
        for module, source in {"__init__": "", **modules}.items():
            wheel.writestr(f"{name}/{module}.py", source)
        wheel.writestr(f"{name}-1.0.dist-info/METADATA", f"Metadata-Version: 2.1\nName: {name}\nVersion: 1.0\n")
        wheel.writestr(f"{name}-1.0.dist-info/WHEEL", "Wheel-Version: 1.0\nRoot-Is-Purelib: true\nTag: py3-none-any\n")
        wheel.writestr(f"{name}-1.0.dist-info/RECORD", "")


class _Quiet(BaseHTTPRequestHandler):
    def log_message(self, *_):
        pass

    def answer(self, status, body=b"", kind="text/html"):
        self.send_response(status)
        self.send_header("Content-Type", kind)
        self.send_header("Content-Length", str(len(body)))
        self.end_headers()
        self.wfile.write(body)


class _Mirror(_Quiet):
    def do_GET(self):
        self.server.asked.append((self.client_address[1], self.path))
        name = self.path.strip("/").rpartition("/")[2]
        if name in self.server.failing:
            self.answer(504)
        elif name.endswith(".whl"):
            self.answer(200, (self.server.wheels / name).read_bytes(), "application/zip")
        else:
            files = [path.name for path in self.server.wheels.glob("*.whl")]
            ours = [file for file in files if re.sub(r"[_.]", "-", file.split("-")[0].lower()) == name]
            self.answer(200, "".join(f'<a href="/files/{file}">{file}</a>' for file in ours).encode())


class _Proxy(_Quiet):
    def do_CONNECT(self):
        if self.headers["Proxy-Authorization"] != "Basic " + base64.b64encode(f"{USER}:{PASSWORD}".encode()).decode():
            return self.answer(407)
        if self.path != f"127.0.0.1:{self.server.mirror.server_port}":
            return self.answer(403)  # it leads to the mirror and nowhere else
        with socket.create_connection(self.server.mirror.server_address) as onward, suppress(OSError):
            self.server.ports.add(onward.getsockname()[1])
            self.send_response(200)
            self.end_headers()
            other = {onward: self.connection, self.connection: onward}
            while (ready := select.select(list(other), [], [], 60)[0]) and (data := ready[0].recv(1 << 16)):
                other[ready[0]].sendall(data)


@contextmanager
def _serving(server):
    threading.Thread(target=server.serve_forever, args=[0.02], daemon=True).start()
    with server:
        try:
            yield server
        finally:
            server.shutdown()


def mirror_of(wheels):
    """It has a `url`, a `certificate` to trust, the (port, path) of what was `asked`, and files that are `failing`."""
    server = ThreadingHTTPServer(("127.0.0.1", 0), _Mirror)
    server.wheels, server.asked, server.failing = wheels, [], set()
    server.url, server.certificate = f"https://127.0.0.1:{server.server_port}/simple", wheels.with_name("mirror.pem")
    key = wheels.with_name("mirror.key")
    request = "openssl req -x509 -nodes -newkey rsa:2048 -subj /CN=mirror -addext subjectAltName=IP:127.0.0.1"
    subprocess.run([*request.split(), "-keyout", key, "-out", server.certificate], check=True, capture_output=True)
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    context.load_cert_chain(server.certificate, key)
    server.socket = context.wrap_socket(server.socket, server_side=True)
    return _serving(server)


def proxy_to(mirror):
    """It has the `ports` from which it reached the mirror, and the `settings` that name it in QGIS."""
    server = ThreadingHTTPServer(("127.0.0.1", 0), _Proxy)
    server.mirror, server.ports = mirror, set()
    server.settings = {
        "proxyEnabled": "true",
        "proxyType": "HttpProxy",
        "proxyHost": "127.0.0.1",
        "proxyPort": str(server.server_port),
        "proxyUser": USER,
        "proxyPassword": PASSWORD,
    }
    return _serving(server)
