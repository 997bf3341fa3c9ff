// These kernels do nothing but multiply and add, to measure a card's rate. Each thread does 64 such
// operations in a round, in eight independent chains.
template <class T>
DEVICE void churn(Index rounds, T factor, double *out) {
  T chains[8];
#pragma unroll
  for (int j = 0; j < 8; j++) chains[j] = factor + j;
#pragma unroll 1
  for (int left = rounds; left > 0; left--)
#pragma unroll
    for (int j = 0; j < 64; j++) chains[j % 8] = __builtin_elementwise_fma(chains[j % 8], factor, factor);
  T total = 0;
#pragma unroll
  for (int j = 0; j < 8; j++) total += chains[j];
  out[thread_index()] = total;
}

// The factor is read for each thread, or the driver could work it out once for a warp.
KERNEL(kMatrixThreads) rate_float64(Index rounds, double *values) { churn<double>(rounds, values[thread_index()], values); }
KERNEL(kMatrixThreads) rate_float32(Index rounds, double *values) { churn<float>(rounds, values[thread_index()], values); }
