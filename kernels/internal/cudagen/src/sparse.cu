// Sparse matrices by rows, and their tall factors. Row lengths differ by orders of magnitude, so the host
// cuts rows into segments of at most kSegment entries and a warp takes one. The segments of a long row leave
// their results in spill, and the warp that finishes last adds those in order.
//
// element: loss.squared
// element: loss.logistic
// element: loss.logistic-bend

// A segment's entries end where the next one's begin. Slot is its place in spill, or -1 for a whole row.
struct Segment {
  Index first;
  int row, slot;
};

// A slot names the first slot of its row and their count. The first also counts those that are filled.
struct Slot {
  int first, count;
  unsigned filled;
};

DEVICE double fold_warp(double x) { return fold(x + across(x, kLanes)); }

// last_to_arrive counts a warp whose stores are done, and reports whether it completes the expected number.
// If so the counter is zero again, and volatile loads see the stores of all those warps.
DEVICE bool last_to_arrive(unsigned *counter, unsigned expected) {
  const bool leads = threadIdx.x % kWarp == 0;
  __nvvm_membar_gl();
  __nvvm_bar_warp_sync(~0u);
  const unsigned before = __nvvm_shfl_sync_idx_i32(~0u, leads ? __nvvm_atom_add_gen_i(reinterpret_cast<int *>(counter), 1) : 0, 0, 31);
  if (before + 1 != expected) return false;
  if (leads) *counter = 0;
  __nvvm_bar_warp_sync(~0u);
  __nvvm_membar_gl();
  return true;
}

// join follows a warp's stores to a slot of spill. If that completes the row, it calls finish with each
// component and its sum over the slots. Width lanes take neighbouring components.
template <int Width, class Finish>
DEVICE void join(Slot *slots, int slot, int rank, const volatile double *spill, Finish finish) {
  const int first = slots[slot].first, count = slots[slot].count, lane = threadIdx.x % kWarp;
  if (!last_to_arrive(&slots[first].filled, count)) return;
#pragma unroll 1
  for (int c = lane % Width; c - lane % Width < rank; c += Width) {
    double sum = 0;
    if (c < rank) {
#pragma unroll 4
      for (int s = lane / Width; s < count; s += kWarp / Width) sum += spill[Index(first + s) * rank + c];
    }
#pragma unroll
    for (int distance = kWarp / 2; distance >= Width; distance /= 2) sum += across(sum, distance);
    if (lane < Width && c < rank) finish(c, sum);
  }
}

// add_slopes adds a segment's share to its row of slopes. A lane takes a component c, and each half of the warp
// every other entry e, whose term add(e, c, sum) adds.
template <class Add>
DEVICE void add_slopes(Segment segment, int entries, int rank, double *slopes, Slot *slots, double *spill, Add add) {
  const int lane = threadIdx.x % kWarp;
  slopes += Index(segment.row) * rank;
#pragma unroll 1
  for (int first = 0; first < rank; first += kLanes) {
    const int c = first + lane % kLanes;
    double sum = 0;
    if (c < rank) {
#pragma unroll 4
      for (int e = lane / kLanes; e < entries; e += 2) sum = add(e, c, sum);
    }
    sum += across(sum, kLanes);
    if (lane >= kLanes || c >= rank) continue;
    if (segment.slot < 0) slopes[c] += sum;
    else spill[Index(segment.slot) * rank + c] = sum;
  }
  if (segment.slot >= 0) join<kLanes>(slots, segment.slot, rank, spill, [&](int c, double sum) LAMBDA { slopes[c] += sum; });
}

