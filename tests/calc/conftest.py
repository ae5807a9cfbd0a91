import pytest


@pytest.fixture(scope="module")
def session(calc):
    with calc.running() as ask:
        yield ask


@pytest.fixture
def sheet(session):
    session("load")
    return session
