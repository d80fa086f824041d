#!/bin/sh
# Installs m4 if it is missing. Building GMP and MPFR needs it.
set -eu

has() { command -v "$1" >/dev/null 2>&1; }
as_root() { if [ "$(id -u)" -eq 0 ]; then "$@"; else sudo "$@"; fi; }

has m4 && exit 0
echo "m4 is missing, and building GMP and MPFR needs it. Installing it now." >&2
if has apt-get; then
    as_root apt-get update -qq || true
    as_root apt-get install -y -qq m4 || true
elif has dnf; then
    as_root dnf install -y m4 || true
elif has brew; then
    brew install m4 && brew link --force m4 || true
fi
if ! has m4; then
    echo "Could not install m4 with apt-get, dnf or brew. Install it with your package manager, then try again." >&2
    exit 1
fi
