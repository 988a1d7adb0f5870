#!/usr/bin/env bash
# Run the kernel tests under GCC's address and undefined-behaviour sanitizers, with the python on
# the PATH. Any paths given replace those in tests/kernel_tests.txt.
set -euo pipefail
cd "$(dirname "$0")/.."

export CXX=g++ ASAN_OPTIONS=detect_leaks=0:allocator_may_return_null=1
export UBSAN_OPTIONS=print_stacktrace=1
export EXACTHD_CXXFLAGS="-g1 -D_GLIBCXX_ASSERTIONS -fno-sanitize-recover=all \
    -fsanitize=address,undefined,float-cast-overflow"
# Python was not built with the sanitizer, whose runtime must be loaded first.
preload="$(g++ -print-file-name=libasan.so) $(g++ -print-file-name=libstdc++.so)"

paths=("$@")
[ $# -gt 0 ] || mapfile -t paths < tests/kernel_tests.txt
LD_PRELOAD=$preload python -c "import tests.probes as p; p.prepare()"
# --capture=sys lets a sanitizer's report through.
LD_PRELOAD=$preload python -m pytest -q --capture=sys "${paths[@]}"
