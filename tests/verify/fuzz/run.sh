#!/usr/bin/env bash
# Usage: run.sh TOP SECONDS [TARGET]...   Builds and runs the fuzzers; "make fuzz" calls it.
# A target names its seeds, from the top of the source tree, on a line " * Seeds: PATH...".
# A line " * Seeds to compile: FILE" gives an object, an archive and a library from each compiler.
set -euo pipefail
top=$1 seconds=$2
shift 2
if (($# == 0)); then
    mapfile -t all < <(basename -s .c "$top"/tests/verify/fuzz/*.c)
    set -- "${all[@]}"
fi
read -ra flags <<<"-std=c11 -D_GNU_SOURCE -O1 -g -fno-sanitize-recover=all $CPPFLAGS"
flags+=(-I"$top" -I"$PWD" -fsanitize=fuzzer,address,undefined)
read -ra libraries <<<"$LIBS"
mkdir -p fuzzing/objects
cd fuzzing

objects=()
for source in $SOURCES embedded_files.c; do
    [[ $source == *.c ]] || continue
    object=objects/${source//\//-}.o path=$top/$source
    [[ $source != embedded_files.c ]] || path=../verify/$source
    if [[ ! -e $object || -n $(find "$path" "$top/verify" -newer "$object" \
        \( -path "$path" -o -name '*.h' \) -print -quit) ]]; then
        clang "${flags[@]}" -c -o "$object" "$path"
    fi
    objects+=("$object")
done
rm -f libverify.a
ar rc libverify.a "${objects[@]}"

compile_seeds() {
    local isa stem
    for isa in x86_64 aarch64 powerpc64le s390x riscv64; do
        command -v "$isa-linux-gnu-gcc" >/dev/null || continue
        stem=$2/$isa
        "$isa-linux-gnu-gcc" -O1 -fPIC -c "$1" -o "$stem.o"
        "$isa-linux-gnu-ar" rcs "$stem.a" "$stem.o"
        "$isa-linux-gnu-gcc" -shared -nostdlib "$stem.o" -o "$stem.so" \
            -Wl,--default-symver,-z,max-page-size=256,-z,pack-relative-relocs 2>/dev/null
    done
}

for target; do
    source=$top/tests/verify/fuzz/$target.c
    clang "${flags[@]}" -o "$target" "$source" libverify.a "${libraries[@]}"
    mkdir -p "corpus-$target"
    seed=$(sed -n 's/^ \* Seeds to compile: //p' "$source")
    [[ -z $seed ]] || compile_seeds "$top/$seed" "corpus-$target"
    read -ra seeds <<<"$(sed -n 's/^ \* Seeds: //p' "$source")"
    for seed in "${seeds[@]}"; do
        find "$top/$seed" -type f -exec cp -f -t "corpus-$target" {} +
    done
    "./$target" -max_total_time="$seconds" -max_len=8192 -timeout=60 -print_final_stats=1 \
        -artifact_prefix="$target-" "corpus-$target"
done
