#!/usr/bin/env bash
# Verifies a backend's machine code against spinlocks/variants.tsv.
# Usage: gate.sh ELIDE_VERIFY OBJDUMP BACKEND LISTING OBJECT...
# Writes the objects' disassembly to LISTING and the verdicts to standard output. A failure, with
# its counterexample, goes to standard error.
set -euo pipefail
export LC_ALL=C
verify=$1 objdump=$2 backend=$3 listing=$4
shift 4
manifest=$(dirname "$0")/variants.tsv

refuse() {
    echo "$listing: error: $1" >&2
    exit 1
}

"$objdump" -dr "$@" >"$listing"
rows=$(grep "^$backend-" "$manifest") || refuse "$manifest has no row for $backend"

# Some disassemblers give local labels a heading too.
built=$(sed -n '/<\.L/d; s/^[0-9a-f]* <\(.*\)>:$/\1/p' "$listing" | sort -u)
listed=$(cut -f4 <<<"$rows" | tr , '\n' | sed 's/.*=//' | sort -u)
unlisted=$(comm -23 <(echo "$built") <(echo "$listed"))
[[ -z $unlisted ]] || refuse "no row of $manifest checks ${unlisted//$'\n'/, }"

# check NAME FUNCTIONS OPTION...
check() {
    local name=$1 functions=$2 status=0 report
    shift 2
    report=$("$verify" "$command" "$listing" "$@" 2>&1) || status=$?
    if ((status == 0)); then
        printf '%s: %s\n%s\n\n' "$name" "$functions" "$report"
        return
    fi
    echo "$report" >&2
    case $status in
    1) refuse "$name is refuted" ;;
    3) refuse "$name is vacuous, is not proved, or has no verdict" ;;
    *) refuse "$name could not be checked" ;;
    esac
}

while IFS=$'\t' read -r name kind _ functions; do
    command=prove options=(--functions "$functions")
    case $kind in
    elided) ;;
    plain) options+=(--plain) ;;
    solo)
        check "$name" "$functions" "${options[@]}" --solo
        continue
        ;;
    options)
        command=check # these have readers, for which there is no proof
        mapfile -t options < <(tr , '\n' <<<"$functions" | sed -n '/=/s/^/--/p')
        ;;
    *) refuse "$name has the unknown kind '$kind' in $manifest" ;;
    esac
    options+=(--property 'serial,single-lock,progress')
    check "$name" "$functions" "${options[@]}"
    # The default there is Arm's current model. The paper's must be satisfied too.
    [[ $backend != *aarch64 ]] || check "$name" "$functions" "${options[@]}" --model armv8-tm
done <<<"$rows"
