#!/bin/sh
# Usage: embed.sh TOP FILE...   Prints the C source of the table that embedded.h declares.
set -eu
cd "$1"
shift
files=$(printf '%s\n' "$@" | LC_ALL=C sort -u)

echo '#include "verify/base/embedded.h"'
n=0
for file in $files; do
    test -r "$file"
    echo "static const unsigned char file$((n += 1))[] = {"
    od -An -v -tu1 "$file" | sed 's/[0-9][0-9]*/&,/g'
    echo '0};'
done
echo 'const struct embedded_file embedded_files[] = {'
n=0
for file in $files; do
    n=$((n + 1))
    echo "{\"$file\", file$n, sizeof file$n - 1},"
done
echo '{0}};'
