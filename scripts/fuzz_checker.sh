#!/usr/bin/env bash
# Fuzz the native checker under the address and undefined-behaviour sanitizers.
# Usage: scripts/fuzz_checker.sh [SECONDS [FLAG...]]. It needs clang++ with libFuzzer, and `python`
# with the test dependencies. An input that fails is left in build/fuzz/.
set -euo pipefail
cd "$(dirname "$0")/.."

folder=build/fuzz
python -m tests.fuzz.seeds "$folder"
clang++ -std=c++20 -O1 -g -march=native -Wno-psabi -I exacthd/_native/src -D_GLIBCXX_ASSERTIONS \
    -fsanitize=fuzzer,address,undefined -fno-sanitize-recover=all \
    tests/fuzz/checker.cpp -o "$folder/checker"
EXACTHD_FUZZ_PROBLEMS=$folder/problems.txt "$folder/checker" "$folder/corpus" \
    -artifact_prefix="$folder/" -max_len=12000 -max_total_time="${1:-600}" -timeout=120 \
    -entropic_scale_per_exec_time=1 -print_final_stats=1 "${@:2}"