// fit works in two passes so that both suit the warp. First a lane takes an entry: it predicts it and leaves
// the loss's derivative in shared memory. Then add_slopes sums them.
// A null slopes or losses is not wanted.
template <class Loss>
DEVICE void fit(Loss loss, Index count, const Segment *segments, const int *index, const double *value, int rank,
                const double *own, const double *other, double *slopes, Slot *slots, double *spill, double *losses) {
  static SHARED double derivatives[kMatrixThreads / kWarp][kSegment];
  double *derivative = derivatives[threadIdx.x / kWarp];
  const int lane = threadIdx.x % kWarp;
  const Index s = warp_index();
  const Segment segment = segments[s < count ? s : count];
  const int entries = s < count ? segments[s + 1].first - segment.first : 0;
  const Index row = Index(segment.row) * rank;
  index += segment.first;

  double total = 0;
#pragma unroll 1
  for (int e = lane; e < entries; e += kWarp) {
    const double *column = other + Index(index[e]) * rank;
    double prediction = 0, target = value[segment.first + e], slope, unwanted = 0;
#pragma unroll 5
    for (int c = 0; c < rank; c++) prediction = fma(own[row + c], column[c], prediction);
    if (losses) loss(&total, &prediction, &target, &slope);
    else loss(&unwanted, &prediction, &target, &slope);
    derivative[e] = slope;
  }
  if (losses) {
    total = fold_warp(total);
    if (lane == 0 && s < count) losses[s] = total;
  }
  if (!slopes) return;
  __syncthreads();

  if (s >= count) return;
  add_slopes(segment, entries, rank, slopes, slots, spill, [&](int e, int c, double sum) LAMBDA {
    return fma(derivative[e], other[Index(index[e]) * rank + c], sum);
  });
}

#define FIT(name)                                                                                                          \
  KERNEL(kMatrixThreads)                                                                                                   \
  sparse_fit_##name(Index count, const Segment *segments, const int *index, const double *value, Index rank,               \
                    const double *own, const double *other, double *slopes, Slot *slots, double *spill, double *losses) {  \
    fit([](auto... vectors) LAMBDA { element_loss_##name(vectors...); }, count, segments, index, value, rank, own, other,  \
        slopes, slots, spill, losses);                                                                                     \
  }
FIT(squared)
FIT(logistic)

// bend is the derivative of fit's slopes. Its first pass leaves two numbers for each entry: the loss's
// derivative, and the change of that.
template <bool Logistic>
static DEVICE void bend(Index count, const Segment *segments, const int *index, const double *value, int rank, const double *own,
                        const double *other, const double *own_change, const double *other_change, double scale, double *slopes,
                        Slot *slots, double *spill) {
  static SHARED double derivatives[kMatrixThreads / kWarp][2][kSegment];
  auto &derivative = derivatives[threadIdx.x / kWarp];
  const Index s = warp_index();
  const Segment segment = segments[s < count ? s : count];
  const int entries = s < count ? segments[s + 1].first - segment.first : 0;
  const Index row = Index(segment.row) * rank;
  index += segment.first;

#pragma unroll 1
  for (int e = threadIdx.x % kWarp; e < entries; e += kWarp) {
    const Index column = Index(index[e]) * rank;
    double prediction = 0, change = 0, target = value[segment.first + e];
#pragma unroll 2
    for (int c = 0; c < rank; c++) {
      prediction = fma(own[row + c], other[column + c], prediction);
      change = fma(own_change[row + c], other[column + c], fma(own[row + c], other_change[column + c], change));
    }
    double slope = prediction - target;
    if (Logistic) element_loss_logistic_bend(nullptr, &prediction, &target, &slope, &change);
    derivative[0][e] = scale * slope;
    derivative[1][e] = scale * change;
  }
  __syncthreads();

  if (s >= count) return;
  add_slopes(segment, entries, rank, slopes, slots, spill, [&](int e, int c, double sum) LAMBDA {
    const Index at = Index(index[e]) * rank + c;
    return fma(derivative[0][e], other_change[at], fma(derivative[1][e], other[at], sum));
  });
}

#define BEND(name, logistic)                                                                                                  \
  KERNEL(kMatrixThreads)                                                                                                      \
  sparse_bend_##name(Index count, const Segment *segments, const int *index, const double *value, Index rank,                 \
                     const double *own, const double *other, const double *own_change, const double *other_change,            \
                     double scale, double *slopes, Slot *slots, double *spill) {                                              \
    bend<logistic>(count, segments, index, value, rank, own, other, own_change, other_change, scale, slopes, slots, spill);   \
  }
