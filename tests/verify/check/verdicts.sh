# Known answers, and designs that are broken on purpose.
. "$top_srcdir/tests/verify/check/common.bash"

status_of() { [[ $1 == holds ]] && echo 0 || echo 1; }
rows=0
while read -r file model serial single opacity; do
    [[ $file == file ]] && continue
    expect "$(status_of "$serial")" check "${file%.s}"
    says "under $model"
    expect "$(status_of "$single")" check "${file%.s}" --property single-lock
    expect "$(status_of "$opacity")" check "${file%.s}" --property opacity
    rows=$((rows + 1))
done <"$top_srcdir/tests/verify/check/expected.tsv"
((rows == 13)) || die "read $rows designs"

# The paper's sizes.
expect 0 check armv8 --events 6
expect 1 check armv8 --events 7
expect 0 check power --events 8
expect 1 check power --events 9
expect 0 check x86 armv8-dmb --events 8

# Each part of a design that holds is needed.
for change in '/dmb/d' '/\bldr\b|cbz|tcancel/d' 's/stlr/str/' 's/\bcbz\b/cbnz/'; do
    edit armv8-dmb "$change"
    expect 1 check edited.s
done
edit power-strong '/^release/,/blr/ { /sync/d }'
expect 1 check edited.s

# The lock's read must be made to see "free" by the branches.
edit armv8-dmb '/cbnz\tw2, 1b/d'
expect 1 check edited.s --plain
expect 0 check armv8 --plain --property all

# A failed attempt that frees the lock is only seen by following failed attempts.
edit x86 's/^\tjne\t1b/\tje 3f\n\tmovl $0, (%rdi)\n3:/'
expect 1 check edited.s --plain
says 'acquire.*fails'
edit x86 's/^\tjne\t1b/\tje 3f\n\tmovl $1, (%rdi)\n3:/'
expect 2 check edited.s --plain
says 'acquire can fail and yet keep the lock'
edit x86 's/^\tjne\t1b/\tje 3f\n\tmovl $1, 4(%rdi)\n3:/'
expect 0 check edited.s --plain

# RTM can abort with status 0, and this design then goes on to commit.
edit x86 's/^2:\tmovl\t\$1, %eax$/2:/; /^acquire/,/^release/ s/^2:/2: movl $1, %eax/'
expect 2 check edited.s
says 'edited.s:[0-9]+:[0-9]+: error: .*transaction'
edit x86 '/xend/d'
expect 2 check edited.s
says 'still open'
edit x86 's/xabort.*/jmp 2f/'
expect 2 check edited.s
says 'still open'

# Nothing holds of a design, a model or a bound in which regions cannot run.
edit armv8-dmb 's/stlr\twzr, \[x0\]/nop/'
expect 3 check edited.s --property serial
says 'vacuous.*ordinary region cannot complete and pass'
edit armv8-dmb '/cbz/d'
expect 3 check edited.s
says 'vacuous.*elided region cannot complete'
printf 'include "power-tm.cat"\nirreflexive po?; [SYNC]; po?\n' >self-ordered.cat
expect 3 check power --model self-ordered.cat
never_says holds
expect 3 check x86 --accesses 1
expect 3 check x86 --events 6

# A model whose axioms the abstract execution can break: accesses need a fence somewhere before.
printf 'include "tsc.cat"\nempty R \\ X \\ T \\ range([X]; po) as Fenced\n' >odd.cat
expect 1 check x86 --model odd.cat
says 'break Fenced'

# Lifting alone has no fence at a transaction's edge, but makes a transaction one event on Power.
expect 1 check x86 --model x86-dongol --property single-lock
expect 1 check armv8 --model armv8-dongol
expect 0 check armv8-dmb --model armv8-dongol --property serial,opacity
expect 1 check power --model power-dongol
expect 0 check power-strong --model power-dongol --property opacity

# Two mutexes. A design that skips the lock read when it is nested fails only with two.
expect 0 check x86_64-rtm aarch64-tme s390x-tx ppc64le-htm --locks 2 --accesses 3
expect 0 check x86_64-rtm --locks 2 --accesses 3 --property all
expect 1 check armv8 --locks 2
edit x86 's/^\txbegin\t2f/\txtest\n\tjne 3f\n\txbegin 2f\n\tjmp 4f\n3:\txbegin 2f\n\tjmp 1f\n4:/'
expect 0 check edited.s
expect 1 check edited.s --locks 2
says 'lock2'

# A lock for one thread.
expect 0 check x86-plain-store-lock --solo
edit x86-plain-store-lock '/jne/d'
expect 1 check edited.s --solo
says 'takes a word that is held'
edit x86-plain-store-lock 's/movl\t\$0, \(%rdi\)/nop/'
expect 1 check edited.s --solo

# The library: all that the build requires holds, and the rest is reported.
expect 0 check
for backend in x86_64-rtm aarch64-tme aarch64-tme-lse ppc64le-htm s390x-tx; do
    says "^$backend .* serial .* holds"
    says "^$backend .* single-lock .* holds"
    says "^$backend .* opacity "
done
says '^ppc64le-htm .* opacity .* refuted'
