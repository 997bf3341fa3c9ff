// The loop of every element-wise kernel.

DEVICE bool inside(Index i, Index n) { return Bits(i) < Bits(n); }
DEVICE double at(const double *x, Index i, Index n) { return inside(i, n) ? x[i] : 0; }
DEVICE double gather(const double *x, double i, Index n) { return i >= 0 && i < double(n) ? x[Index(i)] : 0; }

// sweep runs a kernel on n elements. With sums, each kLanes threads take one block of kBlock elements, so a
// thread is one lane of the summation order, and sum s of block b goes to partials[s * stride + b]. Without,
// the whole thread block takes it. Either way neighbouring threads touch neighbouring elements.
//
// Outputs may alias inputs, so the compiler cannot move a load above a store. A thread therefore calls
// load(i) for Batch elements, which puts those loads in flight together, and only then finish(i, loaded, sums).
// These two assume that Left elements precede i and Right follow it; edge(i, sums) does both jobs anywhere.
template <int Sums, int Batch, int Left, int Right, class Load, class Finish, class Edge>
DEVICE void sweep(Index n, double *partials, Index stride, Load load, Finish finish, Edge edge) {
  constexpr int width = Sums ? kLanes : kSweepThreads;
  const Index block = Index(blockIdx.x) * (kSweepThreads / width) + threadIdx.x / width;
  const int lane = threadIdx.x % width;
  const Index end = (block + 1) * kBlock < n ? (block + 1) * kBlock : n;
  double sums[Sums + 1] = {};

#pragma unroll 1
  for (Index i = block * kBlock + lane; i < end;) {
    const Index last = i + (Batch - 1) * width;
    if ((Left == 0 || i >= Left) && last < end && (Right == 0 || last + Right < n)) {
      decltype(load(i)) loaded[Batch];
#pragma unroll
      for (int j = 0; j < Batch; j++) loaded[j] = load(i + j * width);
#pragma unroll
      for (int j = 0; j < Batch; j++) finish(i + j * width, loaded[j], sums);
      i += Batch * width;
    } else {
      // A whole batch's worth, so that the lane stays in step with its neighbours.
#pragma unroll 1
      for (; i <= last && i < end; i += width) edge(i, sums);
    }
  }

#pragma unroll
  for (int s = 0; s < Sums; s++) {
    double total = fold(sums[s]);
    if (lane == 0 && block * kBlock < n) partials[s * stride + block] = total;
  }
}
