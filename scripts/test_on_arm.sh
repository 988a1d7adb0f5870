#!/usr/bin/env bash
# Run the kernel tests on emulated ARM Linux, with the cross-built wheel. Arguments go to pytest.
# It needs Debian with qemu-user, and a python3 that has pip and build.
set -euo pipefail
cd "$(dirname "$0")/.."
scratch=${SCRATCH:-$(mktemp -d)}
[ -n "${SCRATCH:-}" ] || trap 'rm -rf "$scratch"' EXIT
root=$scratch/root

# Unpack Debian's Python for ARM beside the system, without changing the system.
if [ ! -d "$root" ]; then
    mkdir -p "$scratch"/apt/{lists,archives}/partial
    touch "$scratch/apt/status"
    apt=(apt-get -qq -o APT::Architecture=arm64 -o APT::Architectures=arm64
        -o Dir::State="$scratch/apt" -o Dir::State::status="$scratch/apt/status"
        -o Dir::Cache="$scratch/apt" -o APT::Sandbox::User="$(id -un)")
    "${apt[@]}" update
    "${apt[@]}" install --download-only --no-install-recommends python3 libstdc++6
    for package in "$scratch"/apt/archives/*.deb; do dpkg -x "$package" "$root"; done
    [ -e "$root/lib" ] || ln -s usr/lib "$root/lib"
fi
version=$(basename "$(readlink "$root/usr/bin/python3")")

rm -rf "$scratch"/{wheel,site,work}
EXACTHD_TARGET=manylinux2014_aarch64 python3 -m build --wheel --outdir "$scratch/wheel"
python3 -m pip install --quiet --target "$scratch/site" --only-binary :all: \
    --python-version "${version#python}" \
    --platform manylinux2014_aarch64 --platform manylinux_2_28_aarch64 \
    "$(echo "$scratch"/wheel/*.whl)[proofs]"

# The tests build their probes with a compiler that runs natively.
python3 -m pip install --quiet --upgrade --target "$scratch/zig" "ziglang>=0.17,<0.18"
export CXX="$scratch/zig/ziglang/zig c++ -target aarch64-linux-gnu.2.17"

# Some tests start sys.executable, so it must be something that this machine can run.
cat > "$scratch/python" << END
#!/bin/sh
export PYTHONHOME="$root/usr" PYTHONPATH="$scratch/site" OPENBLAS_NUM_THREADS=1
exec qemu-aarch64 -cpu neoverse-n1 -L "$root" -0 "$scratch/python" "$root/usr/bin/$version" "\$@"
END
chmod +x "$scratch/python"

mkdir "$scratch/work" # away from the sources, so that the wheel is what is imported
cp -r conftest.py pyproject.toml proofs tests "$scratch/work"
[ $# -gt 0 ] || mapfile -t kernel_tests < tests/kernel_tests.txt
cd "$scratch/work"
"$scratch/python" -m pytest "${kernel_tests[@]}" "$@"
