#!/bin/sh
# Runs every paper's case. Options, such as "--study all", are passed on.
status=0
for file in pipelines/papers/*.json; do
  name=papers/$(basename "$file" .json)
  printf '\n== %s\n\n' "$name"
  node dist/tracefem.js run "$name" "$@" || status=1
done
exit $status
