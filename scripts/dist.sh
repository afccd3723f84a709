#!/bin/sh
# Packs the program with its manual and examples: dist.sh FDLGEN FOLDER
set -eu

fdlgen=$1 folder=$2
name=$("$fdlgen" --version | tr ' ' -)-$(uname -m)-$(uname -s | tr '[:upper:]' '[:lower:]')
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT

mkdir -p "$work/$name/examples" "$folder"
cp -R "$fdlgen" README.md LICENSE-APACHE LICENSE-MIT docs scripts/install-tools.sh "$work/$name"
cp examples/*.toml "$work/$name/examples"
tar -czf "$folder/$name.tar.gz" -C "$work" "$name"
echo "$folder/$name.tar.gz"
