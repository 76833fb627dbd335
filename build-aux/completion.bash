# Bash completion for bmfuse: options, recipes, and each recipe's parameters and choices.
# shellcheck shell=bash
_bmfuse() {
    local line=${COMP_LINE:0:COMP_POINT} words kind
    # shellcheck disable=SC2162 # a backslash keeps a space inside its word
    read -a words <<<"$line"
    [[ $line == *[^\\]' ' ]] && words+=('')
    {
        read -r kind
        mapfile -t COMPREPLY
    } < <("${1/#\~/$HOME}" --complete "${words[@]:1}" 2>/dev/null </dev/null)
    case $kind in
    files) compopt -o default 2>/dev/null ;;
    recipes)
        compopt -o filenames 2>/dev/null
        mapfile -t -O "${#COMPREPLY[@]}" COMPREPLY < <(
            compgen -d -- "${words[-1]}"
            compgen -f -X '!*.lua' -- "${words[-1]}"
        )
        ;;
    esac
    if [[ ${COMPREPLY[0]-} == *= ]]; then compopt -o nospace 2>/dev/null; fi
    return 0
}
complete -F _bmfuse bmfuse
