"""A mock OpenID Connect provider, which vouches at once for whatever `claims` says."""

import json
import threading
import time
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import parse_qsl, urlencode, urlsplit

from joserfc import jwt
from joserfc.jwk import RSAKey


class Provider(ThreadingHTTPServer):
    def __init__(self):
        super().__init__(("127.0.0.1", 0), _Handler)
        self.url = f"http://127.0.0.1:{self.server_port}"
        self.key = RSAKey.generate_key(2048, {"kid": "test"})
        self.claims = {}
        self.nonce = None

    def server_bind(self):
        self.socket.bind(self.server_address)
        self.server_port = self.socket.getsockname()[1]

    def __enter__(self):
        threading.Thread(target=self.serve_forever, daemon=True).start()
        return self

    def __exit__(self, *_):
        self.shutdown()
        self.server_close()

    def secrets(self, public_url):
        return (
            f'[auth]\nredirect_uri = "{public_url}/oauth2callback"\ncookie_secret = "{"s" * 32}"\n'
            f'client_id = "netwright"\nclient_secret = "secret"\n'
            f'server_metadata_url = "{self.url}/.well-known/openid-configuration"\n'
        )


class _Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        provider, asked = self.server, urlsplit(self.path)
        if asked.path == "/authorize":
            query = dict(parse_qsl(asked.query))
            provider.nonce = query["nonce"]
            back = urlencode({"code": "code", "state": query["state"]})
            self._reply(302, {}, location=f"{query['redirect_uri']}?{back}")
        elif asked.path == "/keys":
            self._reply(200, {"keys": [provider.key.as_dict(private=False)]})
        else:
            paths = {"issuer": "", "jwks_uri": "/keys"}
            paths |= {"authorization_endpoint": "/authorize", "token_endpoint": "/token"}
            metadata = {name: provider.url + path for name, path in paths.items()}
            self._reply(200, metadata | {"code_challenge_methods_supported": ["S256"]})

    def do_POST(self):
        self.rfile.read(int(self.headers["content-length"]))
        provider, now = self.server, int(time.time())
        claims = {"iss": provider.url, "sub": "1", "aud": "netwright", "nonce": provider.nonce}
        claims |= {"iat": now, "exp": now + 600} | provider.claims
        token = jwt.encode({"alg": "RS256", "kid": "test"}, claims, provider.key)
        self._reply(200, {"access_token": "token", "token_type": "Bearer", "id_token": token})

    def _reply(self, status, body, **headers):
        self.send_response(status)
        for name, value in {"content-type": "application/json", **headers}.items():
            self.send_header(name, value)
        self.end_headers()
        self.wfile.write(json.dumps(body).encode())

    def log_message(self, *_):
        pass
