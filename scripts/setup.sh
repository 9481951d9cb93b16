#!/bin/sh
# Installs what is missing, and builds. With "test", also the system packages that the tests use.
set -eu
cd "$(dirname "$0")/.."

if [ node_modules/.package-lock.json -nt package-lock.json ]; then
  npm run --silent build
else
  npm ci --include=dev --ignore-scripts --loglevel=error
  npm run --silent build
fi

[ "${1:-}" = test ] || exit 0
missing=
/usr/bin/python3 -c 'import vtkmodules.vtkIOXML, meshio' 2>/dev/null || missing='python3-vtk9 python3-meshio'
command -v chromium >/dev/null || missing="$missing chromium"
command -v redis-server >/dev/null || missing="$missing redis-server"
command -v openssl >/dev/null || missing="$missing openssl"

if [ -n "$missing" ]; then
  if ! command -v apt-get >/dev/null; then
    echo 'The tests need VTK and meshio for /usr/bin/python3, and chromium, redis-server and openssl on the PATH. Install them.' >&2
    exit 1
  fi
  apt='env DEBIAN_FRONTEND=noninteractive apt-get -qq -o DPkg::Lock::Timeout=600'
  [ "$(id -u)" = 0 ] || apt="sudo $apt"
  $apt update
  $apt install -y --no-install-recommends $missing >/dev/null
fi
