// Dense matrices, stored by rows.
//
// element: exp
// element: log

// A Panel brings an operand into shared memory, Size of its lines (rows of A, or columns of B) by kDepth at a
// time. Neighbouring threads read along whichever direction is contiguous. Values wait in registers between
// fetch and put, so that the next step's loads overlap this step's arithmetic.
template <class Real, int Size, int Threads>
struct Panel {
  static constexpr int kEach = Size * kDepth / Threads;
  // The extra column keeps threads that store along k out of one another's banks.
  using Tile = Real[kDepth][Size + 1];

  int line, k, line_step, k_step, lines;
  Index offset, step, k_stride;
  Real held[kEach];

  // Element k of line i is at i * line_stride + k * k_stride, and one of the strides is 1.
  DEVICE Panel(Index first_line, Index all_lines, Index line_stride, Index k_stride) : k_stride(k_stride) {
    const bool along_k = k_stride == 1;
    line = along_k ? threadIdx.x / kDepth : threadIdx.x % Size;
    k = along_k ? threadIdx.x % kDepth : threadIdx.x / Size;
    line_step = along_k ? Threads / kDepth : 0;
    k_step = along_k ? 0 : Threads / Size;
    lines = all_lines - first_line < Size ? all_lines - first_line : Size;
    offset = (first_line + line) * line_stride + k * k_stride;
    step = line_step * line_stride + k_step * k_stride;
  }

  template <class T>
  DEVICE void fetch(const T *source, Index first_k, Index end_k) {
    source += offset + first_k * k_stride;
#pragma unroll
    for (int j = 0; j < kEach; j++)
      held[j] = line + j * line_step < lines && k + j * k_step < end_k - first_k ? source[j * step] : 0;
  }

  DEVICE void put(Tile &tile) const {
#pragma unroll
    for (int j = 0; j < kEach; j++) tile[k + j * k_step][line + j * line_step] = held[j];
  }
};

DEVICE float fma(float a, float b, float c) { return __builtin_fmaf(a, b, c); }

DEVICE double bias_of(const double *biases, Index column) { return biases ? biases[column] : 0; }

// product gives a thread block one tile of Rows x Columns and one chunk of k, and each thread Down x Across
// interleaved elements of the tile. Chunk s writes the s-th matrix at c. With pixels, a holds bytes.
// The factors and the sums over a chunk are of the type Real, and c holds floats if c32 is set, or else doubles.
template <class Real, int Rows, int Columns, int Down, int Across>
static DEVICE void product(Index m, Index n, Index k, Index chunk, const Real *a, Index a_row, Index a_k, bool pixels,
                           const Real *b, Index b_column, Index b_k, void *c, bool c32, bool add, const double *biases) {
  constexpr int high = Rows / Down, wide = Columns / Across;
  static_assert(high * wide == kMatrixThreads);
  using PanelA = Panel<Real, Rows, kMatrixThreads>;
  using PanelB = Panel<Real, Columns, kMatrixThreads>;
  static SHARED typename PanelA::Tile tile_a;
  static SHARED typename PanelB::Tile tile_b;

  const unsigned tiles_across = ceil_div(n, Columns), tiles = tiles_across * ceil_div(m, Rows);
  const Index split = blockIdx.x / tiles, first_k = split * chunk, end_k = first_k + chunk < k ? first_k + chunk : k;
  const Index first_row = Index(blockIdx.x % tiles / tiles_across) * Rows, first_column = Index(blockIdx.x % tiles_across) * Columns;
  const int y = threadIdx.x / wide, x = threadIdx.x % wide;
  PanelA panel_a(first_row, m, a_row, a_k);
  PanelB panel_b(first_column, n, b_column, b_k);
  auto fetch = [&](Index at) LAMBDA {
    if (pixels) panel_a.fetch(reinterpret_cast<const unsigned char *>(a), at, end_k);
    else panel_a.fetch(a, at, end_k);
    panel_b.fetch(b, at, end_k);
  };

  Real sums[Down][Across] = {};
  fetch(first_k);
#pragma unroll 1
  for (Index at = first_k; at < end_k; at += kDepth) {
    panel_a.put(tile_a);
    panel_b.put(tile_b);
    __syncthreads();
    fetch(at + kDepth);
#pragma unroll
    for (int depth = 0; depth < kDepth; depth++)
#pragma unroll
      for (int i = 0; i < Down; i++)
#pragma unroll
        for (int j = 0; j < Across; j++) sums[i][j] = fma(tile_a[depth][y + i * high], tile_b[depth][x + j * wide], sums[i][j]);
    __syncthreads();
  }

  // A c of floats costs no arithmetic in float64 but the rounding of a bias for each column.
  auto store = [&](auto *out, auto scale) LAMBDA {
    using Stored = decltype(scale);
#pragma unroll
    for (int j = 0; j < Across; j++) {
      const Index column = first_column + x + j * wide;
      if (column >= n) continue;
      const Stored bias = bias_of(biases, column);
#pragma unroll
      for (int i = 0; i < Down; i++) {
        const Index row = first_row + y + i * high;
        Stored *element = out + (split * m + row) * n + column;
        if (row < m) *element = fma(Stored(sums[i][j]), scale, add ? *element : bias);
      }
    }
  };
  if (sizeof(Real) == sizeof(float) && c32) store(static_cast<float *>(c), pixels ? 1.0f / 255 : 1);
  else store(static_cast<double *>(c), pixels ? 1.0 / 255 : 1);
}

