"""The ways that people wait: counts, tables, back-off and sleeps. Each returns once it succeeds."""

from collections.abc import Callable

from bugs import Bug, Kind, rare
from draft import Draft

Attempt = Callable[[str], str]  # from a memory order to an expression that is true on success

NAPS = (1, 2, 5, 10, 20, 50, 100, 200, 500, 1000, 2000, 5000)


def pause(d: Draft, name: str) -> str:
    how = d.pick(name, "", "cpu_relax();", "cpu_relax();", "sched_yield();", "usleep(50);",
                 "nanosleep(&(struct timespec){0, 1000}, NULL);", "spin_for(16);", "jitter")
    if how != "jitter":
        return how
    d.declare("static __thread uint8_t noise = 1;")
    return "noise = noise * 5 + 1; spin_for(noise & 3);"


def turns(d: Draft) -> int:
    return d.pick("turns", 2, 3, 4, 10, 40, 100, 1000, 5000)


def naps(d: Draft, end: str = "") -> int:
    """Declares a table of delays, and returns its length."""
    count = d.pick("naps", 2, 3, 5, 8, 12)
    type_ = d.pick("type of naps", "unsigned", "uint16_t", "long")
    name = "pauses" if end else "naps"
    d.declare(f"static const {type_} {name}[] = {{{', '.join(map(str, NAPS[:count]))}{end}}};")
    return count


def bounded_loop(d: Draft) -> tuple[str, str, str, str]:
    """A loop's variable, its head, what it does between attempts, and the test that it ran out."""
    shape = d.pick("bounded loop", "up", "down", "by twos", "tunable", "doubling", "index",
                   "pointer", "sentinel")
    if shape in ("index", "pointer", "sentinel"):
        count = naps(d, ", 0" if shape == "sentinel" else "")
        nap = d.pick("nap", "usleep", "spin_for")
        if shape == "index":
            return "size_t i", f"i = 0; i < {count}; i++", f"{nap}(naps[i]);", f"i == {count}"
        if shape == "pointer":
            return ("__typeof__(*naps) *p", f"p = naps; p != naps + {count}; p++", f"{nap}(*p);",
                    f"p == naps + {count}")
        return "__typeof__(*pauses) *p", "p = pauses; *p; p++", f"{nap}(*p);", "!*p"
    if shape == "doubling":
        most = d.pick("longest delay", 4, 64, 1024)
        return "unsigned i", f"i = 1; i < {most}; i *= 2", "spin_for(i);", f"i == {most}"
    count, between = turns(d), pause(d, "first pause")
    index = d.pick("index", "int", "unsigned", "long", "uint8_t" if count <= 100 else "uint16_t")
    if shape == "tunable":
        d.declare(f"{d.pick('linkage', 'static ', '')}int spin_limit = {count};")
        return "int i", "i = 0; i < spin_limit; i++", between, "i >= spin_limit"
    if shape == "down":
        return f"{index} i", f"i = {count}; i > 0; i--", between, "i == 0"
    step = 2 if shape == "by twos" else 1
    return f"{index} i", f"i = 0; i < {count * step}; i += {step}", between, f"i == {count * step}"


def for_a_while(d: Draft, attempt: Attempt, slow: str) -> str:
    """Perhaps some attempts, and then the slow path."""
    how = d.pick("first attempts", "none", "one", "return", "return", "break", "flag")
    if how == "none":
        return slow
    first = attempt(d.acquire("first attempt"))
    if how == "one":
        return f"if (__builtin_expect({first}, 1)) return;\n{slow}"
    variable, head, between, ran_out = bounded_loop(d)
    if d.plant(Bug("falls out of the loop", Kind.EXCLUSION)):
        slow = ""
    success = {"return": "return;", "break": "break;", "flag": "{ taken = true; break; }"}[how]
    loop = f"{variable};\nfor ({head}) {{\nif ({first}) {success}\n{between}\n}}"
    if how == "return":
        return f"{loop}\n{slow}"
    if how == "flag":
        return f"bool taken = false;\n{loop}\nif (!taken) {{\n{slow}\n}}"
    if " == " in ran_out and d.plant(Bug("tests the count off by one", Kind.EXCLUSION)):
        ran_out = ran_out.replace("==", "<" if ran_out == "i == 0" else ">")
    return f"{loop}\nif ({ran_out}) {{\n{slow}\n}}"


