#!/bin/sh
# Installs the peers of bench-suite that Debian packages: GHC and Coq.
# Arguments go to `apt-get install`, such as --yes or --dry-run.
set -eu

if ! command -v apt-get >/dev/null; then
    echo "$0: there is no apt-get; put ghc and coqc on the path some other way" >&2
    exit 1
fi

as_root() {
    if [ "$(id -u)" -eq 0 ]; then "$@"; else sudo "$@"; fi
}

as_root apt-get update
as_root apt-get install --no-install-recommends "$@" ghc coq
