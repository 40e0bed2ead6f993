#!/usr/bin/env bash
# Models and tests past each stated limit are refused by name, under a cap on memory and CPU time.
# Those just inside the limits on size are read within the same cap.
set -euo pipefail
trap 'echo "failed at line $LINENO"' ERR
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
cd "$scratch"
verify=$top_builddir/elide-verify

# A sanitizer reserves more address space than any cap allows.
memory=400000
if grep -q __asan_init "$verify"; then
    memory=unlimited
fi

capped() {
    (ulimit -v $memory -t 60 && exec "$verify" litmus "$@") >out 2>err
}

refused() {
    local cause=$1 status=0
    shift
    capped "$@" || status=$?
    if [[ $status != 2 ]] || ! grep -q "error: .*$cause" err; then
        echo "expected a refusal for '$cause', found status $status: $(head -c 300 err)"
        return 1
    fi
}

# Prints the text so many times, with each # replaced by the count so far and each @ by the next.
repeat() {
    local text=${2//\\/\\\\}
    text=${text//#/\\1}
    paste <(seq 0 $(($1 - 1))) <(seq "$1") | sed -E "s:(.*)\t(.*):${text//@/\\2}:"
}

model_refused() {
    cat >m.cat
    refused "$1" --model m.cat ok.litmus
}

test_refused() {
    cat >t.litmus
    refused "$1" --model "${2:-sc}" t.litmus
}

echo 'X86 ok {} P0; MOV [x],1; exists x=1' >ok.litmus

head -c 17000000 /dev/zero | tr '\0' ' ' | model_refused 'limit of 16 MiB'
{ echo acyclic po && repeat 260000 '| po'; } | model_refused 'limit of 500000 tokens'
{ echo acyclic && repeat 100000 '('; } | model_refused 'nested more deeply'
{ echo acyclic && repeat 100000 '~'; } | model_refused 'nested more deeply'
{ echo acyclic po && repeat 100000 '^-1'; } | model_refused 'nested more deeply'
repeat 1000 'procedure p() =' | model_refused 'nested more deeply'
{ echo 'let f0(r) = r' && repeat 60 'let f@(r) = f#(f#(r))' && echo 'acyclic f60(po)'; } |
    model_refused 'limit of 1000000 steps'
{ echo 'let f0(r) = r; rf' && repeat 60 'let f@(r) = f#(f#(r))' && echo 'acyclic f60(po)'; } |
    model_refused 'limit of 20000 operations'
echo 'let w(f) = f(f) acyclic w(w)' | model_refused 'calls are nested'
repeat 65 'acyclic po' | model_refused 'limit of 64 axioms'
repeat 257 'let rec a = po | a; a' | model_refused 'limit of 256 recursive names'
{ repeat 4 'let rec a =' && echo po && repeat 3 'in a'; } | model_refused "'let rec' is nested"
repeat 257 'include "sc.cat"' | model_refused 'limit of 256 includes'
for i in {0..32}; do
    echo "include \"$((i + 1)).cat\"" >"$i.cat"
done
echo 'include "0.cat"' | model_refused 'includes are nested'
echo 'include "/dev/zero"' | model_refused 'not a regular file'

printf 'include "m.cat"\nacyclic po\n' >m.cat
capped --model m.cat ok.litmus
{ echo 'let a0 = po' && repeat 100000 'let a@ = a#' && echo 'acyclic a100000'; } >m.cat
capped --model m.cat ok.litmus
{ echo 'let a0 = co' && repeat 9000 'let a@ = a#; loc | co' && echo 'empty a9000'; } >m.cat
capped --model m.cat --explain ok.litmus

head='X86 t {} P0;'
{ echo "$head MOV [x],1; exists" && repeat 100000 '('; } | test_refused 'nested more deeply'
{ echo 'C t {} P0 () {' && repeat 100000 '{'; } | test_refused 'nested more deeply'
{ echo 'C t {} P0 () {' && repeat 100000 '('; } | test_refused 'nested more deeply'
{ echo 'C t {} P0 () {' && repeat 33 'int r#;'; } | test_refused 'limit of 32 variables'
{ echo 'C t {} P0 () { int r = 0' && repeat 40 '+ 1'; } | test_refused 'limit of 31 operations'
{ echo "$head MOV [x],1; exists true" && repeat 100001 '/\ x=1'; } | test_refused '100000 terms'
{ echo 'X86 t {}' && repeat 17 'P# |'; } | test_refused 'limit of 16 threads'
{ echo 'X86 t {' && repeat 65 'x#=0;'; } | test_refused 'limit of 64 locations'
{ echo "$head" && repeat 2001 'MOV EAX,1;'; } | test_refused 'limit of 2000 instructions'
{ echo "$head" && repeat 65 'MFENCE;'; } | test_refused 'limit of 64'
{ echo 'X86 t {} P0 | P1;' && repeat 33 'MFENCE | MFENCE;'; } | test_refused 'limit of 64 events'
{ echo 'X86 t {} P0 | P1;' && repeat 40 'MOV [x],@ | MOV [x],10@;'; } |
    test_refused 'limit of 64 values'
{ echo 'X86 t {} P0 | P1; MOV [x],1 | ;' && repeat 20 '| MOV EAX,[x];'; } |
    test_refused 'limit of 50000 runs'
echo 'empty 0' >anything.cat
{ echo "$head" && repeat 12 'MOV [x],1;'; } |
    test_refused 'limit of 1000000 candidate executions' anything.cat

{ echo "$head MOV [x],1; exists true" && repeat 99999 '/\ x=1'; } >t.litmus
capped t.litmus
echo "$head L: JMP L;" >t.litmus
capped t.litmus
grep -q '^Loop' out
