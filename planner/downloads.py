"""Files for the browser to save."""

import re

from django.http import HttpResponse
from django.utils.http import content_disposition_header

_TYPES = {
    "csv": "text/csv; charset=utf-8",
    "json": "application/json",
    "xlsx": "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
}


def download(content: bytes, name: str, extension: str) -> HttpResponse:
    stem = re.sub(r"[^\w ,()-]+", " ", name).strip()[:100] or "shop"
    disposition = content_disposition_header(True, f"{stem}.{extension}") or "attachment"
    return HttpResponse(content, _TYPES[extension], headers={"Content-Disposition": disposition})
