// The PTX instructions that the stand-in executes. Floating-point arithmetic is known only with an explicit
// .rn: without it a driver may fuse or approximate, and the bits would differ from the host's.
#include <cmath>
#include <limits>
#include <unordered_map>

#include "standin.h"

namespace {

using Table = std::unordered_map<std::string, Action>;

#define ACTION(...) [](Thread & t, [[maybe_unused]] const Instruction &in) { __VA_ARGS__; }
#define ARG(type, i) t.get<type>(in.operands[i])
// COMPUTE stores an expression of the sources a, b and c, which have type T, as a Result.
#define COMPUTE(Result, ...)                                        \
  ACTION([[maybe_unused]] T a = ARG(T, 1), b = ARG(T, 2), c = ARG(T, 3); \
         t.set<Result>(in.operands[0], __VA_ARGS__))

// A volatile access is to global memory too, but never served from a multiprocessor's own cache.
enum Space { kGlobal, kVolatile, kShared };

// order refuses a word that another block of the launch has stored, unless it is handed over as PTX's
// memory model demands: a fence after the store, a fence before the access, and no cached load.
void order(Thread &t, Memory::Stamp &stamp, Space space, bool write) {
  Launch &launch = *t.launch;
  if (stamp.block >= launch.first_block && stamp.block != launch.this_block) {
    if (!stamp.fenced || !t.fenced) throw Fault{CUDA_ERROR_LAUNCH_FAILED, "race between blocks: a fence is missing"};
    if (!write && space != kVolatile) throw Fault{CUDA_ERROR_LAUNCH_FAILED, "race between blocks: the load may be stale"};
  }
  if (!write) return;
  stamp = {uint32_t(launch.this_block), false};
  if (launch.kernel.has_fence) launch.unfenced[t.index].push_back(&stamp);
}

void fence(Thread &t, const Instruction &) {
  for (Memory::Stamp *stamp : t.launch->unfenced[t.index]) stamp->fenced = true;
  t.launch->unfenced[t.index].clear();
  t.fenced = true;
}

char *locate(Thread &t, Space space, uint64_t address, size_t bytes, bool write) {
  if (address % bytes) throw Fault{CUDA_ERROR_MISALIGNED_ADDRESS, "misaligned access"};
  if (space == kShared) return t.launch->shared.at(address, bytes, t.index, write);
  (write ? t.launch->bytes_stored : t.launch->bytes_loaded) += bytes;
  char *data = t.launch->memory.at(address, bytes);
  for (size_t offset = 0; offset + 4 <= bytes; offset += 4) order(t, t.launch->memory.stamp(address + offset), space, write);
  return data;
}

// atomic replaces a word in global memory by a function of it and the last operand, and returns the old one.
template <class T, bool largest>
void atomic(Thread &t, const Instruction &in) {
  if (ARG(uint64_t, 1) % sizeof(T)) throw Fault{CUDA_ERROR_MISALIGNED_ADDRESS, "misaligned access"};
  T *word = reinterpret_cast<T *>(t.launch->memory.at(ARG(uint64_t, 1), sizeof(T))), old = *word;
  *word = largest ? std::max(old, ARG(T, 2)) : T(old + ARG(T, 2));
  t.launch->bytes_stored += sizeof(T);
  t.set(in.operands[0], old);
}

template <class T, Space space, int count>
void load(Thread &t, const Instruction &in) {
  T values[count];
  std::memcpy(values, locate(t, space, ARG(uint64_t, count), sizeof values, false), sizeof values);
  for (int i = 0; i < count; i++) t.set(in.operands[i], values[i]);
}

template <class T, Space space, int count>
void store(Thread &t, const Instruction &in) {
  T values[count];
  for (int i = 0; i < count; i++) values[i] = ARG(T, i + 1);
  std::memcpy(locate(t, space, ARG(uint64_t, 0), sizeof values, true), values, sizeof values);
}

template <class T>
void add_moves(Table &table, const std::string &type) {
  table["mov" + type] = COMPUTE(T, a);
  table["selp" + type] = COMPUTE(T, ARG(bool, 3) ? a : b);
  table["ld.param" + type] = ACTION(t.set(in.operands[0], t.get<T>({0, t.launch->arguments.at(ARG(size_t, 1))})));
  table["ld.global" + type] = table["ld.global.nc" + type] = load<T, kGlobal, 1>;
  table["ld.global.v2" + type] = table["ld.global.nc.v2" + type] = load<T, kGlobal, 2>;
  table["ld.volatile.global" + type] = load<T, kVolatile, 1>;
  table["ld.shared" + type] = load<T, kShared, 1>;
  table["ld.shared.v2" + type] = load<T, kShared, 2>;
  table["st.global" + type] = store<T, kGlobal, 1>;
  table["st.global.v2" + type] = store<T, kGlobal, 2>;
  table["st.shared" + type] = store<T, kShared, 1>;
  table["st.shared.v2" + type] = store<T, kShared, 2>;
  table["setp.eq" + type] = COMPUTE(bool, a == b);
  table["setp.ne" + type] = COMPUTE(bool, a < b || a > b);
  table["setp.lt" + type] = COMPUTE(bool, a < b);
  table["setp.le" + type] = COMPUTE(bool, a <= b);
  table["setp.gt" + type] = COMPUTE(bool, a > b);
  table["setp.ge" + type] = COMPUTE(bool, a >= b);
}

template <class T>
void add_logic(Table &table, const std::string &type) {
  table["and" + type] = COMPUTE(T, a & b);
  table["or" + type] = COMPUTE(T, a | b);
  table["xor" + type] = COMPUTE(T, a ^ b);
  table["not" + type] = COMPUTE(T, a ^ std::numeric_limits<T>::max());
}

template <class T>
T divisor(T value) {
  if (value == 0) throw Fault{CUDA_ERROR_LAUNCH_FAILED, "integer division by zero"};
  return value;
}

template <class T>
T saturate(double x) {
  using Limits = std::numeric_limits<T>;
  if (std::isnan(x)) throw Fault{CUDA_ERROR_LAUNCH_FAILED, "NaN converted to an integer"};
  return x <= double(Limits::min()) ? Limits::min() : x >= double(Limits::max()) ? Limits::max() : T(x);
}

// Wide holds any product of two Ts. The build makes signed overflow wrap.
template <class T, class Wide>
void add_integer(Table &table, const std::string &type) {
  static constexpr unsigned bits = 8 * sizeof(T);
  add_moves<T>(table, type);
  table["add" + type] = COMPUTE(T, a + b);
  table["sub" + type] = COMPUTE(T, a - b);
  table["neg" + type] = COMPUTE(T, -a);
  table["mul.lo" + type] = COMPUTE(T, a * b);
  table["mul.hi" + type] = COMPUTE(T, Wide(a) * b >> bits);
  table["mad.lo" + type] = COMPUTE(T, a * b + c);
  table["div" + type] = COMPUTE(T, a / divisor(b));
  table["rem" + type] = COMPUTE(T, a % divisor(b));
  table["min" + type] = COMPUTE(T, std::min(a, b));
  table["max" + type] = COMPUTE(T, std::max(a, b));
  table["shr" + type] = COMPUTE(T, Wide(a) >> std::min(ARG(uint32_t, 2), bits));
  table["cvt.rn.f64" + type] = COMPUTE(double, a);
  table["cvt.rzi" + type + ".f64"] = COMPUTE(T, saturate<T>(ARG(double, 1)));
  table["cvt.rpi" + type + ".f64"] = COMPUTE(T, saturate<T>(std::ceil(ARG(double, 1))));
  table["atom.global.add" + type] = atomic<T, false>;
  table["atom.global.max" + type] = atomic<T, true>;
  table["cvt.u16" + type] = COMPUTE(uint16_t, a);
  table["cvt.u32" + type] = COMPUTE(uint32_t, a);
  table["cvt.s32" + type] = COMPUTE(int32_t, a);
  table["cvt.u64" + type] = table["cvt.s64" + type] = COMPUTE(int64_t, a);
  if constexpr (bits < 64) table["mul.wide" + type] = COMPUTE(Wide, Wide(a) * b);
  if constexpr (std::is_unsigned_v<T>) {
    std::string untyped = ".b" + std::to_string(bits);
    add_moves<T>(table, untyped);
    add_logic<T>(table, untyped);
    table["shl" + untyped] = COMPUTE(T, Wide(a) << std::min(ARG(uint32_t, 2), bits));
    table["bfe" + type] = COMPUTE(T, Wide(a) >> std::min<T>(b & 255, bits) & ((Wide(1) << std::min<T>(c & 255, bits)) - 1));
  }
}

void add_double(Table &table) {
  using T = double;
  add_moves<T>(table, ".f64");
  table["add.rn.f64"] = COMPUTE(T, a + b);
  table["sub.rn.f64"] = COMPUTE(T, a - b);
  table["mul.rn.f64"] = COMPUTE(T, a * b);
  table["div.rn.f64"] = COMPUTE(T, a / b);
  table["rcp.rn.f64"] = COMPUTE(T, 1 / a);
  table["fma.rn.f64"] = COMPUTE(T, std::fma(a, b, c));
  table["sqrt.rn.f64"] = COMPUTE(T, std::sqrt(a));
  table["neg.f64"] = COMPUTE(T, -a);
  table["abs.f64"] = COMPUTE(T, std::fabs(a));
  table["cvt.rni.f64.f64"] = COMPUTE(T, std::nearbyint(a));
  table["cvt.rmi.f64.f64"] = COMPUTE(T, std::floor(a));
  table["cvt.rzi.f64.f64"] = COMPUTE(T, std::trunc(a));
  table["setp.equ.f64"] = COMPUTE(bool, !(a < b || a > b));
  table["setp.neu.f64"] = COMPUTE(bool, a != b);
  table["setp.ltu.f64"] = COMPUTE(bool, !(a >= b));
  table["setp.leu.f64"] = COMPUTE(bool, !(a > b));
  table["setp.gtu.f64"] = COMPUTE(bool, !(a <= b));
  table["setp.geu.f64"] = COMPUTE(bool, !(a < b));
  table["setp.nan.f64"] = COMPUTE(bool, std::isunordered(a, b));
  table["setp.num.f64"] = COMPUTE(bool, !std::isunordered(a, b));
}

// Without .ftz, which is not supported, all of these keep subnormal values.
void add_single(Table &table) {
  using T = float;
  add_moves<T>(table, ".f32");
  table["add.rn.f32"] = COMPUTE(T, a + b);
  table["fma.rn.f32"] = COMPUTE(T, std::fma(a, b, c));
  table["cvt.rn.f32.u16"] = COMPUTE(T, ARG(uint16_t, 1));
  table["cvt.rn.f32.u32"] = COMPUTE(T, ARG(uint32_t, 1));
  table["cvt.f64.f32"] = COMPUTE(double, a);
  table["cvt.rn.f32.f64"] = COMPUTE(T, ARG(double, 1));
}

// The parser names the two forms of mov.b64 with a braced pair "pack" and "unpack".
void add_halves(Table &table) {
  using T = uint32_t;
  table["pack"] = COMPUTE(uint64_t, uint64_t(b) << 32 | a);
  table["unpack"] = ACTION(auto both = ARG(uint64_t, 2); t.set<T>(in.operands[0], both); t.set<T>(in.operands[1], both >> 32));
  table["shf.l.wrap.b32"] = COMPUTE(T, (uint64_t(b) << 32 | a) << (c & 31) >> 32);
  table["shf.r.wrap.b32"] = COMPUTE(T, (uint64_t(b) << 32 | a) >> (c & 31));
}

Table make_table() {
  using T = bool;
  Table table;
  add_integer<uint16_t, uint32_t>(table, ".u16");
  add_integer<int16_t, int32_t>(table, ".s16");
  add_integer<uint32_t, uint64_t>(table, ".u32");
  add_integer<int32_t, int64_t>(table, ".s32");
  add_integer<uint64_t, unsigned __int128>(table, ".u64");
  add_integer<int64_t, __int128>(table, ".s64");
  add_double(table);
  add_single(table);
  add_halves(table);
  add_logic<bool>(table, ".pred");
  table["ld.global.u8"] = load<uint8_t, kGlobal, 1>;
  table["mov.pred"] = COMPUTE(T, a);
  table["cvta.to.global.u64"] = table["mov.u64"];
  table["bra"] = table["bra.uni"] = ACTION(t.next = ARG(uint32_t, 0));
  table["ret"] = ACTION(t.state = Thread::kExited);
  table["bar.sync"] = ACTION(t.state = Thread::kAtBarrier);
  table["membar.gl"] = fence;
  table["bar.warp.sync"] = ACTION(t.state = Thread::kAtWarpBarrier);
  table["shfl.sync.bfly.b32"] = ACTION(t.state = Thread::kAtButterfly);
  table["shfl.sync.idx.b32"] = ACTION(t.state = Thread::kAtBroadcast);
  return table;
}

}  // namespace

Action action(const std::string &mnemonic) {
  static const Table table = make_table();
  auto found = table.find(mnemonic);
  return found == table.end() ? nullptr : found->second;
}
