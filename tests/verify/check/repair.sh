#!/usr/bin/env bash
# Each repair must apply with patch, assemble, and hold when checked afresh.
set -euo pipefail
: "${top_srcdir:?}" "${top_builddir:?}"
command -v jq >/dev/null && command -v patch >/dev/null || exit 77
designs=$top_srcdir/verify/designs
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
cd "$work"

verify() { "$top_builddir/elide-verify" "$@"; }
die() { echo "FAIL: $*" >&2; exit 1; }

expect_status() {
    local wanted=$1 status=0
    shift
    verify "$@" >out 2>&1 || status=$?
    ((status == wanted)) || die "$* gave status $status: $(cat out)"
}

# repair TARGET FILE LIMIT [OPTION]...: leaves the answer in answer.json.
repair() {
    local assembler=$1-linux-gnu-as file=$2 limit=$3 patch
    shift 3
    rm -rf patches
    expect_status 1 check "$file" "$@"
    verify repair "$file" --limit "$limit" --json -o patches "$@" >answer.json
    jq -e '[.repairs[].cost] | length > 0 and . == sort' answer.json >/dev/null || die "$file: order"
    for patch in patches/*.patch; do
        patch --quiet --binary --fuzz=0 -o patched.s "$file" "$patch"
        expect_status 0 check patched.s "$@"
        if command -v "$assembler" >/dev/null; then "$assembler" -W patched.s -o patched.o; fi
    done
}

# The repairs are separated by "/" and their edits by "+". An edit shows its first line.
expect_edits() {
    local got
    got=$(jq -r '[.repairs[] | [.edits[].text | split("\n")[0] | sub("\t"; " ")] | join("+")] | join("/")' answer.json)
    [[ $got == "$1" ]] || die "wanted '$1', got '$got'"
}

cp "$designs"/*.s .
repair aarch64 armv8.s 9
expect_edits 'dmb ish/stlxr+ldar w1, [x0]'
jq -e '.search == "exhausted"' answer.json >/dev/null

# Reading the lock back is a repair only under Arm's model of 2017.
repair aarch64 armv8.s 9 --model armv8-tm
expect_edits 'dmb ish/ldar w1, [x0]'
verify repair armv8 --limit 1 --json >answer.json
expect_edits 'dmb ish'

# Two half barriers are a repair of their own. Both with the full one would not be minimal.
repair aarch64 armv8-dmb-plain-unlock.s 9
expect_edits 'stlr/dmb ish/dmb ishld+dmb ishst'

repair powerpc64le power.s 1 --accesses 3
jq -e '.repairs[0].edits | length > 1' answer.json >/dev/null

# Reading the lock at the commit is enough for serial, but not for opacity.
repair x86_64 x86-no-subscription.s 9
jq -e '[.repairs[].edits[].function] | sort == ["elide_begin", "elide_end"]' answer.json >/dev/null
repair x86_64 x86-no-subscription.s 9 --property opacity
jq -e '[.repairs[].edits[].function] == ["elide_begin"]' answer.json >/dev/null

# Statements that share lines, Intel syntax, CRLF, Latin-1, and no final newline.
printf '%s\r\n' $'# caf\xe9' .intel_syntax\ noprefix \
    'acquire: xor eax, eax; mov edx, 1; cmpxchg [rdi], edx; ret' \
    'release: mov DWORD PTR [rdi], 0; ret' 'elide_end: xend; ret' >'odd file.s'
printf 'elide_begin: xbegin 1f; xor eax, eax; ret; 1: or eax, 1; ret' >>'odd file.s'
repair x86_64 'odd file.s' 9
expect_edits 'lock cmpxchg+cmp DWORD PTR [rdi], 0/lock cmpxchg+cmp DWORD PTR [rdi], 0'
verify repair 'odd file.s' --limit 1 | patch --quiet --binary -p0
expect_status 0 check 'odd file.s'

# A patch leaves alone what the verifier does not look at. Each row gives the code after the lock is
# taken, and the registers that reads may then use: the first that are dead before and within it.
while IFS='|' read -r after register; do
    cat >unseen.s <<END
acquire: mov w4, #1; mov x8, #98; mov x1, #129; mov x2, #1; mov x3, #0
1:	ldxr w5, [x0]; cbnz w5, 1b; stlxr w6, w4, [x0]; cbnz w6, 1b
	$after
	mov w0, #0; ret
release: stlr wzr, [x0]; ret
END
    verify repair unseen.s --enter acquire --leave release --accesses 3 --limit 9 --json >answer.json
    used=$(jq -r '[.repairs[].edits[].text | capture("ldar\t(?<r>w[0-9]+)").r] | unique | join(" ")' answer.json)
    [[ $used == "$register" ]] || die "before '$after', a patch loads into '$used'"
done <<'END'
svc #0|w9
b sched_yield|w8
ldr w9, [x0, #4]; cbz x3, 2f; str x1, [x2]; 2:|w1 w4
END

# GCC lets a caller in the same file keep values in the registers that the lock leaves alone.
while IFS='|' read -r callers register; do
    cat >callers.s <<END
acquire: mov w9, #1
1:	ldaxr w8, [x0]; cbnz w8, 1b; stxr w8, w9, [x0]; cbnz w8, 1b
	mov w0, #0; ret
release: stlr wzr, [x0]; ret
elide_begin: tstart x8; cbnz x8, 1f; ldr w8, [x0]; cbz w8, 1f; tcancel #0; 1: mov x0, x8; ret
elide_end: tcommit; ret
helper: ret
	$callers
END
    verify repair callers.s --model armv8-tm --accesses 3 --json >answer.json
    used=$(jq -r '[.repairs[].edits[].text | capture("ldar\t(?<r>w[0-9]+)").r] | unique | join(" ")' answer.json)
    [[ $used == "$register" ]] || die "with '$callers', a patch loads into '$used'"
done <<'END'
client: bl helper; str x1, [x2]; ret|w1
client: bl acquire; str x1, [x2]; ret|w3
client: fsqrt d0, d0; bl wrapper; bl helper; str x1, [x2]; ret; wrapper: b acquire|w3
END

# A way out of the wait needs its barrier, though it has no instruction of its own.
cat >exits.s <<'END'
lock:	addi 9,3,4
1:	lwarx 10,0,9; addi 8,10,1; stwcx. 8,0,9; bne 0,1b
2:	lwz 9,0(3); cmplw 0,10,9
	beqlr 0
	lwz 9,0(3); cmplw 0,10,9; bne 0,2b
	blr
unlock:	lwz 9,0(3); addi 9,9,1; lwsync; stw 9,0(3); blr
END
repair powerpc64le exits.s 1 --enter lock --leave unlock --accesses 3
jq -e '.repairs[0].edits | length == 2' answer.json >/dev/null

# A barrier mends all that the solver can see here, but only the explorer runs the tickets round.
cat >wraps.s <<'END'
lock:
1:	ldxrb w2, [x0]; add w3, w2, #1; stxrb w4, w3, [x0]; cbnz w4, 1b
2:	ldrb w3, [x0, #1]; cmp w3, w2; b.lo 2b
	ret
unlock:	ldrb w2, [x0, #1]; add w2, w2, #1; add x0, x0, #1; stlrb w2, [x0]; ret
END
tickets=(--enter lock --leave unlock --accesses 3 --limit 1)
expect_status 1 repair wraps.s "${tickets[@]}"
grep -q 'There is no repair' out
sed 's/b.lo/b.ne/' wraps.s >equal.s
expect_status 0 repair equal.s "${tickets[@]}"
grep -q '^Repair 1' out

expect_status 0 repair armv8-dmb
grep -q 'nothing to repair' out
expect_status 1 repair x86-plain-store-lock
grep -q 'There is no repair' out
expect_status 3 repair power --property all --accesses 8 --timeout 0.2
printf '00000000 <%s>:\n 0: xor %%eax,%%eax\n 2: ret\n' acquire release >listing.txt
expect_status 2 repair listing.txt --plain
grep -q 'a listing cannot be patched' out
