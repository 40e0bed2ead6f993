# Bash completion for elide-verify. Commands and options come from the program's own help.
_elide_verify() {
    local word=${COMP_WORDS[COMP_CWORD]} words=
    if ((COMP_CWORD == 1)); then
        words=$("$1" --help | sed -n 's/^  \([a-z]\+\) .*/\1/p')
    elif [[ $word == -* ]]; then
        words="--help $("$1" "${COMP_WORDS[1]}" --help 2>/dev/null | sed -n 's/^  \(-[^ ]*\) .*/\1/p')"
    else
        case $3 in
        --property) words='serial single-lock opacity progress all' ;;
        --condition) words='strict opacity tms1 ntms1 ss sss sfs' ;;
        esac
    fi
    mapfile -t COMPREPLY < <(compgen -W "$words" -- "$word")
}
complete -o default -F _elide_verify elide-verify
