"""Writes the lock of a seed: an algorithm, the habits around it, and in half of them one bug."""

import random
from dataclasses import dataclass

from bugs import Bug, Kind, rare
from draft import Draft
from families import FAMILIES, Bodies
from targets import FLAGS, target_of
from waits import thread_id


@dataclass
class Lock:
    draft: Draft
    family: str
    text: str  # C, which needs platform.h before it
    flags: list[str]  # for the compiler
    roles: dict[str, str]  # from an option of elide-verify to the function that it names
    arguments: list[str]  # of each function but the one for --init
    provable: bool  # it has one word, which is free or taken

    def __str__(self) -> str:
        target, bug = self.draft.target, self.draft.bug
        return (f"seed {self.draft.seed} ({self.family}, {bug.name if bug else 'no bug'}; "
                f"{target.isa} {target.compiler} {target.level})")


@dataclass
class Habits:
    """What the public functions do around the algorithm."""

    before_enter: str = ""  # RETURN stands for returning with the lock
    after_enter: str = ""
    before_leave: str = ""


def recursion(d: Draft) -> Habits:
    """Lets a holder in again. No client here nests, so a right lock never takes those paths."""
    how = d.pick("recursion", "none", "none", "none", "none", "depth", "owner")
    stale = Bug("still thinks that it holds the lock", Kind.EXCLUSION, accesses=4, client="LL L")
    if how == "depth":
        d.declare("static __thread unsigned depth;")
        leave = "if (depth > 1) { depth--; return; }" if d.plant(stale) else "if (--depth) return;"
        return Habits("if (depth) { depth++; RETURN }", "depth = 1;", leave)
    if how == "owner":
        me, owner = thread_id(d), d.shared("uintptr_t", "owner")
        if d.plant(rare("ids collide")):
            me = f"({me} & 0xff) + 1"
        d.fields.append("unsigned nested;")
        forget = "" if d.plant(stale) else f"{d.op('store', 'relaxed', owner, 0)};"
        return Habits(f"if ({d.peek(owner)} == {me}) {{ l->nested++; RETURN }}",
                      f"{d.op('store', 'relaxed', owner, me)};",
                      f"if (l->nested) {{ l->nested--; return; }}\n{forget}")
    return Habits()


def habits(d: Draft, bodies: Bodies) -> Habits:
    found = Habits() if bodies.enter_shared else recursion(d)
    if d.one_in(4, "checks its argument"):
        found.before_enter = f"assert(l != NULL);\n{found.before_enter}"
    if bodies.held and d.one_in(4, "asserts that it holds"):
        found.before_leave = f"assert({bodies.held});\n{found.before_leave}"
    count = d.pick("statistics", "", "", "", "", "in the lock", "thread-local")
    if count == "in the lock":
        d.fields.append(f"{d.pick('type of count', 'uint8_t', 'unsigned long')} visits;")
        found.after_enter += "\nl->visits++;"
    elif count:
        d.declare("__thread unsigned locks_held;")
        found.after_enter += "\nlocks_held++;"
        found.before_leave += "\nlocks_held--;"
    if count == "in the lock" and d.plant(Bug("returns early every other time", Kind.HANG,
                                              client="LL L")):
        found.before_leave += "\nif (l->visits % 2 == 0) { sched_yield(); return; }"
    return found


def indent(text: str) -> str:
    lines, depth = [], 0
    for line in filter(None, text.split("\n")):
        depth -= line.startswith("}")
        lines.append("    " * depth + line + ("\n" if line in ("}", "};") and not depth else ""))
        depth += line.endswith("{")
    return "\n".join(lines)


def write(d: Draft) -> Lock:
    family = d.pick("family", *FAMILIES)
    if d.one_in(4, "padding"):
        d.fields.append(d.pick("first field", "const char *name;", "char kind;", "short id[3];"))
    bodies = family(d)
    around = habits(d, bodies)

    static = not bodies.init and not bodies.node and d.one_in(6, "one static lock")
    arguments = [] if static else ["l", "me"] if bodies.node else ["l"]
    inner = "struct lock *l, struct node *me" if bodies.node else "struct lock *l"
    passed = "l, me" if bodies.node else "l"
    kind = d.pick("helpers", "static", "static inline", "static __attribute__((noinline))")
    functions = [f"{kind} void take({inner}) {{\n{bodies.enter}\n}}",
                 f"{kind} void give({inner}) {{\n{bodies.leave}\n}}"]
    prefix = ""
    if d.one_in(8, "table of functions"):
        functions.append(f"static const struct {{ void (*take)({inner}), (*give)({inner}); }} "
                         "operations = {take, give};")
        prefix = "operations."
    roles = {}

    def public(option: str, type_: str, name: str, *body: str) -> None:
        head = "(void) {\nstruct lock *l = &the_lock;" if static else f"({inner}) {{"
        functions.append("\n".join([f"{type_} {name}{head}", *body, "}"]))
        roles[option] = name

    public("--enter", "void", "lock", around.before_enter.replace("RETURN", "return;"),
           f"{prefix}take({passed});", around.after_enter)
    public("--leave", "void", "unlock", around.before_leave, f"{prefix}give({passed});")
    if bodies.attempt and d.one_in(3, "try"):
        option, type_, yes, no = d.pick("result", ("--try", "int", "0", "EBUSY"),
                                        ("--try-bool", "bool", "true", "false"))
        refuse = f"return {no};"
        if d.plant(Bug("a failed try frees the lock", Kind.EXCLUSION, accesses=4, client="L TL")):
            refuse = f"{{ give(l); return {no}; }}"
        if d.plant(Bug("a try always says yes", Kind.EXCLUSION)):
            refuse = "sched_yield();"
        public(option, type_, "trylock", around.before_enter.replace("RETURN", f"return {yes};"),
               f"if (!({bodies.attempt(d.acquire('try'))})) {refuse}", around.after_enter,
               f"return {yes};")
    if bodies.enter_shared:
        public("--enter-shared", "void", "read_lock", bodies.enter_shared)
        public("--leave-shared", "void", "read_unlock", bodies.leave_shared)
    if bodies.init:
        public("--init", "void", "init", bodies.init)

    parts = [*d.declarations, "struct lock {", *d.fields, "};",
             "static struct lock the_lock;" if static else "", *functions]
    flags = d.pick("flags", *FLAGS[d.target.isa]).split() + d.pick("extras", [], ["-g"], ["-fPIC"])
    return Lock(d, family.__name__.replace("_", " "), indent("\n".join(parts)), flags, roles,
                arguments, provable=bool(bodies.attempt) and not bodies.enter_shared)


def generate(seed: int) -> Lock:
    """Writes the right lock, to learn where a bug can go, and then perhaps a wrong one."""
    right = write(Draft(seed, target_of(seed), frozenset(), None))
    chance = random.Random(seed)
    if chance.random() < 0.5:
        return right
    offered = right.draft.offered
    kind = chance.choice([kind for kind in Kind if any(bug.kind is kind for bug in offered)])
    bug = chance.choice([bug for bug in offered if bug.kind is kind])
    return write(Draft(seed, target_of(seed), frozenset(), bug))


def simplified(lock: Lock, *choices: str, for_genmc: bool = False) -> Lock | None:
    """The lock with these choices made plain, unless its bug then has no place."""
    d = lock.draft
    simpler = write(Draft(d.seed, d.target, d.plain.union(choices), d.bug, for_genmc))
    return simpler if d.bug is None or d.bug in simpler.draft.offered else None
