# Sourced by the other scripts. `prepare EXTRAS` makes .venv, installs the package with those extras, and activates it.
root=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)

find_python() {
    for candidate in ${PYTHON:-} python3 python3.14 python3.13 python3.12 python3.11 python; do
        if "$candidate" -c 'import sys; sys.exit(sys.version_info < (3, 11))' 2>/dev/null; then
            echo "$candidate"
            return
        fi
    done
    echo "streamsizer needs Python 3.11 or later. Install it, or name it in \$PYTHON." >&2
    return 1
}

prepare() {
    local python wanted stamp="$root/.venv/installed-$1"
    wanted="$root $(cat "$root/pyproject.toml" "$root/constraints.txt" | cksum)"
    if [ "$(cat "$stamp" 2>/dev/null)" != "$wanted" ]; then
        echo "Installing into .venv; the first time takes a minute or two." >&2
        if ! "$root/.venv/bin/python" -m pip --version >/dev/null 2>&1; then
            python=$(find_python)
            "$python" -m venv --clear "$root/.venv"
        fi
        # uv is much quicker than pip.
        "$root/.venv/bin/python" -m pip install --quiet --disable-pip-version-check --constraint "$root/constraints.txt" uv >&2
        "$root/.venv/bin/uv" pip install --quiet --python "$root/.venv" --compile-bytecode \
            --constraint "$root/constraints.txt" --editable "$root[$1]" >&2
        echo "$wanted" >"$stamp"
    fi
    export PATH="$root/.venv/bin:$PATH"
    # As an ordinary install would. Where Python may write no bytecode, every process would compile the package anew.
    python -m compileall -q "$root/streamsizer"
}
