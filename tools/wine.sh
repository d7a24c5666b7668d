#!/bin/sh
# Try capfl on Windows's Python under Wine: sh tools/wine.sh WORK_FOLDER [tests to run]
#
# It needs Linux with wine, micromamba and pip, and about 3 GB in WORK_FOLDER, which later runs use again.
# Run it as an ordinary user, since root can write to any folder. docs/limits.md says what it shows.
set -eu
root=$(cd "$(dirname "$0")/.." && pwd)
mkdir -p "$1"
work=$(cd "$1" && pwd)
shift
[ $# -gt 0 ] || set -- tests/test_windows.py tests/cli/test_result_cases.py tests/export \
    tests/layers/test_sources.py tests/test_release_1_0.py tests/cli/test_stops.py tests/test_machine.py

# Wine 8's own C runtime lacks functions that numpy calls, so the one that comes with Python is used.
export WINEPREFIX="$work/prefix" WINEDEBUG=-all WINEDLLOVERRIDES="ucrtbase=n,b;winedbg.exe=d" LC_ALL=C.UTF-8
unset PYTHONPATH CAPFL_DATA

install() {
    python3 -m pip install --quiet --no-compile --upgrade --target "$work/python/Lib/site-packages" \
        --platform win_amd64 --python-version 3.12 --only-binary :all: "$@"
}

# Python under Wine needs pipes for its streams, so the exit status takes a way round them.
windows_python() {
    echo 0 >"$work/status"
    : | { timeout 1800 wine "$work/python/python.exe" "$@" 2>&1 || echo $? >"$work/status"; } | cat
    return "$(cat "$work/status")"
}

if [ ! -d "$work/python" ]; then
    CONDA_OVERRIDE_WIN=10 micromamba create --yes --quiet --prefix "$work/python" --platform win-64 \
        --channel conda-forge python=3.12
    rm "$work/python/DLLs/_wmi.pyd" # it hangs under Wine
    # pip goes by this machine's markers, so the packages that only Windows needs are named.
    # Later releases of typer load a library that Wine 8 cannot.
    install "$root" "typer==0.16.*" "click==8.2.*" colorama tzdata pytest hypothesis
    wine winecfg -v win10
fi
install --no-deps "$root"
# Wine 8 lacks this call too, and without it Python copies files by itself.
echo 'import _winapi; vars(_winapi).pop("CopyFile2", None)' >"$work/python/Lib/site-packages/wine.pth"

# The user's name has accents, in the folder of work and in TEMP. A local folder stands in for a share.
home="$work/José Müller 東"
chmod -R u+w "$home" 2>/dev/null || true
rm -rf "$home"
mkdir -p "$home/Temp" "$home/share" "$home/locked" "$WINEPREFIX/dosdevices/unc/server"
ln -sfn "$home/share" "$WINEPREFIX/dosdevices/unc/server/share"
chmod a-w "$home/locked"
wine reg add 'HKCU\Environment' /f /v TEMP /d "Z:$home/Temp" >/dev/null
wine reg add 'HKCU\Environment' /f /v TMP /d "Z:$home/Temp" >/dev/null
export CAPFL_CACHE="Z:$home/cache" CAPFL_TEST_SHARE='\\server\share' CAPFL_TEST_UNWRITABLE="Z:$home/locked"

cd "$home"
windows_python -c 'import tempfile; print("TEMP is", ascii(tempfile.gettempdir()))'
windows_python -m capfl_cli example demo
windows_python -m capfl_cli run demo/scenario.toml --out demo/plan --formats gpkg,shp,xlsx,png,pdf
windows_python -m capfl_cli verify demo/plan

cp -r "$root/tests" "$root/benchmarks" "$root/pyproject.toml" .
windows_python -m pytest -v --tb=short -p no:cacheprovider "$@"
