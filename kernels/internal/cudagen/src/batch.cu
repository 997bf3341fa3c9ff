// Mini-batches of sparse data. Their terms go to outputs that are not known beforehand, so threads add
// them atomically. They add integers, whose sum does not depend on the order: a first pass finds each
// output's largest term, and a second adds the terms in fixed point, scaled by that.
//
// element: loss.squared
// element: loss.logistic

// A Bin starts as zeros. High and low each take a term's next `digits` bits, which the host chooses so
// that their sums cannot overflow.
struct Bin {
  Bits largest;
  Index high, low;
};

DEVICE double power_of_two(Index exponent) { return from_bits(Bits(exponent + 1023) << 52); }

// The terms are less than 4 * 2^scale(bin) in size.
DEVICE Index scale(const Bin &bin) {
  const Index exponent = Index(bin.largest >> 52) - 1022;
  return exponent < 1022 ? exponent : 1022;
}

DEVICE bool is_finite(const Bin &bin) { return bin.largest >> 52 < 2047; }

// deposit makes the first pass if digits is zero. Sizes have the order of their bit patterns, with NaN on top.
DEVICE void deposit(Bin &bin, double term, Index digits) {
  if (digits == 0) {
    __nvvm_atom_max_gen_ull(&bin.largest, to_bits(term) << 1 >> 1);
  } else if (is_finite(bin)) {
    const double scaled = term * power_of_two(-scale(bin)) * power_of_two(digits), high = __builtin_trunc(scaled);
    __nvvm_atom_add_gen_ll(&bin.high, Index(high));
    __nvvm_atom_add_gen_ll(&bin.low, Index((scaled - high) * power_of_two(digits)));
  }
}

// batch_collect stores each bin's sum, or adds it, and empties the bin. A term that is not finite gives NaN.
KERNEL(kMatrixThreads) batch_collect(Index count, Index digits, Bin *bins, double *out, Index add) {
  const Index i = thread_index();
  if (i >= count) return;
  const Bin bin = bins[i];
  double sum = 0;
  if (bin.largest != 0) {
    const double unit = power_of_two(-digits);
    sum = is_finite(bin) ? fma(bin.low, unit, bin.high) * unit * power_of_two(scale(bin)) : __builtin_nan("");
    bins[i] = {};
  }
  out[i] = add ? out[i] + sum : sum;
}

// sparse_blend deposits the chosen rows with their weights, a warp for each.
KERNEL(kMatrixThreads)
sparse_blend(Index digits, Bin *bins, Index count, const double *rows, const Index *start, const int *index, const double *value, const double *weights) {
  const Index k = warp_index();
  if (k >= count) return;
  const Index row = rows[k], end = start[row + 1];
  const double weight = weights[k];
#pragma unroll 1
  for (Index e = start[row] + threadIdx.x % kWarp; e < end; e += kWarp) deposit(bins[index[e]], weight * value[e], digits);
}

// Drawn is an entry of a batch: where its two rows start in the factors, and the loss's derivative.
struct Drawn {
  Index places[2];
  double slope;
};

// batch_predict predicts the numbered entries, a thread for each. The matrix's rows have the first rows
// of the factors, and its columns the others.
KERNEL(kMatrixThreads)
batch_predict(Index count, const double *entries, Index rows, const Index *start, const int *index, const double *value, Index rank,
              const double *factors, Index logistic, Drawn *drawn, double *losses) {
  const Index k = thread_index();
  if (k >= count) return;
  const Index entry = entries[k];
  Index row = 0;
  for (Index after = rows; after - row > 1;) {
    const Index middle = Bits(row + after) / 2;
    if (start[middle] <= entry) row = middle;
    else after = middle;
  }
  Drawn d = {{row * rank, (rows + index[entry]) * rank}, 0};
  double prediction = 0, target = value[entry], loss = 0;
#pragma unroll 5
  for (Index c = 0; c < rank; c++) prediction = fma(factors[d.places[0] + c], factors[d.places[1] + c], prediction);
  if (logistic) element_loss_logistic(&loss, &prediction, &target, &d.slope);
  else element_loss_squared(&loss, &prediction, &target, &d.slope);
  drawn[k] = d;
  losses[k] = loss;
}

// batch_slopes deposits the gradient of those entries, a thread for each of their components.
KERNEL(kMatrixThreads) batch_slopes(Index digits, Bin *bins, Index count, const Drawn *drawn, Index rank, const double *factors) {
  const Index k = Bits(thread_index()) / rank, c = thread_index() - k * rank;
  if (k >= count) return;
  const Drawn d = drawn[k];
  deposit(bins[d.places[0] + c], d.slope * factors[d.places[1] + c], digits);
  deposit(bins[d.places[1] + c], d.slope * factors[d.places[0] + c], digits);
}
