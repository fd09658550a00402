# Installing what the scripts beside this one need. They source it.
# shellcheck shell=bash

# Toolchains and compiled dependencies are kept between runs.
kept=${EVALUE_TOOLS_CACHE:-${XDG_CACHE_HOME:-$HOME/.cache}/evalue-tools}
# The newest for which conda-forge has every target's standard library.
rust=1.94.0

debian() {
    dpkg -s "$@" >/dev/null 2>&1 && return
    local as_root=()
    [ "$(id -u)" = 0 ] || as_root=(sudo)
    "${as_root[@]}" apt-get update -qq
    "${as_root[@]}" env DEBIAN_FRONTEND=noninteractive \
        apt-get install -y -qq --no-install-recommends "$@" >/dev/null
}

# Installs packages into the named folder of $kept.
conda() {
    local place=$kept/$1
    shift
    [ -e "$place/complete" ] && return
    command -v micromamba >/dev/null || { echo "install micromamba first" >&2; exit 2; }
    rm -rf "$place"
    micromamba create --quiet --yes --prefix "$place" --override-channels -c conda-forge "$@"
    touch "$place/complete"
}

page_tools() {
    conda page-1 esbuild=0.28 typescript=5.9 biome=2.4
    export CONDA_PREFIX=$kept/page-1 PATH=$kept/page-1/bin:$PATH
}
