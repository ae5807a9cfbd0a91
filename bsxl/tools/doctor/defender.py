"""Reads Defender's attack surface reduction rules. They act only inside Office, so no trial from Python meets them."""

import ntpath
import re
from collections.abc import Iterator
from pathlib import Path, PureWindowsPath

from bsxl.excel import paths
from bsxl.tools.doctor import registry
from bsxl.tools.doctor.finding import Finding, Status

_ASR = r"Microsoft\Windows Defender\Windows Defender Exploit Guard\ASR"
_GROUP_POLICY, _LOCAL = rf"HKEY_LOCAL_MACHINE\Software\Policies\{_ASR}", rf"HKEY_LOCAL_MACHINE\Software\{_ASR}"
_INTUNE = r"HKEY_LOCAL_MACHINE\Software\Policies\Microsoft\Windows Defender\Policy Manager"
_STOPPING = {"1": "blocks", "6": "warns of"}  # A rule in state 0 is off, and one in state 2 only keeps a log.


def check(environment: Path) -> Iterator[Finding]:
    if not paths.excel_program():
        yield Finding("Defender", Status.SKIPPED, "not checked, since Excel was not found")
        return
    rules = (
        (
            "d4f940ab-401b-4efc-aadc-ad5f3c50688a",
            "child processes of Office",
            environment / paths.interpreter(environment),
        ),
        ("92e97fa1-2edf-4476-bdd6-9dd0b4dddc7b", "Win32 calls from Office macros", paths.add_in()),
    )
    states = _states()
    stopping = [
        Finding(
            "Defender",
            Status.BROKEN,
            f"it {_STOPPING[states[rule]]} {subject}, which the add-in needs",
            f"Ask IT to exclude {file} from attack surface reduction rule {rule}. "
            "They can hide an exclusion from this check: `bsxl doctor --excel` then shows whether cells work.",
        )
        for rule, subject, file in rules
        if states.get(rule) in _STOPPING and not any(_covers(pattern, file) for pattern in _exclusions(rule))
    ]
    yield from stopping or [Finding("Defender", Status.OK, "no attack surface reduction rule stops the add-in")]


def _states() -> dict[str, str]:
    """Returns each rule's state. Group Policy overrides Intune, and both override a setting made on this PC."""
    listed = str(registry.values(_INTUNE).get("asrrules", "")).lower()
    found = registry.values(rf"{_LOCAL}\Rules") | dict(re.findall(r"([0-9a-f-]{36})\}?\s*=\s*(\d+)", listed))
    if str(registry.values(_GROUP_POLICY).get("exploitguard_asr_rules")) != "0":
        found |= registry.values(rf"{_GROUP_POLICY}\Rules")
    return {rule.strip("{} "): str(state).strip() for rule, state in found.items()}


def _exclusions(rule: str) -> Iterator[str]:
    """Yields the path patterns that are excluded from this rule, or from all rules."""
    for root in (_GROUP_POLICY, _LOCAL):
        yield from registry.values(rf"{root}\ASROnlyExclusions")
        yield from re.split("[|>]", str(registry.values(rf"{root}\ASROnlyPerRuleExclusions").get(rule, "")))
    intune = registry.values(_INTUNE)
    yield from str(intune.get("asronlyexclusions", "")).split("|")
    # The value lists each rule's identifier, then "=", and then its paths.
    _, *parts = re.split(r"([0-9a-f-]{36})=", str(intune.get("asronlyperruleexclusions", "")).lower())
    for named, listed in zip(parts[::2], parts[1::2], strict=True):
        if named == rule:
            yield from re.split("[|>]", listed)


def _covers(pattern: str, file: Path) -> bool:
    """Whether an exclusion covers the file. A pattern names a file or a folder, and its * stands for one level."""
    wanted = PureWindowsPath(ntpath.expandvars(pattern.strip('" ')).replace("[", "[[]"))
    whole = PureWindowsPath(file)
    return wanted.is_absolute() and any(path.match(str(wanted)) for path in (whole, *whole.parents))
