#!/bin/sh
# Runs a TypeScript file of the project, which Node.js 20 cannot do by itself.
set -eu
script=generated/$(basename "$1" .ts).mjs
node_modules/.bin/esbuild "$1" --bundle --packages=external --platform=node --format=esm --log-level=warning --outfile="$script"
shift
exec node "$script" "$@"
