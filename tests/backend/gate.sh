#!/usr/bin/env bash
# The gate passes this backend, and refuses each weakened copy of it in mutants.tsv.
source "${top_srcdir:?}/tests/backend/common.bash"
[[ -f $top_builddir/backend/verdicts.txt ]] || skip "this build has no gate"

gate() {
    local part objects=()
    for part in "spinlocks/${BACKEND:?}.s" "arch/$BACKEND/elision.s"; do
        objects+=("$scratch/${#objects[@]}.o")
        sed "$1" "$top_srcdir/$part" | ${CC:?} -c -x assembler -o "${objects[-1]}" -
    done
    bash "$top_srcdir/spinlocks/gate.sh" "${GATE_VERIFIER:?}" "${OBJDUMP:?}" "$BACKEND" \
        "$scratch/lock.dis" "${objects[@]}" >/dev/null
}

gate ''
mutants=0
while IFS=$'\t' read -r _ edit complaint; do
    ! gate "$edit" 2>"$scratch/report" || fail "the gate passed $edit"
    grep -E "error: .*$complaint" "$scratch/report" || fail "$edit: $(cat "$scratch/report")"
    mutants=$((mutants + 1))
done < <(grep -E "^($BACKEND|any)"$'\t' "$top_srcdir/tests/backend/mutants.tsv")
((mutants > 2)) || fail "mutants.tsv has no mutant of $BACKEND"
