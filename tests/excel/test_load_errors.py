"""The add-in and the installer report Windows' reason for not loading a DLL or not starting a program."""

import pytest

import install as installer
from tests.rigs.vba import AddIn, InProcessDll


@pytest.mark.parametrize(("number", "is_policy"), [(126, False), (4551, True)])
def test_bs_why_gives_the_windows_error_and_names_the_policy(built, number, is_policy):
    dll = InProcessDll(loads=False)
    dll.last_error = number
    [[why]] = AddIn(built, dll).call("BS_WHY", "call", 100, 100, 1, 0.05, 0.2)
    assert f".dll (Windows error {number})" in why
    assert ("Application Control policy" in why) == is_policy


def test_the_installer_names_the_policy_that_blocks_its_new_python(tmp_path, monkeypatch):
    def blocked(*_, **__):
        raise OSError("[WinError 4551] Una directiva de Control de aplicaciones lo impide")

    monkeypatch.setattr(installer.subprocess, "Popen", blocked)
    with pytest.raises(installer.Stop, match="Smart App Control"):
        installer.install(installer.Prefix(tmp_path / "bsxl"), None)
    assert not any(tmp_path.iterdir())
