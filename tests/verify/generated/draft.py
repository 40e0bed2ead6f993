"""A lock while it is being written: its choices, its declarations and its atomic operations."""

import random
from dataclasses import dataclass, field
from typing import TypeVar

from bugs import Bug, ordering
from targets import Target

T = TypeVar("T")

SYNC = {"fetch_add", "fetch_sub", "fetch_or", "fetch_and"}


@dataclass
class Draft:
    """Each choice depends only on the seed and its own name.

    So a lock with a bug is the right lock of that seed but for the bug, and any one choice can be
    made plain without disturbing the others.
    """

    seed: int
    target: Target
    plain: frozenset[str]  # the choices that take their first option
    bug: Bug | None
    for_genmc: bool = False
    fancy: list[str] = field(default_factory=list)  # those that took another
    offered: list[Bug] = field(default_factory=list)
    fields: list[str] = field(default_factory=list)
    declarations: list[str] = field(default_factory=list)
    genmc_reads: bool = True  # GenMC has no mixed sizes, and no addresses of thread-locals
    genmc_sees_waits: bool = True  # it finds a hang only in a loop that does not write

    def pick(self, name: str, *options: T) -> T:
        if name in self.plain:
            return options[0]
        option = random.Random(f"{self.seed} {name}").choice(options)
        if option != options[0] and name not in self.fancy:
            self.fancy.append(name)
        return option

    def one_in(self, n: int, name: str) -> bool:
        return self.pick(name, *[False] * (n - 1), True)

    def plant(self, bug: Bug) -> bool:
        """Notes that the bug could go here, and says whether it is to."""
        if bug not in self.offered:
            self.offered.append(bug)
        return bug == self.bug

    def declare(self, text: str) -> None:
        if text not in self.declarations:
            self.declarations.append(text)

    def awaited(self, condition: str) -> str:
        """A condition on which a loop only spins. GenMC is told so: see genmc.h."""
        return f"AWAITED({condition})" if self.for_genmc else condition

    def spin_while(self, condition: str, between: str = "cpu_relax();") -> str:
        if self.for_genmc:
            return f"AWAITED(!({condition}));"
        return f"while ({condition}) {{\n{between}\n}}"

    def integer(self, name: str) -> str:
        """A type for a word that is updated atomically."""
        narrow = () if self.target.riscv_gcc else ("uint8_t", "uint8_t", "uint16_t")
        return self.pick(name, "uint32_t", "uint32_t", "uint64_t", *narrow)

    @property
    def dialect(self) -> str:
        return self.pick("dialect", "builtins", "builtins", "c11", "fences", "seq_cst", "sync")

    def atomic(self, type_: str) -> str:
        return f"_Atomic({type_})" if self.dialect == "c11" else type_

    def shared(self, type_: str, name: str) -> str:
        """Adds an atomic field to the lock, and returns its address."""
        self.fields.append(f"{self.atomic(type_)} {name};")
        return f"&l->{name}"

    def acquire(self, site: str) -> str:
        return "relaxed" if self.plant(ordering(f"relaxed {site}")) else "acquire"

    def release(self, site: str = "unlock") -> str:
        return "relaxed" if self.plant(ordering(f"relaxed {site}")) else "release"

    def order(self, order: str) -> str:
        if self.dialect == "seq_cst" and order != "relaxed":
            order = "seq_cst"
        return f"memory_order_{order}" if self.dialect == "c11" else f"__ATOMIC_{order.upper()}"

    def fence(self, order: str) -> str:
        prefix = "" if self.dialect == "c11" else "__"
        return f"{prefix}atomic_thread_fence({self.order(order)})"

    def fenced(self, relaxed: str, order: str, has_value: bool = True) -> str:
        """A relaxed operation, with the fences that give it this order."""
        before = {"release": "release", "acq_rel": "release", "seq_cst": "seq_cst"}.get(order)
        after = {"acquire": "acquire", "acq_rel": "acquire", "seq_cst": "seq_cst"}.get(order)
        text = relaxed
        if after and has_value:
            text = f"({{ __auto_type got = {text}; {self.fence(after)}; got; }})"
        elif after:
            text = f"({text}, {self.fence(after)})"
        return f"({self.fence(before)}, {text})" if before else text

    def op(self, name: str, order: str, *arguments: object) -> str:
        """A load, store, exchange or fetch_*."""
        listed = ", ".join(map(str, arguments))
        if self.dialect == "fences" and order != "relaxed":
            return self.fenced(self.op(name, "relaxed", *arguments), order, name != "store")
        if self.dialect == "c11":
            return f"atomic_{name}_explicit({listed}, {self.order(order)})"
        if self.dialect == "sync" and name in SYNC and order != "relaxed":
            return f"__sync_{name.replace('_', '_and_')}({listed})"
        if self.dialect == "sync" and (name, order) == ("exchange", "acquire"):
            return f"__sync_lock_test_and_set({listed})"
        return f"__atomic_{name}{'' if name in SYNC else '_n'}({listed}, {self.order(order)})"

    def peek(self, place: str) -> str:
        return self.op("load", "relaxed", place)

    def cas(self, order: str, type_: str, place: str, old: object, new: object,
            weak: bool = False) -> str:
        """A compare-and-swap, whose value is whether it succeeded."""
        if order != "relaxed" and (self.dialect == "fences" or self.target.riscv_gcc):
            return self.fenced(self.cas("relaxed", type_, place, old, new, weak), order)
        if order != "relaxed" and self.dialect == "sync":
            return f"__sync_bool_compare_and_swap({place}, {old}, {new})"
        orders = f"{self.order(order)}, {self.order('relaxed')}"
        if self.dialect == "c11":
            name = f"atomic_compare_exchange_{'weak' if weak else 'strong'}_explicit"
            call = f"{name}({place}, &expected, {new}, {orders})"
        else:
            call = f"__atomic_compare_exchange_n({place}, &expected, {new}, {int(weak)}, {orders})"
        return f"({{ {type_} expected = {old}; {call}; }})"
