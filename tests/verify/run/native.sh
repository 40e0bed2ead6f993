# "elide-verify run" on this processor.
. "$top_srcdir/tests/verify/check/common.bash"
cases=$top_srcdir/tests/verify/run/cases
[[ $(uname -m) == x86_64 ]] || { echo "skipped: these tests are for x86-64"; exit 77; }
export TMPDIR=$scratch/tmp
mkdir "$TMPDIR"
unset ELIDE_HTM

# The processor keeps to x86: nothing that the model forbids with up to five events is seen.
for events in 2 3 4 5; do expect 0 synth --model x86 --baseline none --events $events -o suite; done
expect 0 run --count 3000 --time 0.03 "$cases"/{SB+mfences,x86_64-values}.litmus suite/*-forbid-*
says '^Observation SB\+mfences Never 0 [1-9]'
says '^Observation values Always'
says '^[0-9]+ +:>0:rbp=0; 0:rsp=x; '
says '^[1-9][0-9]+ tests: [0-9]+ as the model allows, 0 with a forbidden state, 0 with no answer'
! grep -E '^Observation x86-.-forbid.* (Sometimes|Always)' out || die "a Forbid test was seen"

# It does not keep to SC. The program is built apart, as it would be on another machine.
expect 0 run --model sc -o carried "$cases/SB.litmus"
${CC:-cc} -Wall -Wextra -Werror -O2 -pthread -o tests carried/tests-x86_64.c
if (($(nproc) > 1)); then
    # Other tests may be holding a core, so the first try need not be the one.
    for ((try = 0; try < 300; try++)); do
        status=0
        ./tests -t 0.1 SB >out 2>err || status=$?
        ((status == 0)) || break
    done
    ((status == 1)) || die "store buffering was never seen"
    says '^Observation SB Sometimes'
    says '^[0-9]+ *\*>0:EAX=0; 1:EAX=0;'
    says '^Model sc FORBIDS a state that was seen [0-9]+ times: 0:EAX=0; 1:EAX=0;'
fi
taskset -c "$(taskset -cp $$ | grep -oE '[0-9]+$')" ./tests -n 20 >out
says 'SB has 2 threads and this machine 1 processor'

# Names are only ever data, and a model that forbids everything must give status 1.
name='a");}int*main;//??/`touch${IFS}pwned`$(touch${IFS}pwned)%n\'
name=${name//[\"\{\}]/}
printf 'X86_64 %s\n{ }\n P0 ;\n movl $1,(system) ;\n jmp exit ;\n exit: ;\nexists (system=1)\n' \
    "$name" >'$(touch pwned).litmus'
printf '"none"\nempty W\n' >'"); none.cat'
expect 1 run --count 5 --model '"); none.cat' '$(touch pwned).litmus'
grep -qF "Observation $name Always 5 0" out || die "the name was changed"
says '^Model "\); none.cat FORBIDS'
[[ ! -e pwned ]] || die "a name reached a shell"

printf 'X86_64 out\n{ }\n P0 ;\n jmp past ;\n syscall ;\n past: ;\nexists (x=0)\n' >out.litmus
expect 2 run out.litmus
says 'out.litmus:5:.*reaches outside the test'
expect 2 run "$cases/s390x-values.litmus"
says 'is for s390x, which this machine is not'
expect 2 run -o mixed "$cases"/{SB,s390x-values}.litmus
[[ ! -e mixed ]] || die "a failed command left output"
expect 2 run --cc no-such-compiler "$cases/SB.litmus"
says 'cannot start the C compiler'
expect 2 run --emulator false "$cases/SB.litmus"
says 'did not run to its end'

# A program that is carried away keeps its limits, unless it is given others.
expect 0 run --count 0.2k -o counted "$cases/x86_64-values.litmus"
${CC:-cc} -pthread -o tests counted/tests-x86_64.c
./tests >out && says '^Observation values Always 200 0'
./tests -n 7 >out && says '^Observation values Always 7 0'
expect 0 run --count 1M --unroll 0 -o counted "$cases/SB.litmus"
grep -q 'default_limits = {1000000, 0}' counted/tests-x86_64.c || die "1M is not a million"
for count in 0 1.5 1kk 1T k nan; do expect 2 run --count $count "$cases/SB.litmus"; done

# A signal ends the run with what was seen so far. The note shows that the first test has begun.
set -m
for signal in INT HUP; do
    rm out
    env --default-signal "$verify" run --time 1000 --emulator env \
        "$cases"/{x86_64-values,SB}.litmus >out 2>err &
    until grep -qs emulated out || ! kill -0 $!; do sleep 0.05; done
    # The terminal signals the whole group.
    if [[ $signal == INT ]]; then kill -INT -- -$!; else kill -HUP $!; fi
    status=0
    wait $! || status=$?
    ((status == 3)) || die "SIG$signal gave status $status"
    says '^Observation values Always|^Skipped values: interrupted' && says ': interrupted$'
    never_says 'SB|error'
done
set +m

if ! grep -qw rtm /proc/cpuinfo; then
    expect 3 run "$top_srcdir/tests/verify/litmus/cases/x86-SB+txns.litmus"
    says '^Skipped .*this processor has no transactions'
fi
[[ -z $(ls "$TMPDIR") ]] || die "temporary files were left"
