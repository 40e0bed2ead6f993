#!/usr/bin/env bash
# Usage: readelf --dyn-syms -W libc.so.6 | gen-versions.sh header|map SOURCE...
#
# Gives each function of the sources (see interpose.h) the names and versions that it has in the
# target's glibc. They differ between architectures, and a program must never get a mixture of
# ours and glibc's.
set -euo pipefail
output=$1
shift

awk -v output="$output" '
FILENAME ~ /\.c$/ {
    if (/^(int |FORWARD\()preload_/ && !/^int preload_old_/ && match($0, /preload_[a-z_]+/)) {
        file = FILENAME; gsub(/.*\/|\.c$/, "", file)
        file_of[substr($0, RSTART + 8, RLENGTH - 8)] = file
    }
    next
}
$4 == "FUNC" {
    # The symbol is last; on POWER a note comes before it.
    parts = split($NF, part, "@")
    name = part[1]; version = part[parts]; is_default = parts == 3
    ours = name; sub(/^__/, "", ours)
    if (version == "GLIBC_PRIVATE")
        next
    if (is_default && name == ours)
        current[name]
    if (!(ours in file_of))
        next
    if (name != ours) {
        if (name ~ /^__pthread_/) {
            if (!(name in aliased))
                aliases = aliases sprintf(" X(%s, %s)", toupper(file_of[ours]), ours)
            aliased[name]
            exports["aliases"] = exports["aliases"] sprintf(" EXPORT(preload_%s, \"%s\")", name, $NF)
            members[version] = members[version] " " name ";"
        }
        next
    }
    old = ours ~ /^pthread_cond_/ && version ~ /^GLIBC_2\.(0|1|2|3$)(\.|$)/
    exports[file_of[ours]] = exports[file_of[ours]] \
        sprintf(" EXPORT(preload_%s%s, \"%s\")", old ? "old_" : "", ours, $NF)
    members[version] = members[version] " " name ";"
}
END {
    for (name in file_of)
        if (!(name in current)) {
            print "gen-versions.sh: libc has no " name "; glibc 2.34 is needed" > "/dev/stderr"
            exit 1
        }
    if (output == "map") {
        for (version in members)
            printf "%s { global:%s };\n", version, members[version]
        exit
    }
    print "#define ALIASED_FUNCTIONS(X)" aliases
    exports["aliases"]
    for (file in exports)
        print "#define EXPORTS_" file exports[file]
}' "$@" - | LC_ALL=C sort # so that the build is reproducible
