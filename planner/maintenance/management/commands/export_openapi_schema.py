from ninja import NinjaAPI
from ninja.management.commands import export_openapi_schema

from planner.api.v1 import api


class Command(export_openapi_schema.Command):
    def _get_api_instance(self, api_path: str | None = None) -> NinjaAPI:
        """django-ninja's own command looks only at /api/."""
        return api
