#!/bin/sh
# Installs FFTW with the system's package manager, unless it is already there.
set -eu

for prefix in "${FFTW_ROOT:-}" "${CONDA_PREFIX:-}" /usr /usr/local /opt/homebrew /opt/local; do
  if [ -f "$prefix/include/fftw3.h" ]; then exit 0; fi
done

has() { command -v "$1" >/dev/null; }
as_root() { if [ "$(id -u)" = 0 ]; then "$@"; else sudo "$@"; fi; }

echo "Installing FFTW."
if has apt-get; then
  # One unreachable repository fails the update, though the others will do.
  as_root apt-get update -qq || true
  as_root apt-get install -y -qq libfftw3-dev
elif has dnf; then
  as_root dnf install -y fftw-devel
elif has zypper; then
  as_root zypper install -y fftw3-devel
elif has pacman; then
  as_root pacman -S --noconfirm fftw
elif has apk; then
  as_root apk add fftw-dev
elif has brew; then
  brew install fftw
else
  echo "No known package manager. Install FFTW 3 in single and double precision," \
    "and set FFTW_ROOT to its folder." >&2
  exit 1
fi
