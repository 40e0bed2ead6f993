#!/usr/bin/env bash
# Past each limit a design is refused clearly, within a cap on memory and processor time. Large
# designs below the limits are read within the same cap, which no quadratic step would meet.
set -euo pipefail
: "${top_builddir:?}"
verify=$top_builddir/elide-verify
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT

# A sanitiser reserves more address space than any useful cap.
memory=400000
grep -q __asan_init "$verify" && memory=unlimited

options=(--enter release --leave release --accesses 3)

# expect STATUS PATTERN, with the design on standard input
expect() {
    local status=0
    cat >"$work/design.s"
    (ulimit -v $memory -t 20 && exec "$verify" check "$work/design.s" -j 1 --brief "${options[@]}") >"$work/out" 2>&1 || status=$?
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
{ echo release:; repeat 20001 'nop\n'; } | expect 2 'design.s: error: .*too large'
{ echo release:; repeat 600 'mfence\n'; } | expect 2 'design.s: error: .*too large'
{ echo release:; repeat 65 'mfence\n'; echo ret; } | expect 2 'design.s: error: .*limit of 64 events'
echo 'release: call release' | refused 'recursion'
{ echo release:; repeat 12 'l%d: incl %%eax\n'; repeat 12 'decl %%ebx; jnz l%d\n' | tac; echo ret; } |
    expect 2 'design.s: error: .*too large'
echo 'release: movl $0, %eax; 1: incl %eax; jmp 1b' | expect 3 vacuous

{ echo release:; repeat 1000 'imulq %%rdx, %%rsi; notq %%rsi\n'; echo 'cmpq $5, %rsi; je 1f; mfence; 1: ret'; } |
    expect 1 'progress has no verdict.*limit of 16 million gates'

# To learn whether the fence can be reached, the front end would have to factorise a prime.
options+=(--timeout 0.1)
echo 'release: movl %esi, %esi; movl %edx, %edx; imulq %rsi, %rdx; movabsq $0x1fffffffffffffff, %rax
    cmpq %rax, %rdx; jne 1f; mfence; 1: ret' | expect 3 'no verdict'
# Likewise to learn which elements of an array can be.
echo 'release: movl %esi, %esi; movl %edx, %edx; imulq %rsi, %rdx; movabsq $0x1fffffffffffffff, %rax
    cmpq %rax, %rdx; sete %al; movzbl %al, %eax; imulq %rax, %rsi; movl $0, (%rdi,%rsi,4); ret' | expect 3 'no verdict'
options=("${options[@]::6}")

# None of these is a lock.
accepted() { expect 1 'is refuted'; }
echo 'release: lock incl (%rdi); ret' | accepted
{ echo release:; repeat 1100 'cmovzl %%eax, %%ebx\n'; echo ret; } | accepted
{ echo release:; repeat 500 'cmpl $%d, %%eax; je 1f; incl %%ebx; 1:\n'; echo ret; } | accepted
{ echo "$good"; repeat 150000 'f%d: nop; call f%d\n'; } | accepted
{ echo "$good"; repeat 150000 '1: jmp 1b /* comment */\n'; } | accepted
{ repeat 300000 '/* */'; repeat 300000 ';'; echo "$good"; } | accepted
{ echo 'c0 = 0'; repeat 60 'c%d = c%d\n' | sed 's/= \(.*\)/= \1 + \1/'; echo "${good/\$0/\$c60}"; } | accepted
{ printf '00000000 <release>:\n 0: movl $0x0,(%%rdi)\n 6: ret\n'; repeat 150000 '1%07d <f>:\n 1%07d: nop\n'; } | accepted
{ echo 'release: jmp a3000'; echo "${good/release/a0}"; repeat 3000 'a%d: jmp a%d\n'; } | accepted

options=(--plain)
repeat 65 'f%d_release: ret\n' | refused 'more functions than the limit'
