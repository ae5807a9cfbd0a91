import math
import sys

import numpy as np
import pytest

import bsxl
from bsxl.pricing.numerics.blocks import BLOCK
from tests.rigs import ROOT, oracle, run


def test_floats_give_a_float_and_arrays_broadcast():
    assert type(bsxl.call(100, 100, 1, 0.05, 0.2)) is float
    grid = bsxl.put(spot=100, strike=[[90], [110]], years=[0.5, 1, 2], rate=0.05, vol=0.2, div_yield=0.01)
    assert grid.shape == (2, 3)
    assert grid[1, 2] == pytest.approx(float(oracle.price(100, 110, 2, 0.05, 0.2, -1, 0.01)), rel=1e-13)
    assert bsxl.call(100, [], 1, 0.05, 0.2).shape == (0,)


@pytest.mark.parametrize(
    "bad", [{"spot": 0}, {"strike": -1}, {"years": -1}, {"vol": -0.2}, {"rate": math.nan}, {"vol": math.inf}], ids=str
)
def test_nan_where_no_answer_exists(bad):
    market = {"spot": 100, "strike": 100, "years": 1, "rate": 0.05, "vol": 0.2} | bad
    assert all(math.isnan(function(**market)) for function in (bsxl.call, bsxl.put, bsxl.delta))


def test_no_unit_slip_limits():
    exact = float(oracle.price(100, 100, 200, 1.5, 9, -1, 0))
    assert bsxl.put(100, 100, 200, 1.5, 9) == pytest.approx(exact, rel=1e-11, abs=0)


def test_option_types_may_be_an_array():
    deltas = bsxl.delta(100, 100, 1, 0.05, 0.2, ["call", " P ", -1, "straddle", None, True])
    np.testing.assert_allclose(deltas, [0.636830651176, -0.363169348824, -0.363169348824, *[np.nan] * 3])


def test_every_block_of_a_long_array_lands_in_its_place():
    strikes = np.linspace(50, 150, 3 * BLOCK + 7)
    prices = bsxl.call(100, strikes, 1, 0.05, 0.2)
    assert (np.diff(prices) < 0).all()
    for at in (0, BLOCK - 1, BLOCK, 2 * BLOCK + 1, -1):
        assert prices[at] == pytest.approx(float(oracle.price(100, strikes[at], 1, 0.05, 0.2, 1, 0)), rel=1e-13)


def test_greeks_and_implied_vol():
    greeks = bsxl.greeks(80, 110, 3, 0.05, 0.25, "call", 0.03)
    assert greeks._fields == ("price", "delta", "gamma", "vega", "theta", "rho")
    worked = [6.03133109825, 0.321554361581, 0.00979075732393, 0.469956351548, -0.00594814216001, 0.590790534846]
    assert list(greeks) == pytest.approx(worked, rel=1e-11)
    np.testing.assert_array_equal(bsxl.greeks(100, [100, 90], 0, 0.05, 0.2).gamma, [np.nan, 0])
    vols = bsxl.implied_vol(100, 95, 0.25, 0.075, price=[10, 1, 100, np.nan])
    np.testing.assert_allclose(vols, [0.312964917794, np.nan, np.nan, np.nan])


def test_the_public_names():
    assert sorted(bsxl.__all__) == [
        "CellError",
        "OMITTED",
        "american",
        "call",
        "delta",
        "evaluate",
        "greeks",
        "implied_vol",
        "put",
    ]
    assert str(bsxl.CellError("#DIV/0!")) == "#DIV/0!"


@pytest.mark.slow
def test_pricing_imports_no_host_and_nothing_slow(tmp_path):
    (tmp_path / "probe.py").write_text(
        "import bsxl, sys; bsxl.evaluate('BS_CALL', 1, 1, 1, 0, 1); bsxl.call(1, 1, 1, 0, 1); print(*sys.modules)"
    )
    loaded = set(run("probe", cwd=tmp_path, check=True).stdout.split())
    assert "scipy.special" in loaded
    assert not loaded & {"xlwings", "scipy.stats", "scipy.optimize", "openpyxl", "pyopenvba", "bsxl.excel"}


def test_imports_run_downwards(monkeypatch):
    from importlinter.cli import lint_imports

    monkeypatch.chdir(ROOT)
    monkeypatch.setattr(sys, "path", list(sys.path))
    assert lint_imports(no_cache=True) == 0
