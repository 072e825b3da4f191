#!/bin/sh
# Usage: try-wheel.sh PYTHON WHEEL
# Installs the wheel in a new environment outside the checkout, and runs the demo there.
set -eu

wheel=$(realpath "$2")
folder=$(mktemp -d)
trap 'rm -rf "$folder"' EXIT
"$1" -m venv "$folder/venv"
cd "$folder"
venv/bin/python -m pip --quiet --disable-pip-version-check install "$wheel"

for library in libfftw3- libfftw3f- libgomp-; do
  ldd venv/lib/*/site-packages/borga/_core.*.so | grep -q "borga.libs/$library" ||
    { echo "The wheel does not carry its own ${library%-}." >&2; exit 1; }
done
ls venv/lib/*/site-packages/borga-*.dist-info/licenses/licenses/bundled.md
venv/bin/borga demo
