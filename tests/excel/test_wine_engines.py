"""The compiled engines under Wine, through the installed add-in's VBA and the real xlwings DLL."""

import contextlib

from bsxl.sheet.cells import VALUE
from tests.rigs.examples import approx_rows
from tests.rigs.wine import replaced

PUT = (100, 100, 1, 0.05, 0.2, "put")


@contextlib.contextmanager
def excel(wine, install):
    with wine.session(install.python) as ask:
        ask("load_add_in")
        yield lambda *call: ask("call", *call)


def cache_of(install):
    folder = install.folder / "env/Lib/site-packages/bsxl/pricing/engines/kernels/__pycache__"
    return {path: path.stat().st_mtime_ns for path in folder.glob("*.nb?")}


def test_the_install_compiles_so_that_no_cell_does(wine, install):
    compiled = cache_of(install)
    assert len(compiled) == 6  # An index and the code, for each.
    with excel(wine, install) as call:
        assert call("BS_AMERICAN", *PUT) == approx_rows([[6.0903706]], rel=1e-7)
        # Haug's table 9-3.
        assert call("BS_AMERICAN", 100, 100, 1, 0.06, 0.3, "call", 0, [[0.5, 7]]) == approx_rows([[11.6564]], rel=2e-5)
    assert cache_of(install) == compiled


def test_with_no_cache_the_first_call_compiles(wine, install):
    compiled = cache_of(install)
    for path in compiled:
        if path.name.startswith("fixed_point"):
            path.unlink()
    with excel(wine, install) as call:
        assert call("BS_AMERICAN", *PUT) == approx_rows([[6.0903706]], rel=1e-7)
    assert cache_of(install).keys() == compiled.keys()


def test_without_llvm_only_the_engines_fail(wine, install):
    with replaced(install.folder / "env/Lib/site-packages/llvmlite/binding/llvmlite.dll"):
        with excel(wine, install) as call:
            assert call("BS_AMERICAN", *PUT) == [[VALUE]]
            assert "llvmlite.dll" in call("BS_WHY", "american", *PUT)[0][0]
            assert call("BS_CALL", *PUT[:5]) == approx_rows([[10.4505835722]])
        doctor = wine.run(install.command, "doctor")
    assert (doctor.returncode, doctor.stdout.strip().endswith("Broken: Engines.")) == (1, True)
    assert "llvmlite.dll" in doctor.stdout
