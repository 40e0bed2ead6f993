#!/usr/bin/env bash
# The portable lock, which any other machine gets, builds without the verifier, passes the library's
# suite and never elides.
source "${top_srcdir:?}/tests/backend/common.bash"
[[ ${BACKEND:?} != portable ]] || skip "this build is the portable one"
echo '#include <atomic_ops.h>' | ${CC:?} -E - >/dev/null 2>&1 || skip "needs libatomic_ops"

# The make that runs this test passes its own list of tests down.
unset MAKEFLAGS
copy_sources "$scratch/source"
mkdir "$scratch/build"
cd "$scratch/build"
../source/configure --quiet --enable-portable-lock --disable-verifier --disable-static \
    CC="$CC" CFLAGS=-O1
ELIDE_TEST_SCALE=5 ELIDE_HTM=force make check-library || {
    cat test-suite.log
    fail "the portable lock does not pass"
}
ELIDE_HTM=force elide/elide-run --info | tee info
grep -q "portable lock, which has no transactions" info || fail "it claims to elide"
