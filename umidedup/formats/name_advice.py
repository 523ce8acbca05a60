"""What to tell a user whose read names have no UMI where the flags say."""

import re

_TRAILING_UMI = re.compile(rb"([^A-Za-z0-9\s])[ACGTN]{4,}([+-][ACGTN]{4,})?(/[12])?$")


def missing_umi(name: bytes, separator: str, flag: str) -> tuple[str, str]:
    """The cause and the remedy, which names the separator that would work if there is one."""
    cause = f"the name {name[:200].decode(errors='replace')!r} has no UMI after {separator!r}"
    found = _TRAILING_UMI.search(b"".join(name.split()[:1]))
    if found and (mark := found[1].decode(errors="replace")) != separator:
        return cause, f"Try {flag}={mark if mark in ':_.+-,' else repr(mark)}"
    return cause, f"Put the UMI at the end of each name, or give the right {flag}"
