#!/usr/bin/env bash
# Checks sources, outputs and hands against programs that we did not write.
# Usage: run.sh GRIPWORK [SCRIPT [ARGUMENT...]]. Without a script, it runs every check_*.py here.
set -euo pipefail
here=$(cd "$(dirname "$0")" && pwd)
program=$(realpath "$1")

if [ $# -eq 1 ]; then
    # The checks mostly wait, so they run side by side.
    printf '%s\0' "$here"/check_*.py | xargs -0 --max-procs 3 --max-args 1 "$0" "$program"
    exit
fi

# Without this file, LSL would search by multicast.
export LSLAPICFG=${LSLAPICFG:-$here/../../../shared/emulators/lsl_api.cfg}
if ! grep -q '^ResolveScope = machine' "$LSLAPICFG"; then
    echo "$LSLAPICFG must exist, and keep LSL on this machine." >&2
    exit 1
fi

# Each script gets a network of its own, with nothing but loopback, and settings of its own.
namespaces=(--net)
[ "$(id -u)" -eq 0 ] || namespaces+=(--map-root-user)
XDG_CONFIG_HOME=$(mktemp -d)
trap 'rm -r "$XDG_CONFIG_HOME"' EXIT
export XDG_CONFIG_HOME PYTHONPATH=$here${PYTHONPATH:+:$PYTHONPATH}
unshare "${namespaces[@]}" bash -c 'ip link set lo up && exec python "$@"' - "$2" "$program" "${@:3}"
