"""The algorithms. Each gives the bodies of a lock's functions, in which `l` is the lock."""

from collections.abc import Callable
from dataclasses import dataclass

from bugs import Bug, Kind, Reach, ordering, rare
from draft import Draft
from waits import for_a_while, futex, pause, thread_id, until, wait


@dataclass
class Bodies:
    enter: str
    leave: str
    attempt: Callable[[str], str] | None = None  # for a try
    held: str = ""  # true for the holder
    init: str = ""
    enter_shared: str = ""
    leave_shared: str = ""
    node: bool = False  # the caller passes `me`


def test_and_set(d: Draft) -> Bodies:
    type_ = d.integer("word")
    word = d.shared(type_, "word")
    how = d.pick("setting", "exchange", "bit", "free at 1")
    bit = d.pick("bit", 1, 4, 128) if how == "bit" else 1
    free = int(how == "free at 1")
    busy = f"{d.peek(word)} != {free}"
    counts = (how, type_) == ("exchange", "uint8_t") and not d.one_in(2, "reads first")

    def attempt(order: str) -> str:
        if how == "bit":
            return f"!({d.op('fetch_or', order, word, bit)} & {bit})"
        if counts and d.plant(rare("failed attempts wrap")):
            return f"!{d.op('fetch_add', order, word, 1)}"
        return f"{d.op('exchange', order, word, 1 - free)} == {free}"

    if how == "bit":
        leave = d.op("fetch_and", d.release(), word, f"({type_})~{bit}")
    else:
        leave = d.op("store", d.release(), word, free)
    slow = until(d, attempt, busy, writes=True)
    if d.plant(Bug("tests, then sets", Kind.EXCLUSION)):
        slow = d.spin_while(f"{d.op('load', 'acquire', word)} != {free}", pause(d, "pause"))
        slow += f"\n{d.op('store', 'relaxed', word, 0 if free else bit)};"
    return Bodies(for_a_while(d, attempt, slow), f"{leave};", attempt, busy,
                  init=f"{d.op('store', 'relaxed', word, 1)};" if free else "")


def compare_and_swap(d: Draft) -> Bodies:
    owned = d.one_in(3, "holds an id")
    type_ = "uintptr_t" if owned else d.integer("word")
    mark = thread_id(d) if owned else d.pick("mark", "1", "0x5a", f"({type_})-1")
    if owned and "tid" in mark and d.plant(rare("its id can be cut to 0")):
        mark = f"(uint8_t){mark}"
    word, weak = d.shared(type_, "word"), d.one_in(2, "weak")

    def attempt(order: str) -> str:
        swap = d.cas(order, type_, word, 0, mark, weak)
        return f"(!{d.peek(word)} && {swap})" if d.one_in(3, "looks first") else swap

    slow = until(d, attempt, d.peek(word))
    if d.one_in(5, "scans"):
        count = d.pick("flags to scan", 2, 4, 8)
        d.fields.append(f"{d.atomic('uint8_t')} urgent[{count}];")
        if d.plant(Bug("scans, then barges", Kind.EXCLUSION)):
            slow = f"{d.op('store', 'relaxed', word, mark)};"
        flag = d.op("load", "acquire", "&l->urgent[k]")
        slow = f"for (int k = 0; k < {count}; k++) {{\n{d.spin_while(flag)}\n}}\n{slow}"
    if d.plant(Bug("keeps the value that it saw", Kind.EXCLUSION)):
        swap = d.cas("acquire", type_, word, "seen", mark)
        slow = f"{type_} seen = 0;\nwhile (!{swap}) seen = {d.peek(word)};"
    return Bodies(for_a_while(d, attempt, slow), f"{d.op('store', d.release(), word, 0)};",
                  attempt, d.peek(word))


