"""What a worker must share with its client, since other code gives other numbers without a word."""

import hashlib
from functools import cache
from pathlib import Path

import numpy as np

_PACKAGE = Path(__file__).parent.parent


def on_disk() -> str:
    digest = hashlib.sha256()
    for name in sorted(path.relative_to(_PACKAGE).as_posix() for path in _PACKAGE.rglob("*.py")):
        if all(map(str.isidentifier, name.removesuffix(".py").split("/"))):  # no editor's copies
            digest.update(name.encode() + (_PACKAGE / name).read_bytes().replace(b"\r\n", b"\n"))
    return f"planner code {digest.hexdigest()[:12]} with NumPy {np.__version__}"


@cache
def loaded() -> str:
    """The fingerprint as it was first seen, since a process goes on running the code it
    imported."""
    return on_disk()
