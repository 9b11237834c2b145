#!/usr/bin/env bash
# ./run_all.sh [ARGS]       set up .venv if needed, then `hedgenet run ARGS`
# ./run_all.sh docs         the same set-up and the docs extra, then the static site, in build/site
# ./run_all.sh test         the set-up of docs, then the linter, the type checker and the tests
# ./run_all.sh quick-test   the same without the extra or the slow tests; exact methods still face exhaustive search
# An active environment that has this checkout installed, such as that of environment.yml, takes the place of .venv.
set -euo pipefail
trap 'exit 130' INT # pip ends with status 1 on Ctrl-C, as it does on a lock that cannot be met
home=$(cd "$(dirname "${BASH_SOURCE[0]}")" && pwd)
venv=$home/.venv
case $OSTYPE in
    msys* | cygwin*) python=${PYTHON:-python} venv_python=$venv/Scripts/python.exe ;;
    *) python=${PYTHON:-python3} venv_python=$venv/bin/python ;;
esac

fail() {
    echo "$1" >&2
    exit 2
}

# The value of a Python expression, or nothing. -I keeps PYTHONPATH and the current folder from passing for an install.
ask_python() {
    "$python" -I -c "import importlib.util, sys; print($1, end='')" 2>/dev/null || true
}

pip_install() {
    "$python" -m pip install --quiet --disable-pip-version-check "$@"
}

# Sets `ranges` to the requirements in pyproject.toml, with those of the named extras.
read_ranges() {
    local listed
    listed=$("$python" -I -c '
import pathlib, sys, tomllib
project = tomllib.loads(pathlib.Path(sys.argv[1]).read_text("utf-8"))["project"]
extras = [line for extra in sys.argv[2:] for line in project["optional-dependencies"][extra]]
print(*project["dependencies"], *extras, sep="|", end="")' "$home/pyproject.toml" "$@")
    IFS='|' read -ra ranges <<<"$listed"
}

# The file `unfinished` stands in .venv while it changes. pip cannot mend a half-written package, so we start afresh.
make_venv_if_needed() {
    local no_venv="Python's venv module is missing or incomplete. On Debian and Ubuntu, install python3-venv."
    if [[ -e $venv/unfinished ]] || ! "$venv_python" -c '' 2>/dev/null; then
        [[ $(ask_python 'sys.version_info >= (3, 11)') == True ]] ||
            fail "hedgenet needs Python 3.11 or newer; name one with PYTHON=..."
        "$python" -c 'import venv' 2>/dev/null || fail "$no_venv"
        "$python" -m venv --clear --without-pip "$venv"
        touch "$venv/unfinished"
    fi
    python=$venv_python
    if ! "$python" -c 'import pip' 2>/dev/null; then
        "$python" -c 'import ensurepip' 2>/dev/null || fail "$no_venv"
        "$python" -m ensurepip --default-pip >/dev/null
    fi
}

# fill_venv STAMP EXTRAS LOCK...  installs the locks, or else the ranges. The stamp says that this has been done.
fill_venv() {
    local stamp=$venv/$1 extras=$2 wanted lock refusal packages=(--only-binary :all:)
    shift 2
    wanted="$home $(cd "$home" && cat "$@" pyproject.toml | cksum)"
    if [[ $(cat "$stamp" 2>/dev/null) == "$wanted" ]]; then
        return
    fi
    echo "Installing the packages of $* into .venv" >&2
    for lock; do
        packages+=(--requirement "$home/$lock")
    done
    # The dry runs leave a working .venv as it is when nothing can be fetched.
    if ! refusal=$(pip_install --dry-run "${packages[@]}" 2>&1); then
        echo "The lock cannot be met with $("$python" --version). pip says: ${refusal##*ERROR: }" >&2
        echo "Installing from the ranges in pyproject.toml instead, so versions may differ from the locked ones." >&2
        # shellcheck disable=SC2086
        read_ranges $extras
        packages=(--prefer-binary "${ranges[@]}")
        pip_install --dry-run "${packages[@]}"
    fi
    touch "$venv/unfinished"
    pip_install "${packages[@]}"
    pip_install --no-deps --no-build-isolation --editable "$home"
    echo "$wanted" >"$stamp"
    rm "$venv/unfinished"
}

use_venv() {
    make_venv_if_needed
    fill_venv installed "cluster peers test" requirements.lock
    if [[ $1 == docs || $1 == test ]]; then
        fill_venv installed-docs "cluster peers test docs" requirements.lock requirements-docs.lock
    fi
}

# The locks would replace the environment's own packages, so it gets only what it lacks, from the ranges.
use_active_environment() {
    python=$(ask_python sys.executable)
    echo "Using the active environment, $(ask_python sys.prefix)" >&2
    case $1 in
        docs) read_ranges docs ;;
        test) read_ranges cluster peers test docs ;;
        quick-test) read_ranges cluster peers test ;;
        *) return ;;
    esac
    echo "Adding to it any package that \`$1\` needs and it lacks" >&2
    pip_install --prefer-binary "${ranges[@]}"
}

active_copy=$(ask_python 'importlib.util.find_spec("hedgenet").submodule_search_locations[0]')
if [[ -z $active_copy || $(ask_python sys.prefix) -ef $venv ]]; then
    use_venv "${1:-}"
elif [[ $active_copy -ef $home/lib/hedgenet ]]; then
    use_active_environment "${1:-}"
else
    echo "Using .venv, since the active environment has another copy of hedgenet, in $active_copy" >&2
    use_venv "${1:-}"
fi

if [[ ${1:-} == docs ]]; then
    exec "$python" "$home/docs/site/build.py" "${@:2}"
fi
if [[ ${1:-} == test || ${1:-} == quick-test ]]; then
    cd "$home"
    chosen=()
    if [[ $1 == quick-test ]]; then
        chosen=(lib tests/engines tests/*/test_check.py tests/proofs/test_refusals.py tests/formats/test_meaning.py)
        chosen+=(tests/test_{api,parallel_links,released}.py)
    fi
    "$python" -m ruff check .
    "$python" -m ruff format --check --quiet .
    "$python" -m mypy
    exec "$python" -P -m pytest --quiet --numprocesses 2 --dist worksteal ${chosen[@]+"${chosen[@]}"} "${@:2}"
fi
exec "$python" -P -m hedgenet run "$@"
