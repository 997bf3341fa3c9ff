# shellcheck shell=bash
# Sourced by the scripts that need NVIDIA's header or assembler, or the stand-in driver.
# shellcheck source=ci/lib.sh
source "$(dirname "${BASH_SOURCE[0]}")/lib.sh"

# cuda_file 12|13 NAME prints the path of a file from NVIDIA's wheels.
cuda_file() {
  case $1 in
    12) need_python cuda12 nvidia-cuda-runtime-cu12==12.9.79 nvidia-cuda-nvcc-cu12==12.9.86 ;;
    13) need_python cuda13 nvidia-cuda-runtime==13.5.37 nvidia-cuda-nvdisasm==13.5.37 ;;
  esac
  find "$CACHE/cuda$1" -name "$2" | grep .
}

# use_header 12|13 makes go build with the tag gpu against that cuda.h.
use_header() {
  local header flags="-O2 -g -Wno-deprecated-declarations"
  header=$(cuda_file "$1" cuda.h)
  if [[ $1 == 13 ]]; then flags+=" '-I$PWD/backends/cuda/cuda13'"; fi
  export CGO_ENABLED=1 CGO_CFLAGS="$flags '-I${header%/*}'"
}

# use_standin builds the stand-in driver if its sources changed, and puts it in place of libcuda.so.1.
use_standin() {
  local header folder flags=(-std=c++17 -O2 -fwrapv -ffp-contract=off -Wall -Wextra -Werror -shared -fPIC)
  header=$(cuda_file 12 cuda.h)
  folder=$CACHE/standin/$(cat ci/standin-driver/* - <<<"${flags[*]}" | sha256sum | cut -c1-16)
  if [[ ! -e $folder/libcuda.so.1 ]]; then
    need_debian clang-19 g++
    mkdir -p "$folder"
    sed -nE 's/^ +(CUDA_(SUCCESS|ERROR_\w+)) += [0-9]+,?\r?$/{\1, "\1"},/p' "$header" >"$folder/error_names.inc"
    clang++-19 "${flags[@]}" -I"$folder" -I"${header%/*}" ci/standin-driver/*.cc -o "$folder/partial.$$"
    mv "$folder/partial.$$" "$folder/libcuda.so.1"
  fi
  export STANDIN_LOADED=1 LD_LIBRARY_PATH=$folder${LD_LIBRARY_PATH:+:$LD_LIBRARY_PATH}
}

# ptxgen ARGUMENT... runs the PTX generator.
ptxgen() {
  mkdir -p "$CACHE/ptx"
  go run ./kernels/internal/ptxgen -cache "$CACHE/ptx" "$@"
}
