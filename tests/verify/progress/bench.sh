#!/usr/bin/env bash
# Usage: bench.sh ELIDE-VERIFY   Times safety and progress of four regions, beside GenMC's four threads.
set -euo pipefail
verify=$(realpath "$1") here=$(realpath "$(dirname "$0")")
command -v genmc >/dev/null || { echo "skipped: genmc is not on the PATH"; exit 0; }
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
cd "$scratch"

# Appends the command's processor time to a file. GenMC compiles the source, so our side does too.
measure() {
    local status=0
    /usr/bin/time -q -a -o "$1" -f '%U %S' timeout 10 bash -c "$2" >out 2>&1 || status=$?
    ((status == 0 || status == 124)) || { cat out; exit 1; }
    ((status == 0)) || echo "$1 did not finish in 10 s" >>unfinished
}

median() {
    awk '{ print $1 + $2 }' "$1" | sort -n | sed -n 3p
}

# compare FILE TYPE [--node [GENMC-OPTION]]
compare() {
    cat >client.c <<END
#include <pthread.h>
#include "$here/$1"
static $2 shared;
static int data;
static void *visit(void *unused)
{
    ${3:+struct node me;}
    lock(&shared${3:+, &me});
    data++;
    unlock(&shared${3:+, &me});
    return NULL;
}
int main(void)
{
    pthread_t threads[4];
    for (int i = 0; i < 4; i++)
        pthread_create(&threads[i], NULL, visit, NULL);
}
END
    rm -f ours theirs unfinished
    for _ in 1 2 3 4 5; do
        measure ours "gcc -O2 -c '$here/$1' -o lock.o &&
            '$verify' check lock.o --enter lock --leave unlock ${3-} --property serial,progress"
        measure theirs "genmc -rc11 -check-liveness -disable-estimation ${4-} -- -DFOR_GENMC client.c"
        [[ ! -f unfinished ]] || { echo "$1: $(xargs <unfinished); ours took $(awk 'END { print $1 + $2 }' ours) s"; return; }
    done
    awk -v name="$1" -v ours="$(median ours)" -v theirs="$(median theirs)" 'BEGIN {
        printf "%-16s %6.2f s, GenMC %6.2f s: %.2f times its time\n", name, ours, theirs, ours / theirs }'
}

compare ticket.c 'struct lock'
compare queue.c 'struct node *' --node
compare three-states.c int '' -disable-spin-assume
