# The manual's links and commands. Its guides are written for x86-64.
set -euo pipefail
skip() { echo "skipped: $1" && exit 77; }

for tool in python3 aarch64-linux-gnu-gcc; do
    command -v $tool >/dev/null || skip "there is no $tool"
done
pkg-config --exists libcrypto || skip "there is no libssl-dev"
[[ $(uname -m) == x86_64 ]] || skip "this is not x86-64"
grep -qs _ITM_beginTransaction "$top_builddir"/elide/tm/*example.o || skip "this build lacks -fgnu-tm"
ELIDE_HTM=off exec python3 -B "$top_srcdir/tests/release/manual.py" "$top_srcdir" "$top_builddir"
