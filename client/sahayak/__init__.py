"""The Python client of Sahayak's five services. docs/python-client.md shows how to use it."""

from sahayak.client import Client
from sahayak.errors import ApiError, ClientError, JobUnfinished, Unreachable
from sahayak.service import ServiceClient

__all__ = ["ApiError", "Client", "ClientError", "JobUnfinished", "ServiceClient", "Unreachable"]
