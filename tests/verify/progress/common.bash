# What the tests of progress share.
. "$top_srcdir/tests/verify/check/common.bash"
here=$top_srcdir/tests/verify/progress
need x86_64-linux-gnu-gcc
lock=(lock.o --enter lock --leave unlock)

# compile ISA FILE FLAG...: makes lock.o.
compile() {
    "$1-linux-gnu-gcc" -O2 -g -c "$here/$2" "${@:3}" -o lock.o
}

# As says, for a sentence that may be broken over lines.
explains() {
    tr -s ' \n' ' ' <out | grep -qE -- "$1" || die "the output lacks /$1/"
}
