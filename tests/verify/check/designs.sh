# Designs that once had a false verdict or none, each with its right one.
. "$top_srcdir/tests/verify/check/common.bash"
here=$top_srcdir/tests/verify/check/designs

for design in arm-req byte-release exponential-backoff fence-on-stack owner-id rdtsc \
    unknown-tested-twice xadd-undo; do
    expect 0 check "$here/$design.s"
done
for design in arm-cset-isb free-is-1 hle-prefix power-twi-isync; do
    expect 0 check "$here/$design.s" --plain
done
expect 1 check "$here/riscv-sc-aq.s" --plain

# weaken DESIGN SCRIPT [OPTION]...: the edit must be refuted.
weaken() {
    sed -E "$2" "$here/$1.s" >weak.s
    expect 1 check weak.s "${@:3}"
}
weaken arm-cset-isb '/isb/d' --plain
weaken power-twi-isync '/isync/d' --plain
weaken byte-release 's/lock cmpxchg/cmpxchg/'
weaken exponential-backoff 's/jae 1b/jae 3f/; s/^3:\tret/3: xorl %eax,%eax; ret/'
says 'more turns of this loop'
weaken owner-id '/orl \$1/d'
weaken unknown-tested-twice 's/je 4f/jne 4f/'
weaken xadd-undo '/^acquire/,/xadd/ s/\$1/$0/'

# Each of these would slip through one of the reductions, were it applied too freely.
expect 0 check "$here/remembered-lock.s" --plain
expect 1 check "$here/remembered-lock.s" --plain --locks 2
expect 1 check "$here/store-in-reservation.s" --plain --accesses 3
expect 1 check "$here/address-order.s" --plain --accesses 3
expect 1 check "$here/short-owner-id.s" --plain --accesses 3
expect 1 check "$here/never-commits.s" --enter en --leave le --property opacity
expect 0 check "$here/failure-commits.s" --accesses 3
expect 1 check "$here/failure-commits.s" --accesses 3 --locks 2 && says 'elide_begin\(&lock2\) +fails'
expect 2 check "$here/node-not-cleared.s" --enter en --leave le --node
says 'can read node\+8 before anything has written it'

# Users' files get Arm's current model, and the paper's designs the paper's.
expect 1 check "$here/arm-ldapr-reload.s" && says 'under aarch64-tm'
expect 0 check "$here/arm-ldapr-reload.s" --model armv8-tm
expect 0 check armv8-reload && says 'under armv8-tm'
expect 1 check "$designs/armv8-reload.s"

# A void function is no try. Named as what it is, it is refuted.
for design in void-acquire-gives-up void-acquire-nonatomic; do
    expect 2 check "$here/$design.s" --plain
    says "$design.s:[0-9]+:[0-9]+: error: my_acquire can fail and yet keep the lock: it reads .*void"
    expect 1 check "$here/$design.s" --enter my_acquire --leave my_release
done

# A transaction that outlasts its region leaves no verdict, since a later call may commit it.
cat >open.s <<'END'
enter:	xbegin 1f; cmpl $0, (%rdi); je 2f; xabort $1
1:	xorl %eax, %eax; movl $1, %edx; lock cmpxchgl %edx, (%rdi); jne 1b
2:	ret
leave:	cmpl $0, (%rdi); jne 1f; testl %esi, %esi; je 2f; xend; ret
1:	movl $0, (%rdi)
2:	ret
END
expect 3 check open.s --enter enter --leave leave && says 'can still be open after line 6'
sed 's/testl %esi, %esi; je 2f; //' open.s >closed.s
expect 0 check closed.s --enter enter --leave leave
sed 's/je 2f; xabort/jmp 2f; xabort/; s/^leave:.*jne 1f;/leave: xtest; je 1f;/' open.s >weak.s
expect 1 check weak.s --enter enter --leave leave

# Too few retries give no verdict, whatever the bound, unless the explorer can run them all.
expect 1 check "$here/retry-bound-wrap.s" --plain && says 'smallest counterexample'
expect 1 check "$here/retry-bound-wrap.s" --plain --retries 1 && says 'found by running'
sed 's/cmpl $5,/cmpl $5000000,/' "$here/retry-bound-wrap.s" >late-wrap.s
for accesses in 3 5; do
    expect 3 check late-wrap.s --plain --retries 1 --accesses $accesses
    says 'no verdict.*the loop at line [0-9]+ can need more than 1 retry; raise --retries'
done

# Models that cannot be meant, and one that can.
expect 2 check armv8 --model x86-tm && says 'x86-tm'
expect 2 check x86 --model x86 && says 'says nothing of transactions'
expect 0 check x86 --model x86 --plain
expect 0 check x86 --model "$here/fr-from-rf-co.cat"
expect 1 check x86-no-subscription --model "$here/fr-from-rf-co.cat"

# Where a model gives no right to delete a loop's turns, the verdict says so.
printf 'include "x86-tm.cat"\nacyclic singlestep(po) & 0 | (po \\ (po; po)) & rf\n' >fragile.cat
expect 0 check x86 --model fragile.cat --accesses 3 && says 'cannot be proved of this model'
