"""The bugs that can be planted, and the verdicts that each must get.

A lock with no bug is right in C11, so it is safe and never hangs on any ISA. A bug that shows
in some interleaving shows on every ISA. Source and binary can differ only for a weakened ordering:

- On x86-64 and s390x, acquire and release compile to the same accesses as relaxed, so the binary
  stays right. Only a missing fence between a store and a load shows there.
- On the other three, a barrier nearby could hide the bug. So an acquire is weakened only where it
  is the last ordered operation of some path that enters, and a release together with every ordered
  operation before it in the call that leaves. Then the binary is wrong as well.
- But Clang at -O0 gives AArch64's compare-and-swap LDAXR and STLXR whatever its ordering, so there
  such a bug has no known verdict.
"""

from dataclasses import dataclass
from enum import Enum

from targets import Target


class Kind(Enum):
    EXCLUSION = "two regions overlap in some interleaving"
    ORDERING = "a region's accesses can leave it"
    HANG = "a thread can wait for ever, though the lock is safe"


class Reach(Enum):
    SHORT = "a short run shows it, so GenMC must find it"
    RARE = "it takes hundreds of steps, a signal or an unlucky id, so GenMC need not"
    WIDE = "a wide counter must wrap, so a verdict may hold if it says that it left that out"


@dataclass(frozen=True)
class Bug:
    name: str
    kind: Kind
    only_weak: bool = False  # the binary is right on x86-64 and s390x
    reach: Reach = Reach.SHORT
    accesses: int = 3  # a bound that has room for it
    client: str = ""  # one that shows it, if two single visits do not: see genmc.py


def ordering(name: str) -> Bug:
    return Bug(name, Kind.ORDERING, only_weak=True)


def rare(name: str) -> Bug:
    return Bug(name, Kind.EXCLUSION, reach=Reach.RARE)


def right_answers(bug: Bug | None, target: Target | None) -> dict[str, bool]:
    """Whether each property holds of the binary, or of the source if there is no target.

    Progress is left out where the lock is unsafe, since its state may then be anything.
    """
    if bug is None or (bug.only_weak and target is not None and not target.weak):
        return {"serial": True, "progress": True}
    if bug.only_weak and target == Target("aarch64", "clang", "-O0"):
        return {}
    if bug.kind is Kind.HANG:
        return {"serial": True, "progress": False}
    return {"serial": False}
