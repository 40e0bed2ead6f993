# Sourced by the scripts beside it. They run in an empty directory, which is removed at the end.
set -Eeuo pipefail
trap 'echo "failed at line $LINENO"; tail -n 20 out err 2>/dev/null' ERR
command -v jq >/dev/null || exit 77
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
cd "$scratch"
PATH=$top_builddir:$PATH

# Runs elide-verify into the files out and err. It must exit with the given status.
exits() {
    local wanted=$1 status=0
    shift
    elide-verify "$@" >out 2>err || status=$?
    [[ $status == "$wanted" ]] || {
        echo "elide-verify $*: status $status, not $wanted"
        return 1
    }
}

# The command is bad input, and the message has this text.
rejects() {
    local text=$1
    shift
    exits 2 "$@"
    grep -qF -- "$text" err
}

# How many lines of a file match.
count() {
    grep -Ec "$@" || true
}

# The JSON in out satisfies the filter.
says() {
    jq -e "$1" out >/dev/null
}
