import contextlib

import pytest

from bsxl.excel import xlam


@pytest.fixture(scope="session")
def built(tmp_path_factory):
    path = tmp_path_factory.mktemp("xlam") / "bsxl.xlam"
    path.write_bytes(xlam.build(None))
    return path


@pytest.fixture
def in_wine(wine, install):
    with wine.session(install.python) as ask:
        yield ask


@pytest.fixture
def registry(in_wine, install):
    with contextlib.ExitStack() as undo:

        def put(path, name, value):
            in_wine("set_registry", path, name, value)
            undo.callback(in_wine, "set_registry", path, name, None)

        put.broken = lambda: in_wine("broken_settings", rf"{install.prefix}\env")
        yield put
