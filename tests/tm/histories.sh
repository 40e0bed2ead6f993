#!/usr/bin/env bash
# Recorded runs meet the conditions that we promise, and do not once a part of the runtime is gone.
source "${top_srcdir:?}/tests/tm/common.bash"
need_transactions
verifier=${GATE_VERIFIER-}
[[ -x $verifier ]] || skip "there is no elide-verify"
history=$scratch/run.hist

# verdict CONDITIONS [NAME=VALUE]... record ARG...: the exit status of elide-verify.
verdict() {
    local conditions=$1
    shift
    speculating "$@" >"$history" || fail "$* did not finish"
    "$verifier" history "$history" --condition "$conditions" >"$scratch/report" && echo 0 || echo $?
}

# holds CONDITIONS KIND SHARING BLOCKS
holds() {
    for ((seed = 1; seed <= ${ELIDE_TEST_SEEDS:-2}; seed++)); do
        (($(verdict "$1" "$programs/record" "$2" "$3" $seed "$4") == 0)) ||
            fail "$2 $3, seed $seed: $(cat "$scratch/report")"
        grep -q aborted "$history" || fail "$2 $3, seed $seed: nothing conflicted"
        echo "$2 $3: $1 holds of $(wc -l <"$history") events"
    done
}

# refuted MUTANT CONDITIONS KIND SHARING BLOCKS
refuted() {
    for seed in {1..100}; do
        if (($(verdict "$2" LD_LIBRARY_PATH="$(in_place_of_runtime "$1")" "$programs/record" "$3" "$4" $seed "$5") == 1)); then
            echo "no $1, $3: $2 is refuted on try $seed"
            return
        fi
    done
    fail "$3 pass $2 with no $1"
}

for kind in transactions regions; do
    holds opacity,tms1,strict $kind shared 120
    holds ss $kind private 40
    refuted validation opacity $kind shared 100
    refuted fence ss $kind private 40
done
holds sss sss private 40
holds sfs sfs private 40
refuted fence sss sss private 40
