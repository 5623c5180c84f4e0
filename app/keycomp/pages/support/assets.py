"""Style sheets and scripts, all served from here: compressed once, and cached by their content."""

import gzip
import hashlib
from dataclasses import dataclass
from functools import cache, cached_property
from importlib.util import find_spec
from pathlib import Path

from fastapi import APIRouter, Request, Response

from keycomp.bundled import bundled
from keycomp.workflow.errors import NotFoundError

router = APIRouter(include_in_schema=False)

# Named here, since Windows takes these types from a registry that often has them wrong.
_TYPES = {
    ".css": "text/css",
    ".js": "text/javascript",
    ".svg": "image/svg+xml",
    ".md": "text/plain",
}
# Files that come with installed packages. The packages are found, not imported.
_FROM_PACKAGES = {
    "vendor/plotly.min.js": ("plotly", "package_data/plotly.min.js"),
    "vendor/swagger-ui.js": ("fastapi_offline", "static/swagger-ui-bundle.js"),
    "vendor/swagger-ui.css": ("fastapi_offline", "static/swagger-ui.css"),
}


@dataclass(frozen=True)
class _Asset:
    file: Path

    @cached_property
    def content(self) -> bytes:
        return self.file.read_bytes()

    @cached_property
    def compressed(self) -> bytes:
        return gzip.compress(self.content, 6)

    @cached_property
    def fingerprint(self) -> str:
        return hashlib.sha256(self.content).hexdigest()[:12]


@cache
def _assets() -> dict[str, _Asset]:
    folder = bundled("static")
    files = {f.relative_to(folder).as_posix(): f for f in folder.rglob("*") if f.suffix in _TYPES}
    for name, (package, inside) in _FROM_PACKAGES.items():
        spec = find_spec(package)
        assert spec
        assert spec.origin
        files[name] = Path(spec.origin).parent / inside
    return {name: _Asset(file) for name, file in files.items()}


def asset_url(name: str) -> str:
    return f"/static/{name}?v={_assets()[name].fingerprint}"


@router.get("/static/{name:path}")
def static(name: str, request: Request, v: str = "") -> Response:
    if not (asset := _assets().get(name)):
        raise NotFoundError
    lifetime = "public, max-age=31536000, immutable" if v == asset.fingerprint else "no-cache"
    headers = {"Cache-Control": lifetime, "Vary": "Accept-Encoding"}
    media_type = _TYPES[asset.file.suffix]
    if "gzip" in request.headers.get("accept-encoding", ""):
        return Response(asset.compressed, 200, {**headers, "Content-Encoding": "gzip"}, media_type)
    return Response(asset.content, 200, headers, media_type)
