"""A real OpenID Connect provider: `python -m tests.suite.oidc_provider PORT TOKEN_LIFE_S`.

It is oidc-provider-mock, which makes a new key at each start. Providers in real use also take public
clients, insist on PKCE, answer a browser's own requests, and renew the ID token, so those are added.
"""

import base64
import hashlib
import os
import sys
import time
from datetime import timedelta

import flask
import jwt
import oidc_provider_mock
from oidc_provider_mock._app import AuthorizationCodeGrant, RefreshTokenGrant
from oidc_provider_mock._storage import storage


def provider(life_s):
    app = oidc_provider_mock.app(access_token_max_age=timedelta(seconds=life_s))
    challenges = {}
    AuthorizationCodeGrant.TOKEN_ENDPOINT_AUTH_METHODS = ["client_secret_basic", "none"]
    RefreshTokenGrant.TOKEN_ENDPOINT_AUTH_METHODS = ["client_secret_basic", "none"]

    @app.before_request
    def insist_on_pkce():
        given = flask.request.values
        if (
            flask.request.path == "/oauth2/authorize"
            and given.get("code_challenge_method") != "S256"
        ):
            return {"error": "invalid_request", "error_description": "PKCE is required"}, 400
        if given.get("grant_type") == "authorization_code":
            digest = hashlib.sha256(given.get("code_verifier", "").encode()).digest()
            if base64.urlsafe_b64encode(digest).rstrip(b"=").decode() != challenges.get(
                given["code"]
            ):
                return {"error": "invalid_grant", "error_description": "the verifier is wrong"}, 400
        return None

    @app.after_request
    def as_in_real_use(reply):
        given = flask.request.values
        if code := reply.headers.get("location", "").partition("code=")[2].partition("&")[0]:
            challenges[code] = given["code_challenge"]
        if given.get("grant_type") == "refresh_token" and reply.status_code == 200:
            user = storage.get_user(storage.get_access_token(reply.json["access_token"]).user_id)
            claims = {**user.claims, "sub": user.sub, "aud": "sahayak", "exp": time.time() + life_s}
            claims["iss"] = flask.request.host_url.rstrip("/")
            token = jwt.encode(claims, storage.jwk.as_pem(is_private=True), "RS256")
            reply.data = flask.json.dumps(reply.json | {"id_token": token})
        reply.headers["Access-Control-Allow-Origin"] = reply.headers[
            "Access-Control-Allow-Headers"
        ] = "*"
        return reply

    return app


if __name__ == "__main__":
    os.environ["AUTHLIB_INSECURE_TRANSPORT"] = "1"
    provider(int(sys.argv[2])).run("127.0.0.1", int(sys.argv[1]), debug=False)
