"""Finding a service by name, without importing the other four."""

from importlib import import_module

from sahayak_shared.runtime.service import Service
from sahayak_shared.suite import ServiceName


def load_service(name: ServiceName) -> Service:
    service: Service = import_module(f"sahayak_{name}.app").SERVICE
    return service
