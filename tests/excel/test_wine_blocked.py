"""What users are told when Windows lacks the C++ runtime, or when its Application Control policy blocks a DLL.

Wine really withholds the runtime. It has no such policy, so there a package raises the error that Windows gives.
"""

import pytest

from bsxl.sheet.cells import VALUE
from tests.rigs.examples import approx_rows
from tests.rigs.wine import replaced

PUT = (100, 100, 1, 0.05, 0.2, "put")
# A failed import has no error number, only the sentence that this system has for it.
BLOCKED_IMPORT = b"import ctypes; raise ImportError('DLL load failed while importing _x: ' + ctypes.FormatError(4551))"
BLOCKED_DLL = b"raise OSError(22, 'Una directiva de Control de aplicaciones lo impide', None, 4551)"


def package_file(install, path):
    return install.folder / "env/Lib/site-packages" / path


def assert_names_the_policy(done):
    said = done.stdout + done.stderr
    assert (done.returncode, "Smart App Control" in said, "install.py" in said) == (1, True, False), said


def test_a_missing_cpp_runtime_is_named_with_how_to_get_it(wine, install, monkeypatch):
    monkeypatch.setitem(wine.environment, "WINEDLLOVERRIDES", wine.environment["WINEDLLOVERRIDES"] + ";msvcp140=")
    with wine.session(install.python) as ask:
        ask("load_add_in")
        assert ask("call", "BS_CALL", *PUT[:5]) == approx_rows([[10.4505835722]])
        assert ask("call", "BS_AMERICAN", *PUT) == [[VALUE]]
        [[why]] = ask("call", "BS_WHY", "american", *PUT)
    doctor = wine.run(install.command, "doctor").stdout
    assert all("Visual C++ Redistributable" in said and "vc_redist.x64.exe" in said for said in (why, doctor))
    assert (doctor.strip().endswith("Broken: Engines."), "install.py" in doctor) == (True, False)


@pytest.mark.parametrize("command", [["doctor"], ["eval", "=BS_CALL(100,100,1,5%,20%)"]], ids=["doctor", "eval"])
def test_a_blocked_numpy_is_put_down_to_the_policy(wine, install, command):
    """numpy wraps the error in advice of its own. The installer's first check is `bsxl eval`."""
    with replaced(package_file(install, "numpy/_core/multiarray.py"), BLOCKED_IMPORT):
        assert_names_the_policy(wine.run(install.command, *command))


def test_a_blocked_server_and_a_blocked_numba_are_put_down_to_the_policy(wine, install):
    with replaced(package_file(install, "win32com/client/dynamic.py"), BLOCKED_DLL):
        assert_names_the_policy(wine.run(install.command, "install"))
    with (
        replaced(package_file(install, "bsxl/excel/bridge.py"), BLOCKED_DLL),
        replaced(package_file(install, "llvmlite/binding/dylib.py"), BLOCKED_DLL),
    ):
        doctor = wine.run(install.command, "doctor")
    assert_names_the_policy(doctor)
    assert doctor.stdout.count("Cure: Windows' Application Control") == 2
    assert doctor.stdout.strip().endswith("Broken: Engines, Server.")
