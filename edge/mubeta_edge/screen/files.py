"""The pages' files, and the headers that they are served with. The studio uses both too."""

from pathlib import Path

WEB = Path(__file__).with_name("web")
SHARED = WEB / "shared"
"""The drawing of the menu, and what it needs."""

_TYPES = {".html": "text/html", ".css": "text/css", ".js": "text/javascript"}
_POLICY = (
    "default-src 'self'; img-src data:; base-uri 'none'; form-action 'none'; "
    "frame-ancestors 'none'; require-trusted-types-for 'script'"
)
"""The browser itself then refuses to fetch from elsewhere, or to take any text for markup."""


def files_under(folder: Path, prefix: str = "/") -> dict[str, Path]:
    """Map each address to its file. Nothing else is served, so no path can lead elsewhere."""
    return {
        prefix + path.relative_to(folder).as_posix().removesuffix("index.html"): path
        for path in folder.rglob("*")
        if path.suffix in _TYPES
    }


def headers_for(path: Path, size: int) -> dict[str, str]:
    return {
        "Connection": "close",
        "Content-Length": str(size),
        "Content-Type": f"{_TYPES[path.suffix]}; charset=utf-8",
        "Content-Security-Policy": _POLICY,
        "X-Content-Type-Options": "nosniff",
        "Cache-Control": "no-store",
    }
