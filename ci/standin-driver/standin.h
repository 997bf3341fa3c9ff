// A stand-in for libcuda.so.1, for tests only. It interprets PTX on the host and refuses whatever a real
// device would leave undefined. docs/gpu.md lists its checks and the variables that control it.
#pragma once

#include <cuda.h>

#include <cstdint>
#include <cstring>
#include <map>
#include <memory>
#include <string>
#include <type_traits>
#include <vector>

constexpr int kWarp = 32;

// Fault is thrown by any check and becomes the result of a driver call.
struct Fault {
  CUresult code;
  std::string reason;
};

// Memory is one context's allocations. An address is an allocation's number above an offset: the host
// cannot follow it, and an overrun cannot reach a neighbour.
class Memory {
 public:
  ~Memory();
  uint64_t allocate(uint64_t bytes);
  void free(uint64_t address);
  uint64_t used() const { return used_; }

  char *at(uint64_t address, uint64_t bytes) const {
    uint64_t number = (address >> kOffsetBits) - kFirst, offset = address & kOffsetMask;
    if (number >= blocks_.size() || offset + bytes > blocks_[number].size) outside(address, bytes);
    return blocks_[number].data + offset;
  }

  // Stamp says which thread block last stored a 4-byte word, and whether a fence has followed.
  // Blocks are numbered on from one launch to the next.
  struct Stamp {
    uint32_t block : 31, fenced : 1;
  };
  // stamp takes an address that at has accepted.
  Stamp &stamp(uint64_t address) const { return blocks_[(address >> kOffsetBits) - kFirst].stamps[(address & kOffsetMask) / 4]; }

 private:
  static constexpr int kOffsetBits = 38;
  static constexpr uint64_t kFirst = 1 << 20, kOffsetMask = (1ull << kOffsetBits) - 1;
  struct Allocation {
    char *data;
    Stamp *stamps;
    uint64_t size;
  };
  [[noreturn]] void outside(uint64_t address, uint64_t bytes) const;
  std::vector<Allocation> blocks_;
  uint64_t used_ = 0;
};

// Shared is a block's shared memory. It reports two threads that touch one word, at least one of them
// writing, with no barrier in between.
class Shared {
 public:
  void reset(size_t bytes);
  void barrier() { ++epoch_; }
  char *at(uint64_t address, size_t bytes, int thread, bool write);

 private:
  static constexpr int kSeveral = -1;
  struct Use {
    uint64_t epoch;
    int thread;
  };
  std::vector<char> data_;
  std::vector<Use> reads_, writes_;
  uint64_t epoch_ = 0;
};

// An operand's value is registers[reg] + constant. Register 0 holds zero.
struct Operand {
  uint32_t reg = 0;
  uint64_t constant = 0;
};

struct Thread;
struct Instruction;
using Action = void (*)(Thread &, const Instruction &);

struct Instruction {
  Action action;
  uint32_t guard = 0, wanted = 0;  // runs if registers[guard] == wanted
  int line;
  Operand operands[5];
};

// The registers after register 0 hold these, x, y and z of each.
inline const char *const kSpecialRegisters[] = {"%tid", "%ntid", "%ctaid", "%nctaid"};

struct Kernel {
  std::string name;
  std::vector<Instruction> code;
  uint32_t registers = 0, parameters = 0, shared_bytes = 0, max_threads = 1024;
  bool has_fence = false;
};

using Module = std::map<std::string, Kernel>;

struct Launch {
  const Kernel &kernel;
  Memory &memory;
  unsigned grid[3], block[3];
  bool reversed;
  std::vector<uint64_t> arguments = {};
  Shared shared = {};
  uint64_t bytes_loaded = 0, bytes_stored = 0;
  // The numbers in the stamps of the launch's first block and of the running one.
  uint64_t first_block = 0, this_block = 0;
  // Each thread's stores since its last fence. They are kept only for a kernel that has one.
  std::vector<std::vector<Memory::Stamp *>> unfenced = {};
};

struct Thread {
  enum State { kRunning, kAtButterfly, kAtBroadcast, kAtWarpBarrier, kAtBarrier, kExited };
  uint64_t *registers;
  Launch *launch;
  int index;
  uint32_t next;
  State state;
  bool fenced = false;

  template <class T>
  T get(const Operand &operand) const {
    uint64_t bits = registers[operand.reg] + operand.constant;
    if constexpr (std::is_same_v<T, bool>) return bits & 1;
    T value;
    std::memcpy(&value, &bits, sizeof value);
    return value;
  }

  // set extends integers, as a load into a wider register does.
  template <class T>
  void set(const Operand &operand, T value) {
    if constexpr (std::is_floating_point_v<T>) std::memcpy(&registers[operand.reg], &value, sizeof value);
    else registers[operand.reg] = value;
  }
};

// action returns what an instruction such as "add.rn.f64" does, or null if it is not supported.
Action action(const std::string &mnemonic);
Module parse(const std::string &ptx);
void run(Launch &launch);