def ticket(d: Draft) -> Bodies:
    sleeps = d.one_in(4, "sleeps")
    type_ = "uint32_t" if sleeps else d.integer("word")
    next_, serving = d.shared(type_, "next"), d.shared(type_, "serving")
    reach = Reach.RARE if type_ == "uint8_t" else Reach.WIDE
    wraps = type_ != "uint64_t" and d.plant(Bug("compares tickets by size", Kind.EXCLUSION,
                                                reach=reach))
    take = f"{type_} mine = {d.op('fetch_add', 'relaxed', next_, 1)};"
    if d.plant(Bug("takes its ticket in two steps", Kind.EXCLUSION)):
        take = f"{type_} mine = {d.peek(next_)};\n{d.op('store', 'relaxed', next_, 'mine + 1')};"

    def attempt(order: str) -> str:
        now = d.op("load", order, serving)
        return f"{f'(now = {now})' if sleeps else now} {'>=' if wraps else '=='} mine"

    step = 2 if d.plant(Bug("skips a ticket", Kind.HANG)) else 1
    if d.one_in(2, "adds to serve"):
        leave = f"{d.op('fetch_add', d.release(), serving, step)};"
    else:
        leave = f"{d.op('store', d.release(), serving, f'{d.peek(serving)} + {step}')};"
    if not sleeps:
        return Bodies(f"{take}\n{wait(d, attempt)}", leave)
    count = 1 if d.plant(Bug("wakes one of many", Kind.HANG, client="L L L")) else "INT_MAX"
    enter = wait(d, attempt, sleep=futex(d, "WAIT", serving, "now"))
    return Bodies(f"{take}\nuint32_t now;\n{enter}", f"{leave}\n{futex(d, 'WAKE', serving, count)}")


def mcs(d: Draft) -> Bodies:
    pointer = "struct node *"
    d.declare(f"struct node {{\n{d.atomic(pointer)} next;\n"
              f"{d.atomic(d.pick('flag', 'int', 'uint8_t', 'long'))} waiting;\n}};")
    tail, own = d.shared(pointer, "tail"), ""
    if d.one_in(3, "thread-local node"):
        d.declare("static __thread struct node my_node;")
        d.genmc_reads, own = False, "struct node *me = &my_node;\n"
    mark = f"{d.op('store', 'relaxed', '&me->waiting', 1)};"
    order = "release" if d.dialect != "seq_cst" and d.plant(
        ordering("joins an empty queue without acquiring")) else "acq_rel"
    join = (f"{d.op('store', 'relaxed', '&me->next', 'NULL')};\n"
            f"struct node *before = {d.op('exchange', order, tail, 'me')};\nif (!before) return;")
    link = f"{d.op('store', 'release', '&before->next', 'me')};"
    if d.one_in(2, "marks first"):
        steps = [mark, join, link]
    elif d.plant(Bug("links before it marks", Kind.HANG)):
        steps = [join, link, mark]
    elif d.plant(Bug("relaxed link", Kind.HANG, only_weak=True)):
        steps = [join, mark, f"{d.op('store', 'relaxed', '&before->next', 'me')};"]
    else:
        steps = [join, mark, link]
    steps.append(wait(d, lambda order: f"!{d.op('load', order, '&me->waiting')}"))

    release = d.release()
    successor = d.op("load", "relaxed" if release == "relaxed" else "acquire", "&me->next")
    late = d.spin_while(f"!(after = {successor})")
    if d.plant(Bug("misses a late successor", Kind.HANG)):
        late = "return;"
    leave = (f"struct node *after = {successor};\nif (!after) {{\n"
             f"if ({d.cas(release, pointer, tail, 'me', 'NULL')}) return;\n{late}\n}}\n"
             f"{d.op('store', release, '&after->waiting', 0)};")
    return Bodies(own + "\n".join(steps), own + leave, node=not own)


def two_state_futex(d: Draft) -> Bodies:
    word = d.shared("uint32_t", "word")

    def attempt(order: str) -> str:
        if d.one_in(2, "swaps"):
            return d.cas(order, "uint32_t", word, 0, 1)
        return f"!{d.op('exchange', order, word, 1)}"

    sleep, wake = futex(d, "WAIT", word, 1), futex(d, "WAKE", word, d.pick("wakes", 1, "INT_MAX"))
    leave = f"{d.op('store', d.release(), word, 0)};"
    if d.one_in(3, "always wakes"):
        if d.plant(Bug("wakes before it releases", Kind.HANG)):
            leave, wake = wake, leave
        return Bodies(wait(d, attempt, sleep=sleep), f"{leave}\n{wake}", attempt, d.peek(word))

    sleepers = d.shared("uint32_t", "sleepers")
    # The kernel puts a full barrier between this count and its reading of the word.
    sleep = (f"{d.op('fetch_add', 'seq_cst', sleepers, 1)};\n{sleep}\n"
             f"{d.op('fetch_sub', 'relaxed', sleepers, 1)};")
    if d.dialect != "seq_cst" and d.plant(Bug("unfenced wake", Kind.HANG)):
        leave += f"\nif ({d.peek(sleepers)}) {wake}"
    elif d.plant(Bug("does not release if it wakes", Kind.HANG)):
        leave = f"if ({d.peek(sleepers)}) {wake}\nelse {leave}"
    else:
        leave += f"\n{d.fence('seq_cst')};\nif ({d.peek(sleepers)}) {wake}"
    return Bodies(wait(d, attempt, sleep=sleep), leave, attempt, d.peek(word))


