#!/usr/bin/env bash
# Check all C++ with the clang-format and clang-tidy on the PATH.
set -euo pipefail
cd "$(dirname "$0")/.."

mapfile -t files < <(find exacthd tests -name '*.[ch]pp' | sort)
clang-format --dry-run --Werror "${files[@]}"
printf '%s\n' "${files[@]}" | grep '\.cpp$' | xargs -P 2 -I {} clang-tidy --quiet {} --
