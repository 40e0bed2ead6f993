#!/usr/bin/env bash
# Unpacks Debian's cmocka for the three foreign architectures into a folder. It keeps its own
# package lists, so it needs no root and leaves the system's architectures as they are.
set -euo pipefail
mkdir -p "${1:?usage: fetch-cmocka.sh FOLDER}"
cd "$1"
architectures=(arm64 ppc64el s390x)

command -v apt-get >/dev/null || {
    echo "The cross tests need Debian's apt-get, to fetch cmocka for ${architectures[*]}." >&2
    exit 1
}
mkdir -p apt/lists/partial apt/cache
trap 'rm -rf apt ./*.deb' EXIT
options=(-qq -o "Dir::State::Lists=$PWD/apt/lists" -o "Dir::Cache=$PWD/apt/cache"
    -o "APT::Sandbox::User=$(id -un)" -o Acquire::Languages=none -o Acquire::Retries=3
    -o "APT::Architectures=$(dpkg --print-architecture)$(printf ',%s' "${architectures[@]}")")
# An unrelated source may be broken. If that matters, the download says so.
apt-get "${options[@]}" update || true
# One architecture's header serves for all.
apt-get "${options[@]}" download "${architectures[@]/#/libcmocka0:}" libcmocka-dev:arm64
for package in ./*.deb; do dpkg-deb -x "$package" .; done
