#!/usr/bin/env bash
# Gets what the tests need where it is missing, then lints, type-checks and tests.
set -euo pipefail
cd "$(dirname "$0")/.."

missing=()
command -v redis-server >/dev/null || missing+=(redis-server)
command -v nginx >/dev/null || [ -x /usr/sbin/nginx ] || missing+=(nginx)
command -v openssl >/dev/null || missing+=(openssl)
command -v curl >/dev/null || missing+=(curl)
command -v g++ >/dev/null || missing+=(g++)
command -v docker-compose >/dev/null || missing+=(docker-compose)
[ -n "${PROXTOMO_TEST_BROWSER:-}" ] || command -v chromium-headless-shell chromium >/dev/null || missing+=(chromium-headless-shell)
readers="import numpy, tifffile, h5py, zarr, nibabel, pydicom, vtkmodules"
/usr/bin/python3 -c "$readers" 2>/dev/null || python3 -c "$readers" 2>/dev/null ||
  missing+=(python3-numpy python3-tifffile python3-h5py python3-zarr python3-nibabel python3-pydicom python3-vtk9)

if [ ${#missing[@]} -gt 0 ]; then
  if ! command -v apt-get >/dev/null; then
    echo "The tests need: ${missing[*]}. Install them with your package manager and run this again." >&2
    exit 1
  fi
  echo "Installing with apt-get, for the tests: ${missing[*]}"
  sudo=()
  [ "$(id -u)" -eq 0 ] || sudo=(sudo)
  "${sudo[@]}" apt-get update -qq
  "${sudo[@]}" env DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends "${missing[@]}"
fi

# Debian has neither an S3 server nor Ruff.
tools="${XDG_CACHE_HOME:-$HOME/.cache}/proxtomo/test-tools"
if [ ! -e "$tools/complete" ] && command -v micromamba >/dev/null; then
  echo "Installing from conda-forge into $tools, for the tests: SeaweedFS, Ruff and mypy"
  rm -rf "$tools"
  micromamba create -y -q -p "$tools" -c conda-forge seaweedfs ruff mypy python=3.11 numpy pip setuptools
  touch "$tools/complete"
fi
export PATH="$PATH:$tools/bin" PROXTOMO_TEST_TOOLS="$tools/bin"

if [ -d node_modules ]; then
  npm run build
else
  echo "Installing the npm packages"
  npm ci
fi

npm run lint
# The build has type-checked all but the dashboard.
npx tsc -p web
if command -v ruff >/dev/null && command -v mypy >/dev/null; then
  ruff check -q
  ruff format -q --diff
  mypy --config-file python/pyproject.toml --cache-dir "$tools-mypy" python/src
else
  echo "Skipping the Python client's linter and type checker. Install Ruff and mypy, or micromamba, to run them."
fi
npx vitest run "$@"
