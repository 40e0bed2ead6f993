#!/usr/bin/env bash
# The runtime's and the regions' own tests, and the table of orders with a mutant that must fail it.
source "${top_srcdir:?}/tests/tm/common.bash"

on_target "$programs/region_locks"
need_transactions

speculating "$programs/runtime"
speculating "$programs/region" speculates
on_target "$programs/region"
on_target ELIDE_SPECULATE=off "$programs/region"
if [[ -f $programs/cxx ]]; then
    speculating "$programs/catching"
    speculating "$programs/cxx"
    ulimit -c 0
    for cancel in destructor:{0..4} exception_ptr:{1,2}; do
        ! speculating "$programs/cxx" "${cancel%:*}" "${cancel#*:}" 2>"$scratch/errors" ||
            fail "$cancel was cancelled"
        grep -q "^elide-tm: .*${cancel%:*}" "$scratch/errors" || fail "$cancel: $(<"$scratch/errors")"
    done
fi
if [[ -f $preload ]]; then
    speculating LD_PRELOAD="$preload" "$programs/region" speculates
    speculating ELIDE_MEMBARRIER=off LD_PRELOAD="$preload:$runtime" "$programs/region" speculates
fi

speculating "$programs/ordering"
speculating ELIDE_SPECULATE=off "$programs/ordering" forbidden
# A busy machine can hide the fault, so there are several tries.
for _ in {1..10}; do
    speculating LD_LIBRARY_PATH="$(in_place_of_runtime fence)" "$programs/ordering" forbidden >"$scratch/rows" || break
done
grep WRONG "$scratch/rows" || fail "a runtime without the fence passed"