BEND(squared, false)
BEND(logistic, true)

// dot returns the inner product of x and a range of entries to the whole warp.
DEVICE double dot(Index first, Index end, const int *index, const double *value, const double *x) {
  double sum = 0;
#pragma unroll 4
  for (Index e = first + threadIdx.x % kWarp; e < end; e += kWarp) sum = fma(value[e], x[index[e]], sum);
  return fold_warp(sum);
}

// sparse_multiply stores the product with x of every segment.
KERNEL(kMatrixThreads)
sparse_multiply(Index count, const Segment *segments, const int *index, const double *value, const double *x, double *out, Slot *slots, double *spill) {
  const Index s = warp_index();
  if (s >= count) return;
  const double sum = dot(segments[s].first, segments[s + 1].first, index, value, x);
  const int row = segments[s].row, slot = segments[s].slot;
  if (threadIdx.x % kWarp == 0) *(slot < 0 ? out + row : spill + slot) = sum;
  if (slot >= 0) join<1>(slots, slot, 1, spill, [&](int, double total) LAMBDA { out[row] = total; });
}

// sparse_multiply_rows stores the product with x of each chosen row.
KERNEL(kMatrixThreads)
sparse_multiply_rows(Index count, const double *rows, const Index *start, const int *index, const double *value, const double *x, double *out) {
  const Index k = warp_index();
  if (k >= count) return;
  const Index row = rows[k];
  const double sum = dot(start[row], start[row + 1], index, value, x);
  if (threadIdx.x % kWarp == 0) out[k] = sum;
}

// In these two, the rows from split on count with a minus sign.

// factor_gram gives a warp 32 products of two components, to sum over one of the interleaved slabs of
// rows. The last warp with those products adds up the slabs.
KERNEL(kMatrixThreads)
factor_gram(Index rows, Index split, Index rank, Index slabs, const double *factor, double *partials, unsigned *tickets, double *out) {
  const Index pairs = rank * rank, groups = ceil_div(pairs, kWarp), slab = Bits(warp_index()) / groups, group = warp_index() - slab * groups;
  if (slab >= slabs) return;
  const Index pair = group * kWarp + threadIdx.x % kWarp, a = Bits(pair) / rank, b = pair - a * rank;
  if (pair < pairs) {
    // Each part starts from its own first row, so that equal factors cancel exactly.
    auto part = [&](Index first, Index end) LAMBDA {
      double sum = 0;
#pragma unroll 8
      for (Index i = (first + slab) * rank; i < end * rank; i += slabs * rank) sum = fma(factor[i + a], factor[i + b], sum);
      return sum;
    };
    partials[slab * pairs + pair] = part(0, split) - part(split, rows);
  }
  if (!last_to_arrive(tickets + group, slabs) || pair >= pairs) return;
  double sum = 0;
#pragma unroll 8
  for (Index s = 0; s < slabs; s++) sum += static_cast<volatile double *>(partials)[s * pairs + pair];
  out[pair] = sum;
}

// factor_mix stores scale times factor times square, an element for each thread.
KERNEL(kMatrixThreads) factor_mix(Index n, Index split, Index rank, const double *factor, const double *square, double scale, double *out) {
  const Index i = thread_index();
  if (i >= n) return;
  const Index c = Bits(i) % rank;
  double sum = 0;
#pragma unroll 5
  for (Index a = 0; a < rank; a++) sum = fma(factor[i - c + a], square[a * rank + c], sum);
  out[i] = (i < split * rank ? scale : -scale) * sum;
}
