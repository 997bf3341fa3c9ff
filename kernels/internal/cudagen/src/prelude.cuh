// What every kernel needs, written against clang's built-ins so that no CUDA toolkit is involved.
// cudagen defines kLanes and kBlock, the summation order, and the launch shapes of package ptx.
#include <__clang_cuda_builtin_vars.h>

#define DEVICE __attribute__((device, always_inline)) inline
#define LAMBDA __attribute__((always_inline))
#define SHARED __attribute__((shared))
// Asking for one resident block stops ptxas from spilling registers to fit more.
#define KERNEL(threads) extern "C" __attribute__((global, launch_bounds(threads, 1))) void

// Every parameter of a kernel is a pointer, a double or an Index: the backend passes 8 bytes for each.
using Index = long long;
using Bits = unsigned long long;

constexpr int kWarp = 32;

DEVICE Bits to_bits(double x) { return __builtin_bit_cast(Bits, x); }
DEVICE double from_bits(Bits x) { return __builtin_bit_cast(double, x); }
DEVICE double fma(double a, double b, double c) { return __builtin_fma(a, b, c); }
DEVICE Index ceil_div(Index a, Index b) { return Bits(a + b - 1) / b; }
DEVICE Index thread_index() { return Index(blockIdx.x) * blockDim.x + threadIdx.x; }
DEVICE Index warp_index() { return Bits(thread_index()) / kWarp; }

// across returns x as held by the lane whose number differs from ours by the bits of distance. The whole
// warp must call it.
DEVICE double across(double x, int distance) {
  Bits low = unsigned(__nvvm_shfl_sync_bfly_i32(~0u, to_bits(x), distance, 31));
  Bits high = unsigned(__nvvm_shfl_sync_bfly_i32(~0u, to_bits(x) >> 32, distance, 31));
  return from_bits(high << 32 | low);
}

// fold adds up x over each run of kLanes threads by halving. The whole warp must call it.
DEVICE double fold(double x) {
#pragma unroll
  for (int distance = kLanes / 2; distance > 0; distance /= 2) x += across(x, distance);
  return x;
}
