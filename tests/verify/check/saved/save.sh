#!/usr/bin/env bash
# save.sh PROGRAM: has a released elide-verify save the runs that upgrade.sh opens, in a folder
# named for its version. A row of "commands" is a name, the exit status, whether today's program
# keeps the jobs, and the arguments.
set -euo pipefail
program=$(realpath "$1")
folder=$(dirname "$0")/$("$program" --version | cut -d' ' -f2)
mkdir -p "$folder"
cd "$folder"

while read -r name _ _ arguments; do
    read -ra words <<<"$arguments"
    "$program" "${words[0]}" --help &>/dev/null || continue
    for shard in 1 2; do
        "$program" "${words[@]}" --shard $shard/2 --state "$name-$shard.state" >/dev/null || (($? != 2))
    done
done <../commands

# A run that was stopped part of the way through.
for ((limit = 10; ; limit += 10)); do
    "$program" synth --model x86-tm --events 4 -j1 --state stopped.state --timeout ${limit}e-3 \
        >/dev/null || (($? == 3))
    grep -q '"found"' stopped.state && break
done
