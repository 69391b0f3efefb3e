"""Other people's records, which stay outside the repository."""

from pathlib import Path

import pytest

ROOT = Path(__file__).parent.parent.parent
SHARED = ROOT.parent / "shared"

needs_shared = pytest.mark.skipif(not SHARED.is_dir(), reason="the public records in ../shared are not here")


def case(name):
    return str(SHARED / "cases" / f"{name}.yaml")
