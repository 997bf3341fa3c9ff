// The backend does not use this kernel: it serves programs that launch the entries of package ptx.
//
// reduce finishes one sum in each thread block: it adds up the count terms at partials[s * stride] in the
// fixed order and stores the total in totals[s]. Each level's sums are kept after that level's terms.
KERNEL(kReduceThreads) reduce(double *totals, double *partials, Index stride, Index count) {
  double *terms = partials + blockIdx.x * stride;
  const int lane = threadIdx.x % kLanes;
  do {
    const Index blocks = ceil_div(count, kBlock);
    double *sums = blocks == 1 ? totals + blockIdx.x : terms + count;
    for (Index first = 0; first < blocks; first += blockDim.x / kLanes) {
      const Index block = first + threadIdx.x / kLanes;
      const Index end = (block + 1) * kBlock < count ? (block + 1) * kBlock : count;
      double sum = 0;
#pragma unroll 8
      for (Index i = block * kBlock + lane; i < end; i += kLanes) sum += terms[i];
      sum = fold(sum);
      if (lane == 0 && block < blocks) sums[block] = sum;
    }
    __syncthreads();
    terms = sums;
    count = blocks;
  } while (count > 1);
}
