# The library's files, installed somewhere else than they were configured for.
source "$top_srcdir/tests/lib/common.bash"

env -u MAKEFLAGS make -s -C "$top_builddir" DESTDIR="$scratch/root" bin_PROGRAMS=elide/elide-run \
    install-{libLTLIBRARIES,binPROGRAMS,includeHEADERS,pkgconfigDATA} >log 2>&1 || fail "$(<log)"
PKG_CONFIG_LIBDIR=$(dirname "$(find "$scratch/root" -name elide.pc)")
export PKG_CONFIG_LIBDIR PKG_CONFIG_SYSROOT_DIR=$scratch/root
export PKG_CONFIG_ALLOW_SYSTEM_CFLAGS=1 PKG_CONFIG_ALLOW_SYSTEM_LIBS=1
libdir=$(dirname "$PKG_CONFIG_LIBDIR")

strict=(-Wall -Wextra -pedantic -Werror -c $(pkg-config --cflags elide))
$CC -std=c11 "${strict[@]}" "$top_srcdir/elide/example.c"
$CXX -std=c++17 -DWITH_ELIDE_API "${strict[@]}" "$top_srcdir/tests/lib/cxx.cc"
for link in "$(pkg-config --libs elide)" "-static $(pkg-config --static --libs elide)"; do
    $CC example.o $link -o c
    $CXX cxx.o $link -o cxx
    has "$(LD_LIBRARY_PATH=$libdir ./c)" "1000000 arrived"
    same "$(LD_LIBRARY_PATH=$libdir ./cxx)" "1250025000 1 1"
done

for place in moved "with space"; do
    cp -a root "$place"
    has "$("$(find "$place" -name elide-run)" cat /proc/self/maps)" "$scratch/$place/"
done
mv moved with:colon
has "$("$(find with:colon -name elide-run)" true 2>&1 || true)" "has a colon"
