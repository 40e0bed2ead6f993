#!/usr/bin/env bash
# Regenerates Tables 1 and 2 of Chong, Sorensen and Wickerson (PLDI 2018), with times, as Markdown.
# Fails if a result is not the expected one; docs/paper.md explains where that is not the paper's.
# usage: paper.sh ELIDE-VERIFY [ROWS]
# ROWS is a regular expression for names such as "synth x86-tm 6 events" and "Compilation x86 6 events".
set -euo pipefail
verifier=$1 rows=${2:-.}
for tool in jq /usr/bin/time; do
    command -v $tool >/dev/null || {
        echo "paper.sh needs $tool (Debian: jq time)" >&2
        exit 2
    }
done
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
surprises=0

# Sets $result from the command's JSON through a filter, and $cost to three cells of a table.
measure() {
    local filter=$1 wall user system kilobytes
    shift
    /usr/bin/time -q -o "$scratch/time" -f '%e %U %S %M' "$verifier" "$@" --json \
        </dev/null >"$scratch/json" || (($? == 1))
    result=$(jq -r "$filter" "$scratch/json")
    read -r wall user system kilobytes <"$scratch/time"
    cost=$(LC_ALL=C awk "BEGIN { printf \"%.1f s | %.1f s | %d MB\", $wall, $user + $system, $kilobytes / 1024 }")
}

expect() {
    [[ $result == "$1" ]] && return
    result="**$result, not $1**"
    surprises=$((surprises + 1))
}

echo '| Model | Events | Published Forbid / Allow | Ours | Published time | Wall | CPU | Memory |'
echo '|---|---|---|---|---|---|---|---|'
while IFS=, read -r model events expected published time; do
    [[ "synth $model $events events" =~ $rows ]] || continue
    measure '"\(.forbid) / \(.allow)"' synth --model "$model" --events "$events"
    expect "$expected"
    echo "| \`$model\` | $events | $published | $result | $time | $cost |"
done <<'END'
x86-tm-pldi18,2,0 / 2,0 / 2,4 s
x86-tm-pldi18,3,4 / 24,4 / 24,22 s
x86-tm-pldi18,4,22 / 99,22 / 99,87 s
x86-tm-pldi18,5,42 / 249,42 / 249,260 s
x86-tm-pldi18,6,133 / 895,133 / 895,73 min
x86-tm-pldi18,7,313 / 2499,313 / at least 2457,34 h
power-tm-pldi18,2,2 / 7,2 / 7,13 s
power-tm-pldi18,3,9 / 44,9 / 44,58 s
power-tm-pldi18,4,60 / 184,60 / 184,318 s
power-tm-pldi18,5,353 / 1517,353 / 1517,159 min
power-tm-pldi18,6,1476 / 7677,at least 922 / 5043,unfinished
x86-tm,2,0 / 2
x86-tm,3,4 / 24
x86-tm,4,22 / 99
x86-tm,5,46 / 270
x86-tm,6,138 / 939
power-tm,2,2 / 7
power-tm,3,10 / 48
power-tm,4,60 / 184
power-tm,5,385 / 1663
armv8-tm,2,2 / 7
armv8-tm,3,11 / 52
armv8-tm,4,99 / 324
armv8-tm,5,547 / 2546
END

echo
echo '| Property | Target | Events | Published | Ours | Published time | Wall | CPU | Memory |'
echo '|---|---|---|---|---|---|---|---|---|'
while IFS=, read -r property target events expected published time command; do
    [[ "$property $target $events events" =~ $rows ]] || continue
    # shellcheck disable=SC2086 # the command is several words
    measure '.verdict // .results[0].verdict' $command --events "$events"
    expect "$expected"
    echo "| $property | $target | $events | $published | $result | $time | $cost |"
done <<'END'
Monotonicity,x86,6,holds,holds,20 min,monotone --model x86-tm
Monotonicity,Power,2,refuted,refuted,under 1 s,monotone --model power-tm
Monotonicity,ARMv8,2,refuted,refuted,under 1 s,monotone --model armv8-tm
Monotonicity,C++,6,holds,holds,91 h,monotone --model cpp-tm
Compilation,x86,6,holds,holds,14 h,compile --to x86-tm
Compilation,Power,6,refuted,holds,16 h,compile --to power-tm
Compilation,ARMv8,6,holds,holds,20 h,compile --to armv8-tm
Lock elision,x86,8,holds,unfinished,over 48 h,check x86
Lock elision,Power,9,refuted,unfinished,over 48 h,check power
Lock elision,ARMv8,7,refuted,refuted,63 s,check armv8
Lock elision,ARMv8 with DMB,8,holds,unfinished,over 48 h,check armv8-dmb
Theorem 7.2,C++,6,holds,proved,,theorem 7.2
Theorem 7.3,C++,6,holds,proved,,theorem 7.3
END

((surprises == 0))