def until(d: Draft, attempt: Attempt, busy: str = "", sleep: str = "", writes: bool = False) -> str:
    """Attempts for ever. Between them it sleeps, or may read while `busy` is true.

    `writes` says that an attempt writes even when it fails.
    """
    done = once = attempt(d.acquire("last loop"))
    between = sleep or pause(d, "pause")
    if busy and not sleep and d.one_in(2, "reads first"):
        between = d.spin_while(busy, between)
    elif not sleep:
        done, d.genmc_sees_waits = d.awaited(once), not writes
    shape = d.pick("loop", "while", "while", "goto", "yields", "back-off", "table", "sleeps")
    again = pause(d, "pause")  # for a loop that must go round whatever the holder does
    if shape == "goto":
        return f"again:\nif ({done}) return;\n{between}\ngoto again;"
    if shape == "yields":
        if d.plant(rare("stops when its count wraps")):
            return f"for (uint8_t n = 1; n && !({once}); n++) {{\n{again}\n}}"
        full = f"if (++n == {turns(d)})"
        if d.plant(Bug("takes the holder for dead", Kind.EXCLUSION)):
            return f"unsigned n = 0;\nwhile (!({once})) {{\n{full} break;\n{again}\n}}"
        return (f"unsigned n = 0;\nwhile (!({done})) {{\n"
                f"{full} {{ n = 0; sched_yield(); }}\n{between}\n}}")
    if shape == "back-off":
        most = d.pick("longest delay", 4, 64, 1024)
        if d.plant(rare("shifts its delay out")):
            return f"for (unsigned delay = 1; delay && !({once}); delay <<= 1) usleep(delay);"
        return (f"unsigned delay = 1;\nwhile (!({done})) {{\nspin_for(delay);\n"
                f"if (delay < {most}) delay <<= 1;\n{between}\n}}")
    if shape == "table":
        last = naps(d) - 1
        if d.plant(Bug("stops at the end of its table", Kind.EXCLUSION)):
            return f"for (unsigned n = 0; n <= {last} && !({once}); n++) usleep(naps[n]);"
        return (f"for (unsigned n = 0; !({done}); n += n < {last}) {{\n"
                f"usleep(naps[n]);\n{between}\n}}")
    if shape == "sleeps":
        nap = d.pick("sleep", "usleep(100)", "nanosleep(&(struct timespec){0, 1000}, NULL)")
        leave = "break" if d.plant(rare("stops at a signal")) else "sched_yield()"
        between = f"if ({nap} < 0 && errno == EINTR) {leave};\n{between}"
    return f"while (!({done})) {{\n{between}\n}}"


def wait(d: Draft, attempt: Attempt, busy: str = "", sleep: str = "", writes: bool = False) -> str:
    return for_a_while(d, attempt, until(d, attempt, busy, sleep, writes))


def futex(d: Draft, operation: str, place: str, value: object) -> str:
    """A call that waits or wakes."""
    private = d.pick("private futex", True, False)
    if operation == "WAKE":
        if d.plant(Bug("never wakes", Kind.HANG)):
            return ";"
        private ^= d.plant(Bug("mixes private and shared futexes", Kind.HANG))
    elif d.plant(Bug("sleeps on whatever it reads", Kind.HANG)):
        value = d.peek(place)
    return f"futex({place}, FUTEX_{operation}{'_PRIVATE' if private else ''}, {value});"


def thread_id(d: Draft) -> str:
    """An expression of type uintptr_t that is not 0, and differs between threads."""
    how = d.pick("id", "pthread_self", "gettid", "cached", "address")
    if how == "address":
        d.declare("static __thread char anchor;")
        d.genmc_reads = False
        return "(uintptr_t)&anchor"
    if how == "cached":
        d.declare("static __thread int tid;")
        d.declare("static int my_tid(void) {\nif (!tid) tid = gettid();\nreturn tid;\n}")
        how = "my_tid"
    return f"(uintptr_t){how}()"
