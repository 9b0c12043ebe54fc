# Sourced by the other scripts. `prepare [EXTRA]` makes or reuses the virtual environment, which
# is .venv unless FLOODMC_VENV names another, and leaves its programs' folder in $bin.

venv=${FLOODMC_VENV:-$root/.venv}

find_python() {
    for candidate in ${PYTHON:-python3 python python3.13 python3.12 python3.11}; do
        if "$candidate" -c 'import sys; sys.exit(sys.version_info < (3, 11))' 2>/dev/null; then
            echo "$candidate"
            return
        fi
    done
    echo "floodmc needs Python 3.11 or later; install it, or name it in PYTHON" >&2
    return 1
}

prepare() {
    # The stamp tells when the dependencies have changed, or the clone has moved.
    stamp="$venv/installed-${1:-core}"
    wanted="$root $(cksum <"$root/pyproject.toml")"
    if [ ! -f "$stamp" ] || [ "$(cat "$stamp")" != "$wanted" ]; then
        python=$(find_python)
        echo "Installing floodmc in $venv; later runs skip this." >&2
        [ -f "$stamp" ] || [ -f "$venv/installed-core" ] || "$python" -m venv "$venv"
        locate_programs
        "$bin/python" -m pip install --quiet --disable-pip-version-check \
            --editable "$root${1:+[$1]}" >&2
        echo "$wanted" | tee "$venv/installed-core" >"$stamp"
    fi
    locate_programs
}

locate_programs() {
    if [ -d "$venv/Scripts" ]; then bin=$venv/Scripts; else bin=$venv/bin; fi
}
