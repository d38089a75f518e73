#!/usr/bin/env bash
# Runs check.py with Python for Windows under Wine: tests/systems/wine.sh FOLDER
# It needs micromamba, and Debian's wine, wine64 and binutils-mingw-w64-x86-64.
set -euo pipefail
here=$(cd "$(dirname "$0")" && pwd)
mkdir -p "$1" && cd "$1"

windows() { echo "Z:${1//\//\\}"; }
export WINEPREFIX="$PWD/prefix" WINEDEBUG=-all WINEDLLOVERRIDES=ucrtbase=n,b
WINEPATH="$(windows "$PWD/winpy");$(windows "$PWD/winpy/Library/bin")"
export WINEPATH
unset PYTHONDONTWRITEBYTECODE
# Compiling every library ahead takes minutes under Wine.
export UV_COMPILE_BYTECODE=0

[[ -d winpy ]] || micromamba create -y -q -p "$PWD/winpy" --platform win-64 -c conda-forge python=3.12
wine winecfg -v win10
# Wine 8.0 has no CopyFile2 and no usable WMI. Python can do without both.
echo 'import sys, _winapi; sys.modules["_wmi"] = None; del _winapi.CopyFile2' >winpy/Lib/sitecustomize.py
# Libraries written in Rust take their random numbers from a DLL that Wine 8.0 lacks.
random=prefix/drive_c/windows/system32/bcryptprimitives.dll
if [[ ! -e $random ]]; then
    printf 'LIBRARY bcryptprimitives\nEXPORTS\nProcessPrng = advapi32.SystemFunction036\n' >random.def
    x86_64-w64-mingw32-as -o empty.o </dev/null
    x86_64-w64-mingw32-ld --shared --entry 0 -o "$random" empty.o random.def
fi

# Wine's Python needs pipes for its standard streams.
: | wine winpy/python.exe "$(windows "$here/check.py")" "$(windows "$PWD")" 2>&1 | cat