// A square tile for large layers, a tall one for narrow layers, and a small one for their gradients.
#define PRODUCT(name, Real, rows, columns, down, across)                                                               \
  KERNEL(kMatrixThreads)                                                                                               \
  name##_##rows##x##columns(Index m, Index n, Index k, Index chunk, const Real *a, Index a_row, Index a_k,             \
                            Index pixels, const Real *b, Index b_column, Index b_k, void *c, Index c32, Index add,     \
                            const double *biases) {                                                                    \
    product<Real, rows, columns, down, across>(m, n, k, chunk, a, a_row, a_k, pixels, b, b_column, b_k, c, c32, add,   \
                                               biases);                                                                \
  }
#define PRODUCTS(name, Real) PRODUCT(name, Real, 64, 64, 8, 4) PRODUCT(name, Real, 128, 8, 4, 2) PRODUCT(name, Real, 16, 8, 1, 1)
PRODUCTS(dense_product, double)
PRODUCTS(dense_product32, float)

// dense_narrow rounds a factor once for all the tiles that read it, since most cards convert as slowly as they
// compute in float64.
KERNEL(kMatrixThreads) dense_narrow(Index size, const double *values, double negligible, float *out) {
  const Index i = thread_index();
  if (i < size) out[i] = __builtin_fabs(values[i]) < negligible ? 0 : values[i];
}

// dense_join adds up, in order, the products of size elements that the chunks of k left in parts.
KERNEL(kMatrixThreads) dense_join(Index size, Index n, Index splits, const double *parts, void *c, Index c32, Index add, const double *biases) {
  const Index i = thread_index();
  if (i >= size) return;
  double sum = 0;
#pragma unroll 8
  for (Index split = 0; split < splits; split++) sum += parts[split * size + i];
  const double bias = bias_of(biases, Bits(i) % n);
  auto store = [&](auto *out) LAMBDA { out[i] = (add ? out[i] : bias) + sum; };
  if (c32) store(static_cast<float *>(c));
  else store(static_cast<double *>(c));
}

// dense_gather counts words of four bytes, so that it serves both precisions.
KERNEL(kMatrixThreads) dense_gather(Index size, Index width, const double *rows, const unsigned *table, unsigned *out) {
  const Index i = thread_index(), k = Bits(i) / width;
  if (i < size) out[i] = table[Index(rows[k]) * width + (i - k * width)];
}

// dense_cross_entropy gives each thread a row, which is short and stays in the cache between its passes.
KERNEL(kMatrixThreads) dense_cross_entropy(Index rows, Index classes, const double *labels, double scale, double *logits, double *losses) {
  const Index i = thread_index();
  if (i >= rows) return;
  double *z = logits + i * classes, largest = z[0], total = 0, log_total;
  const Index label = labels[i];
  for (Index j = 1; j < classes; j++) largest = z[j] > largest ? z[j] : largest;
  const double margin = largest - z[label];
#pragma unroll 1
  for (Index j = 0; j < classes; j++) {
    // The floor keeps the slopes clear of subnormals. It is NaN for a logit that overflowed.
    double shifted = z[j] - largest < -300 ? fma(z[j], 0, -300) : z[j] - largest, weight;
    element_exp(nullptr, &weight, &shifted);
    total += z[j] = weight;
  }
  element_log(nullptr, &log_total, &total);
  losses[i] = log_total + margin;
  const double share = 1 / total;
  for (Index j = 0; j < classes; j++) z[j] = scale * fma(z[j], share, j == label ? -1 : 0);
}
