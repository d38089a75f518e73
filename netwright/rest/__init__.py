"""The HTTP API. docs/http.md describes it."""

PATH = "/api/v1"
