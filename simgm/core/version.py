"""The release number, and a checksum that tells apart two copies of the code with one number."""

import hashlib
from functools import cache
from pathlib import Path

__version__ = "0.3.0"

_PACKAGE = Path(__file__).parent.parent
_SOURCE_SUFFIXES = {".py", ".csv", ".toml"}  # code and coefficients
_EXAMPLES = "scenarios"  # a folder that a wheel has inside the package, and a checkout beside it


@cache
def source_checksum() -> str:
    """Return a checksum of the package's code and tables, the same on every operating system."""
    files = {path.relative_to(_PACKAGE).parts: path for path in _PACKAGE.rglob("*")}
    checksum = hashlib.sha256()
    for parts, path in sorted(files.items()):
        is_hidden = any(part.startswith(".") for part in parts)  # such as an editor's backups
        if path.suffix in _SOURCE_SUFFIXES and parts[0] != _EXAMPLES and not is_hidden:
            checksum.update("/".join(parts).encode() + path.read_bytes().replace(b"\r\n", b"\n"))
    return checksum.hexdigest()[:16]
