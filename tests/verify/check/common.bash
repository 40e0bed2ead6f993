# What the scripts that test "elide-verify check" share. They run in a folder of their own.
set -euo pipefail

verify=$top_builddir/elide-verify
designs=$top_srcdir/verify/designs
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
cd "$scratch"

die() {
    echo "FAIL at line ${BASH_LINENO[-2]}: $*" >&2
    cat out err >&2
    exit 1
}

need() {
    command -v "$1" >/dev/null || { echo "skipped: $1 is not installed"; exit 77; }
}

# expect STATUS ARGUMENT...: runs the verifier, leaving its output in ./out and ./err.
expect() {
    local wanted=$1 status=0
    shift
    "$verify" "$@" >out 2>err || status=$?
    ((status == wanted)) || die "elide-verify $* exited with $status, not $wanted"
}

says() {
    grep -qE -- "$1" out err || die "the output lacks /$1/"
}

never_says() {
    ! grep -qE -- "$1" out err || die "the output has /$1/"
}

# edit DESIGN SCRIPT: writes a built-in design, changed by sed, to ./edited.s.
edit() {
    sed -E "$2" "$designs/$1.s" >edited.s
    ! cmp -s edited.s "$designs/$1.s" || die "the edit changed nothing"
}

# mutate FILE SCRIPT: makes ./mutant, a verifier in which sed has changed that file of verify/.
mutate() {
    sed "$2" "$top_srcdir/verify/$1" >mutant.c
    ! cmp -s "$top_srcdir/verify/$1" mutant.c || die "the edit changes nothing"
    $CC -std=c11 -D_GNU_SOURCE -w -I"$top_srcdir" -I"$top_builddir" -c mutant.c
    # shellcheck disable=SC2086
    (cd "$top_builddir" && $CC "$scratch/mutant.o" $verifier_link -o "$scratch/mutant")
}
