"""The result of one of the doctor's checks, and the remedies that several share."""

import enum
from dataclasses import dataclass

REINSTALL = "Close your spreadsheets and run `python install.py` again."
REGISTER = "Close your spreadsheets and run `bsxl install`."
NEEDS_EARLIER_LINK = "not checked, since a link before it is broken"


class Status(enum.Enum):
    OK = "ok"
    BROKEN = "BROKEN"
    LIMITED = "limit"  # The link works, except for something that few people need.
    SKIPPED = "-"


@dataclass(frozen=True)
class Finding:
    link: str
    status: Status
    detail: str
    remedy: str = ""

    def __str__(self) -> str:
        return f"{self.status.value:<8}{self.link}: {self.detail}" + (
            f"\n{'':8}Cure: {self.remedy}" if self.remedy else ""
        )
