#!/usr/bin/env bash
# Past each limit a design is refused clearly, within a cap on memory and processor time. Large
# designs below the limits are read within the same cap, which no quadratic step would meet.
set -euo pipefail
: "${top_builddir:?}"
print_paths=$top_builddir/tests/verify/isa/print-paths
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT

# A sanitiser reserves more address space than any useful cap.
memory=400000
grep -q __asan_init "$print_paths" && memory=unlimited

# expect STATUS PATTERN, with the design on standard input
expect() {
    local status=0
    cat >"$work/design.s"
    (ulimit -v $memory -t 20 && exec "$print_paths" "$work/design.s") >"$work/out" 2>&1 || status=$?
    if ((status != $1)) || ! grep -qE "$2" "$work/out"; then
        echo "FAIL: wanted status $1 and '$2', got status $status and:"
        head -c 500 "$work/out"
        exit 1
    fi
}

# repeat COUNT FORMAT: each %d is the number of the line
repeat() { awk -v n="$1" -v f="$2" 'BEGIN { for (i = 1; i <= n; i++) printf f, i, i - 1 }'; }
refused() { expect 2 "design.s:[0-9]+:[0-9]+: error: .*$1"; }
good='release: movl $0, (%rdi); ret'

head -c 17000000 /dev/zero | tr '\0' '\n' | expect 2 'error: .*limit'
repeat 500001 'nop\n' | refused 'more statements than the limit'
repeat 200001 'l%d:\n' | refused 'more names than the limit'
{ repeat 2000 x; echo ':'; } | refused 'name is longer than the limit'
{ echo -n 'release: movl $'; repeat 100000 '1+'; echo '1, %eax'; } | refused 'longer than the limit'
{ echo -n 'A = '; repeat 100000 '('; echo; echo 'release: movl $A, %eax'; } | refused 'nested deeper'
{ repeat 1000 'c%d = c%d\n'; echo 'release: movl $c1000, %eax'; } | refused 'constants are nested'
repeat 100 '.pushsection a\n' | refused 'sections are nested'
repeat 65 'f%d_release: ret\n' | refused 'more functions than the limit'
{ echo release:; repeat 10001 'nop\n'; } | refused 'more instructions than the limit'
{ echo release:; repeat 65 'mfence\n'; } | refused 'more accesses and fences than the limit'
echo 'release: movl $0, %eax; 1: incl %eax; jmp 1b' | refused 'longer than the limit of 4096 steps'
echo 'release: call release' | refused 'stack holds more values than the limit'
echo 'release: lock incl (%rdi); ret' | refused 'more values than the limit'
{ echo "$good"; echo 'acquire: movl $1, (%rdi)'; repeat 30 'movl (%%rdi), %%eax\n'; echo ret; } |
    refused 'more paths than the limit|too many ways'
{ echo release:; repeat 60 'cmovzl %%eax, %%ebx\n'; echo ret; } | refused 'too many ways'
{ echo release:; repeat 1100 'cmovzl %%eax, %%ebx\n'; echo ret; } | refused 'forks more often'

accepted() { expect 0 '^release: W=0 done'; }
{ echo "$good"; repeat 150000 'f%d: nop; call f%d\n'; } | accepted
{ echo "$good"; repeat 150000 '1: jmp 1b /* comment */\n'; } | accepted
{ repeat 300000 '/* */'; repeat 300000 ';'; echo "$good"; } | accepted
{ echo 'c0 = 0'; repeat 60 'c%d = c%d\n' | sed 's/= \(.*\)/= \1 + \1/'; echo "${good/\$0/\$c60}"; } | accepted
{ printf '00000000 <release>:\n 0: movl $0x0,(%%rdi)\n 6: ret\n'; repeat 150000 '1%07d <f>:\n 1%07d: nop\n'; } | accepted
{ echo 'release: jmp a3000'; echo "${good/release/a0}"; repeat 3000 'a%d: jmp a%d\n'; } | accepted