def three_state_futex(d: Draft) -> Bodies:
    word = d.shared("uint32_t", "word")

    def attempt(order: str) -> str:
        return d.cas(order, "uint32_t", word, 0, 1)

    def contend(order: str) -> str:
        return f"!{d.op('exchange', order, word, 2)}"

    sleep = futex(d, "WAIT", word, 2)
    slow = until(d, contend, sleep=sleep)
    if d.plant(Bug("takes a wake-up for the lock", Kind.EXCLUSION, reach=Reach.RARE)):
        slow = f"if (!({contend('acquire')})) {sleep}"
    if d.plant(Bug("forgets the other sleepers", Kind.HANG, client="L L L")):
        slow = (f"while (!{attempt('acquire')}) {{\n"
                f"if ({contend('acquire')}) return;\n{sleep}\n}}")
    wake, release = futex(d, "WAKE", word, 1), d.release()
    if d.one_in(2, "subtracts"):
        clear = f"{d.op('store', release, word, 0)};"
        if d.plant(Bug("does not release if it wakes", Kind.HANG)):
            clear = ""
        leave = f"if ({d.op('fetch_sub', release, word, 1)} != 1) {{\n{clear}\n{wake}\n}}"
    else:
        contended = 1 if d.plant(Bug("wakes in the wrong state", Kind.HANG)) else 2
        leave = f"if ({d.op('exchange', release, word, 0)} == {contended}) {wake}"
    return Bodies(for_a_while(d, attempt, slow), leave, attempt, d.peek(word))


def reader_writer(d: Draft) -> Bodies:
    type_ = d.pick("word", "uint32_t", "uint64_t")
    word = d.shared(type_, "word")
    writer, reader = d.pick("bits", (1, 2), (1 << 30, 1), (0xFF, 0x100))

    def attempt(order: str) -> str:
        if d.plant(Bug("a writer ignores readers", Kind.EXCLUSION)):
            return f"!({d.op('fetch_or', order, word, writer)} & {writer})"
        return d.cas(order, type_, word, 0, writer)

    acquire, blocked = d.acquire("reader's entry"), f"{d.peek(word)} & {writer}"
    idle = d.spin_while(blocked)
    leave = f"{d.op('fetch_sub', d.release(), word, writer)};"
    if d.one_in(3, "readers back out"):
        undo = f"{d.op('fetch_sub', 'relaxed', word, reader)};"
        if d.plant(Bug("a reader does not back out", Kind.HANG, client="LL R")):
            undo = ""
        count = d.op("fetch_add", acquire, word, reader)
        enter = f"while ({count} & {writer}) {{\n{undo}\n{idle}\n}}"
    else:
        swap = d.cas(acquire, type_, word, "seen", f"seen + {reader}", d.one_in(2, "weak"))
        refused = f"((seen = {d.peek(word)}) & {writer}) || !{swap}"
        enter = f"{type_} seen;\n{d.spin_while(refused, pause(d, 'pause of readers'))}"
        if d.one_in(2, "stores to leave"):
            leave = f"{d.op('store', d.release(), word, 0)};"
    if d.plant(Bug("a reader looks, then counts", Kind.EXCLUSION)):
        enter = f"{idle}\n{d.op('fetch_add', 'acquire', word, reader)};"
    done = d.op("fetch_sub", d.release("reader's exit"), word, reader)
    if d.plant(Bug("a reader leaves for all", Kind.EXCLUSION, accesses=4, client="L R R")):
        done = d.op("fetch_and", "release", word, writer)
    return Bodies(wait(d, attempt, d.peek(word)), leave, attempt, blocked,
                  enter_shared=enter, leave_shared=f"{done};")


FAMILIES = (test_and_set, compare_and_swap, ticket, mcs, two_state_futex, three_state_futex,
            reader_writer)
