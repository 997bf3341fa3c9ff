// Sparse matrices by rows, and their tall factors. Row lengths differ by orders of magnitude, so the host
// cuts rows into segments of at most kSegment entries and a warp takes one. The segments of a long row leave
// their results in spill, and sparse_join adds those in order: nothing needs atomics.
//
// element: loss.squared
// element: loss.logistic

constexpr int kWarp = 32;

// A segment's entries end where the next one's begin. Slot is its place in spill, or -1 for a whole row.
struct Segment {
  Index first;
  int row, slot;
};

// A long row's slots end where the next one's begin.
struct LongRow {
  int row, slot;
};

DEVICE double fold_warp(double x) { return fold(x + across(x, kLanes)); }
DEVICE Index warp_index() { return Bits(thread_index()) / kWarp; }

// fit works in two passes so that both suit the warp. First a lane takes an entry: it predicts it and leaves
// the loss's derivative in shared memory. Then a lane takes a component of the row's slope, each half of the
// warp adding every other entry. A null slopes or losses is not wanted.
template <class Loss>
DEVICE void fit(Loss loss, Index count, const Segment *segments, const int *index, const double *value, int rank,
                const double *own, const double *other, double *slopes, double *spill, double *losses) {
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

#pragma unroll 1
  for (int first = 0; first < rank; first += kLanes) {
    const int c = first + lane % kLanes;
    double sum = 0;
    if (c < rank) {
#pragma unroll 4
      for (int e = lane / kLanes; e < entries; e += 2) sum = fma(derivative[e], other[Index(index[e]) * rank + c], sum);
    }
    sum += across(sum, kLanes);
    if (lane >= kLanes || c >= rank || s >= count) continue;
    if (segment.slot < 0) slopes[row + c] += sum;
    else spill[Index(segment.slot) * rank + c] = sum;
  }
}

#define FIT(name)                                                                                              \
  KERNEL(kMatrixThreads)                                                                                       \
  sparse_fit_##name(Index count, const Segment *segments, const int *index, const double *value, Index rank,   \
                    const double *own, const double *other, double *slopes, double *spill, double *losses) {   \
    fit([](auto... vectors) LAMBDA { element_loss_##name(vectors...); }, count, segments, index, value, rank,  \
        own, other, slopes, spill, losses);                                                                    \
  }
FIT(squared)
FIT(logistic)

// sparse_join adds to out what the long rows left in spill, a warp for each of their components.
KERNEL(kMatrixThreads) sparse_join(Index count, const LongRow *rows, Index rank, const double *spill, double *out) {
  const Index r = Bits(warp_index()) / rank, c = warp_index() - r * rank;
  if (r >= count) return;
  double sum = 0;
  for (Index slot = rows[r].slot + threadIdx.x % kWarp; slot < rows[r + 1].slot; slot += kWarp) sum += spill[slot * rank + c];
  sum = fold_warp(sum);
  if (threadIdx.x % kWarp == 0) out[rows[r].row * rank + c] += sum;
}

// dot returns the inner product of x and a range of entries to the whole warp.
DEVICE double dot(Index first, Index end, const int *index, const double *value, const double *x) {
  double sum = 0;
#pragma unroll 4
  for (Index e = first + threadIdx.x % kWarp; e < end; e += kWarp) sum = fma(value[e], x[index[e]], sum);
  return fold_warp(sum);
}

// sparse_multiply stores the product with x of every segment.
KERNEL(kMatrixThreads)
sparse_multiply(Index count, const Segment *segments, const int *index, const double *value, const double *x, double *out, double *spill) {
  const Index s = warp_index();
  if (s >= count) return;
  const double sum = dot(segments[s].first, segments[s + 1].first, index, value, x);
  if (threadIdx.x % kWarp) return;
  if (segments[s].slot < 0) out[segments[s].row] = sum;
  else spill[segments[s].slot] = sum;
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

// sparse_blend sums the chosen rows with weights. A warp owns a column, and its lanes look it up in the rows.
KERNEL(kMatrixThreads)
sparse_blend(Index count, const double *rows, const Index *start, const int *index, const double *value, const double *weights, double *out, Index columns) {
  const Index column = warp_index();
  if (column >= columns) return;
  double sum = 0;
#pragma unroll 1
  for (Index k = threadIdx.x % kWarp; k < count; k += kWarp) {
    const Index row = rows[k], end = start[row + 1];
    // Columns are sorted and distinct, which leaves nothing to search in a full row.
    Index low = start[row], high = low + column < end ? low + column : end;
    if (end - (columns - column) > low) low = end - (columns - column);
    while (low < high) {
      const Index middle = Bits(low + high) / 2;
      if (index[middle] < column) low = middle + 1;
      else high = middle;
    }
    if (low < end && index[low] == column) sum = fma(weights[k], value[low], sum);
  }
  sum = fold_warp(sum);
  if (threadIdx.x % kWarp == 0) out[column] = sum;
}

// factor_gram sums each product of two components over one of the interleaved slabs of rows. reduce then
// adds up the slabs.
KERNEL(kMatrixThreads) factor_gram(Index rows, Index rank, Index slabs, const double *factor, double *partials) {
  const Index slab = Bits(thread_index()) / (rank * rank), pair = thread_index() - slab * rank * rank;
  if (slab >= slabs) return;
  const Index a = Bits(pair) / rank, b = pair - a * rank;
  double sum = 0;
#pragma unroll 8
  for (Index i = slab * rank; i < rows * rank; i += slabs * rank) sum = fma(factor[i + a], factor[i + b], sum);
  partials[pair * slabs + slab] = sum;
}

// factor_mix stores scale times factor times square, an element for each thread.
KERNEL(kMatrixThreads) factor_mix(Index n, Index rank, const double *factor, const double *square, double scale, double *out) {
  const Index i = thread_index();
  if (i >= n) return;
  const Index c = Bits(i) % rank;
  double sum = 0;
#pragma unroll 5
  for (Index a = 0; a < rank; a++) sum = fma(factor[i - c + a], square[a * rank + c], sum);
  out[i] = scale * sum;
}
