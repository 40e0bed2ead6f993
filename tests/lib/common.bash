# Shared by the library's shell tests.
set -euo pipefail

elide_run=$top_builddir/elide/elide-run
libraries=$top_builddir/elide/.libs
programs=$top_builddir/tests/lib
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
cd "$scratch"

fail() {
    echo "FAIL: $*" >&2
    exit 1
}

same() { [[ $1 == "$2" ]] || fail "line ${BASH_LINENO[0]}: got '$1', expected '$2'"; }
has() { [[ $1 == *"$2"* ]] || fail "line ${BASH_LINENO[0]}: '$2' is not in '$1'"; }

# count NAME FILE: a figure from the report of elide-run --stats.
count() { awk -v name="$1" '$1 == name { print $2 }' "$2"; }

# await COMMAND...: repeats it until it succeeds, for up to a minute.
await() {
    for _ in {1..3000}; do
        "$@" && return
        sleep 0.02
    done
    fail "never true: $*"
}
