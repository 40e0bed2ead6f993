"""Writes a random transactional block, in C, for each seed. blocks.h has what they are made of."""

import random
import re
from typing import NamedTuple

DECLARATIONS = """\
word a = input, b = 3, c = 5; unsigned small[4] = {1, 2, 3, 4}; word large[12] = {input, 7};
struct pair pair = {1, 2}; struct record record = {input, {4, 5}, {6}};"""
LOCALS = ("a", "b", "c", "small", "large", "pair", "record")
SUMMARY = (
    "mix(mix(mix(a, b), c + small[0] + 3 * small[1] + 5 * small[2] + 7 * small[3]),"
    " large[0] + 3 * large[1] + 5 * large[a % 12] + pair.low + 9 * pair.high"
    " + record.key + record.pair.low + record.bytes[1])"
)


class Scope(NamedTuple):
    depth: int
    atomic: int  # the number of the transaction that a cancel would end, or 0 if none may
    outer: int  # likewise for an outer cancel
    nested: bool
    hazards: bool
    in_callee: bool = False


class Writer:
    def __init__(self, seed: int) -> None:
        self.seed = seed
        self.random = random.Random(seed)
        self.shareable = self.chance(0.35)
        # GCC may not restore a local aggregate, and a block that changes one then shows no more.
        self.aggregates = self.chance(0.6)
        self.numbers = 0
        self.callees: list[str] = []

    def chance(self, probability: float) -> bool:
        return self.random.random() < probability

    def pick(self, *choices: str) -> str:
        return self.random.choice(choices)

    def number(self) -> int:
        self.numbers += 1
        return self.numbers

    def index(self, length: int) -> str:
        if self.chance(0.5):
            return str(self.random.randrange(length))
        return f"{self.pick('a', 'b', 'c', 'shared.ints[1]', 'shared.words[2]')} % {length}"

    def shared_place(self) -> str:
        return self.pick(
            f"shared.words[{self.index(16)}]",
            f"shared.ints[{self.index(8)}]",
            f"shared.shorts[{self.index(8)}]",
            f"shared.bytes[{self.index(96)}]",
            f"shared.pairs[{self.index(4)}].low",
            f"shared.records[{self.index(4)}].pair.high",
        )

    def place(self) -> str:
        if self.chance(0.4):
            return self.shared_place()
        if self.aggregates and self.chance(0.5):
            small, large = f"small[{self.index(4)}]", f"large[{self.index(12)}]"
            return self.pick(small, small, large, "pair.low", "record.key", "record.bytes[1]")
        return self.pick("a", "b", "c", "*out")

    def value(self) -> str:
        if self.chance(0.2):
            return f"{self.random.randrange(1, 99)}UL"
        if self.chance(0.3):
            return f"((word){self.place()} {self.pick('+', '^', '*', '-')} {self.place()})"
        return f"(word){self.place()}"

    def condition(self) -> str:
        return f"(shared.bytes[{self.random.randrange(96)}] + {self.value()}) % 3 == 0"

    def assignment(self) -> str:
        if self.aggregates and self.chance(0.3):
            # An array that stays in memory, with one element at an address that GCC knows.
            value = self.value()
            return f"small[{self.shared_place()} % 4] += {value}; small[0] += {value};"
        place = self.place()
        return f"{place} = {self.pick(f'3UL * {place} + ', '')}{self.value()};"

    def copy(self) -> str:
        some, other = (f"shared.records[{self.index(4)}]" for _ in range(2))
        size = self.pick("3", "8", "40", "1 + a % 48")
        to, source = (f"shared.bytes + {self.index(48)}" for _ in range(2))
        choices = [
            f"{some} = {other};",
            f"memmove({to}, {source}, {size});",
            f"memset({to}, (int)({self.value()} % 256), {size});",
            f"shared.reals[{self.index(2)}] += (double)({self.value()} % 64) / 4;",
            f"{{ word *n = malloc(sizeof *n); *n = *shared.node + {self.value()};"
            " free(shared.node); shared.node = n; }",
        ]
        if self.aggregates:
            choices += [f"record = {some};", f"{some} = record;", f"memcpy(large, {source}, 40);"]
            choices += [f"pair = shared.pairs[{self.index(4)}];"]
            choices += [f"record = make_record({self.value()});"]
        if not self.shareable:
            choices += [f"{some} = make_record({self.value()});", f"b += weigh({some});"]
            choices += [self.pick("shared.bits.high += a;", "c += shared.bits.low;")]
        return self.pick(*choices)

    def call(self, scope: Scope) -> str:
        function = self.pick("stir", "safe_pointer")
        if not scope.in_callee and len(self.callees) < 2 and self.chance(0.5):
            function = self.callee(scope)
        cell = self.pick("out", f"&shared.words[{self.index(16)}]")
        return f"{{ word got = {function}({cell}, {self.value()}); {self.place()} += got; }}"

    def unsafe(self) -> str:
        statement = self.pick(
            f"b += unsafe({self.value()});",
            f"b += unsafe({self.value()});",
            f"port = {self.value()};",
            '__asm__ volatile("" ::: "memory");',
            f"c += any_pointers[{self.index(2)}](out, 5);",
        )
        return statement if self.chance(0.1) else f"if ({self.condition()}) {statement}"

    def cancel(self, scope: Scope) -> str:
        if scope.outer and self.chance(0.4):
            return f"if ({self.condition()}) CANCEL_OUTER({scope.outer});"
        calm = "no_more_hazards(); " if scope.nested else ""
        return f"if ({self.condition()}) {{ {calm}CANCEL({scope.atomic}); }}"

    def compound(self, scope: Scope) -> str:
        inner = scope._replace(depth=scope.depth + 1)
        kind = self.pick("if", "for", "for", "switch", "nest", "nest")
        if kind == "nest":
            # Whether a block still speculates cannot be told from inside one nested in it.
            inner = inner._replace(nested=True, hazards=scope.hazards and scope.atomic > 0)
            return self.transaction("ATOMIC", inner, LOCALS)
        one, other = self.statements(inner, 2), self.statements(inner, 1)
        if kind == "if":
            return f"if ({self.condition()}) {{ {one} }} else {{ {other} }}"
        if kind == "switch":
            return f"switch ({self.value()} % 3) {{ case 0: {one} break; case 1: {other} }}"
        i, bound = f"i{self.number()}", self.pick("3", "8", "shared.bytes[0] % 5UL")
        return f"for (word {i} = 0, end = {bound}; {i} < end; {i}++) {{ a += {i}; {one} }}"

    def statement(self, scope: Scope) -> str:
        kind = self.random.random()
        if kind < 0.2 and scope.depth < 2:
            return self.compound(scope)
        if 0.2 <= kind < 0.35:
            return self.cancel(scope) if scope.atomic else self.unsafe()
        if 0.35 <= kind < 0.5:
            return self.call(scope) if self.chance(0.5) else self.copy()
        if 0.5 <= kind < 0.56 and scope.hazards:
            return "hazard();"
        if 0.56 <= kind < 0.58 and not scope.in_callee:
            return f"if ({self.condition()}) {self.pick('goto done', 'return a + *out')};"
        return self.assignment()

    def statements(self, scope: Scope, most: int) -> str:
        return "\n".join(self.statement(scope) for _ in range(self.random.randint(1, most)))

    def transaction(self, kind: str, scope: Scope, outside: tuple[str, ...]) -> str:
        n = self.number()
        scope = scope._replace(atomic=0 if kind == "RELAXED" else n)
        if kind == "OUTER":
            scope = scope._replace(outer=n)
        body = self.statements(scope, 3)
        if not scope.nested:
            body += f"\nhazard();\n{self.statements(scope, 3)}"
        if not outside:
            body = f"{DECLARATIONS}\n{body}\n*out += {SUMMARY};"
        names = (*outside, "shared", "cell")
        saves = " ".join(f"SAVE({n}, {name})" for name in names)
        restores = " ".join(f"RESTORE({n}, {name})" for name in names)
        return f"{{ {saves}\n{kind} {{\n{body}\n}} IF_CANCELLED({n}, {restores}) }}"

    def callee(self, caller: Scope) -> str:
        name = f"callee_{self.seed}_{self.number()}"
        scope = Scope(1, 0, 0, True, caller.hazards and caller.atomic > 0, in_callee=True)
        attributes = self.pick("SAFE static", "static inline")
        self.callees.append(
            f"{attributes} word {name}(word *out, word input) {{\n{DECLARATIONS}\n"
            f"{self.transaction('ATOMIC', scope, LOCALS)}\nreturn {SUMMARY};\n}}\n"
        )
        return name

    def block(self) -> str:
        """A shareable block declares its locals inside, so that no restart has to restore them."""
        kind = self.pick("ATOMIC", "ATOMIC", "OUTER", "RELAXED", "RELAXED", "RELAXED")
        outside = () if self.shareable else LOCALS
        body = self.transaction(kind, Scope(0, 0, 0, False, True), outside)
        return "".join(self.callees) + (
            f"static word block_{self.seed}(word input) {{\n"
            "word escaped = input, *out = escape(&escaped);\n"
            f"{DECLARATIONS if outside else ''}\n{body}\n"
            f"done: return mix(*out, {SUMMARY if outside else 0});\n}}\n"
        )


def program(seeds: list[int]) -> str:
    writers = [Writer(seed) for seed in seeds]
    functions = "\n".join(writer.block() for writer in writers)
    table = "".join(f"{{block_{w.seed}, {int(w.shareable)}}}, " for w in writers)
    return (
        f'#include "tests/tm/blocks.h"\n#define cell (*out)\n\n{functions}\n'
        f"const struct block blocks[] = {{{table}{{0}}}};\n"
    )


def first_seed_in(message: str) -> int | None:
    name = re.search(r"(?:block|callee)_(\d+)", message)
    return int(name[1]) if name else None
