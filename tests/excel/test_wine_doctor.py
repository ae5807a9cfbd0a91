"""`bsxl doctor` under Wine, with each link broken in turn."""

import pytest

from tests.rigs.wine import replaced, windows
from tests.rigs.workbooks import edit

APP_PATH = r"Software\Microsoft\Windows\CurrentVersion\App Paths\excel.exe"
OFFICE, POLICY = r"Software\Microsoft\Office\16.0", r"Software\Policies\Microsoft\Office\16.0"
DEFENDER = r"HKLM\Software\Policies\Microsoft\Windows Defender"
GROUP_POLICY, INTUNE = rf"{DEFENDER}\Windows Defender Exploit Guard\ASR", rf"{DEFENDER}\Policy Manager"
CHILDREN, WIN32 = "d4f940ab-401b-4efc-aadc-ad5f3c50688a", "92e97fa1-2edf-4476-bdd6-9dd0b4dddc7b"


class Doctor:
    """A call runs the doctor and gives the names of the broken links. `output` then holds what it printed."""

    def __init__(self, run):
        self.run, self.output = run, ""

    def __call__(self, *flags):
        code, self.output = self.run(*flags)
        lines = self.output.splitlines()
        found = {line[8:].partition(":")[0]: lines[n : n + 2] for n, line in enumerate(lines) if line[:6] == "BROKEN"}
        assert code == bool(found), self.output
        assert all("Cure: " in cure for _, cure in found.values())
        return list(found)


@pytest.fixture(scope="module")
def in_wine(wine, installed):
    with wine.session(installed.ensure().python) as ask:
        yield ask


@pytest.fixture
def command(wine, install):
    """The real command, for the faults that could upset its trials of the packages, the engines and the server."""

    def run(*flags):
        done = wine.run(install.command, "doctor", *flags)
        assert "Traceback" not in done.stderr, done.stdout + done.stderr
        return done.returncode, done.stdout

    return Doctor(run)


@pytest.fixture
def doctor(in_wine):
    """The doctor without those trials, which take nearly all of its time and read neither add-in nor settings."""
    return Doctor(lambda *flags: in_wine("doctor_without_trials", *flags))


def test_a_sound_install(doctor, install):
    assert doctor() == []
    assert "bsxl is installed" in install.done.stdout  # install.py says so only if the real command finds no fault.


def test_a_broken_environment(command, install):
    with replaced(install.folder / "env/Lib/site-packages/numpy/__init__.py", b"raise ImportError('numpy is gone')"):
        assert command() == ["Environment"]
    assert "numpy is gone" in command.output


def test_a_missing_dll_and_add_in(command, wine, install):
    with replaced(next(install.folder.glob("env/xlwings64*.dll"))), replaced(wine.add_in):
        assert command() == ["DLL", "Add-in"]


def test_a_stale_or_damaged_add_in(doctor, wine):
    with replaced(wine.add_in, wine.add_in.read_bytes()):
        edit(wine.add_in, "xl/workbook.xml", "Strike price.", "An older help text.")
        assert (doctor(), "not the current one" in doctor.output) == (["Add-in"], True)
    with replaced(wine.add_in, b"junk"):
        assert (doctor(), "damaged" in doctor.output) == (["Add-in"], True)


def test_a_server_that_cannot_start_or_cannot_answer(command, install):
    with replaced(install.folder / "env/Scripts/pythonw.exe"):
        assert (command(), "Could not create Python process" in command.output) == (["Server"], True)
    with replaced(
        install.folder / "env/Lib/site-packages/bsxl/excel/bridge.py", b"raise ImportError('half an upgrade')"
    ):
        assert (command(), "half an upgrade" in command.output) == (["Server"], True)


def test_32_bit_excel_needs_its_own_dll(doctor, wine, install, registry):
    dll = next(install.folder.glob("env/xlwings32*.dll"))
    (wine.drive / "excel32.exe").write_bytes(dll.read_bytes())  # Only its header is read.
    registry(APP_PATH, "", r"C:\excel32.exe")
    assert (doctor(), "32-bit Excel" in doctor.output) == ([], True)
    with replaced(dll):
        assert doctor() == ["DLL"]
    with replaced(wine.drive / "excel32.exe", b"not a program"):
        assert doctor() == ["Bitness"]


def test_store_office_a_disabled_add_in_and_policy(doctor, registry):
    registry(APP_PATH, "", r"C:\Program Files\WindowsApps\Microsoft.Office.Desktop.Excel\Office16\EXCEL.EXE")
    item = b"\1\0\0\0" * 3 + "c:\\users\\me\\xlstart\\BSXL.xlam\0".encode("utf-16-le")
    registry(rf"{OFFICE}\Excel\Resiliency\DisabledItems", "1A2B3C", item)
    registry(rf"{POLICY}\Excel\Security", "RequireAddinSig", 1)
    assert doctor() == ["Excel", "Disabled items", "Policy"]
    assert all(words in doctor.output for words in ("Microsoft Store", "must be signed", "administrator"))


def test_settings_that_do_not_block(doctor, registry):
    registry(rf"{OFFICE}\Excel\Resiliency\DisabledItems", "1A2B3C", "c:\\other.xlam".encode("utf-16-le"))
    registry(rf"{OFFICE}\Excel\Security", "DisableAllAddins", 1)
    registry(rf"{POLICY}\Excel\Security", "DisableAllAddins", 0)
    assert doctor() == []


def test_defenders_rules_as_group_policy_and_intune_store_them(doctor, wine, install, registry):
    registry(APP_PATH, "", windows(wine.python))  # Only its header is read.
    registry(rf"{GROUP_POLICY}\Rules", CHILDREN.upper(), "1")
    registry(INTUNE, "ASRRules", f"{CHILDREN}=2|{WIN32}=6")
    assert doctor() == ["Defender"]
    assert (
        f"exclude {install.prefix}\\env\\Scripts\\pythonw.exe from attack surface reduction rule {CHILDREN}"
        in doctor.output
    )
    assert f"bsxl.xlam from attack surface reduction rule {WIN32}" in doctor.output
    registry(rf"{GROUP_POLICY}\ASROnlyExclusions", install.prefix, "0")
    assert [WIN32 in finding for finding in registry.broken()] == [True]
    registry(
        INTUNE, "ASROnlyPerRuleExclusions", rf"{WIN32}=C:\x.exe|C:\Users\*\AppData\Roaming\Microsoft\Excel\XLSTART\*"
    )
    assert registry.broken() == []


def test_a_policy_that_trusts_only_its_own_folders(registry):
    registry(rf"{POLICY}\Common\Security\Trusted Locations", "Allow User Locations", 0)
    registry(location := rf"{POLICY}\Excel\Security\Trusted Locations\Location1", "Path", "%APPDATA%\\Microsoft\\")
    assert ["XLSTART a trusted location" in finding for finding in registry.broken()] == [True]
    registry(location, "AllowSubfolders", 1)
    assert registry.broken() == []


def test_the_trial_says_when_there_is_no_excel(command):
    assert command("--excel") == ["In Excel"]
