from pathlib import Path

import pytest

RELEASES = sorted(Path(__file__).parent.glob("version_*"))


@pytest.fixture(params=RELEASES, ids=lambda folder: folder.name)
def released(request):
    """The folder of files that one release made. They stand for what users have, so they never change."""
    return request.param
