#!/usr/bin/env bash
# Generated tests have the final states that herd7 gave them. Under a wrong model, some do not.
source "$top_srcdir/tests/verify/check/common.bash"
need python3
here=$top_srcdir/tests/verify/herd

compare() {
    python3 -B "$here/compare.py" "$1" runs --recorded "$here/recorded.json" >out 2>err
}

compare "$verify" || die "we differ from herd7"
[[ $(grep -c ': 50 of 50 tests' out) == 4 ]] || die "some tests are missing"

printf '#!/bin/sh\nexec "%s" "$@" --model sc\n' "$verify" >sequential
chmod +x sequential
! compare ./sequential || die "sequential consistency agrees with herd7"
never_says 'refuses it|: 50 of 50 tests'
