#include <algorithm>
#include <cstdlib>

#include "standin.h"

// Fresh memory reads as NaN, so that a value used before it is written spoils the result.
constexpr char kPoison = '\xff';

Memory::~Memory() {
  for (auto &block : blocks_) std::free(block.data), std::free(block.stamps);
}

uint64_t Memory::allocate(uint64_t bytes) {
  if (bytes == 0) throw Fault{CUDA_ERROR_INVALID_VALUE, "allocation of no bytes"};
  char *data = static_cast<char *>(std::malloc(bytes));
  auto *stamps = static_cast<Stamp *>(std::calloc(bytes / 4 + 1, sizeof(Stamp)));
  if (!data || !stamps) {
    std::free(data), std::free(stamps);
    throw Fault{CUDA_ERROR_OUT_OF_MEMORY, "the host has no room"};
  }
  std::memset(data, kPoison, bytes);
  blocks_.push_back({data, stamps, bytes});
  used_ += bytes;
  return (kFirst + blocks_.size() - 1) << kOffsetBits;
}

void Memory::free(uint64_t address) {
  uint64_t number = (address >> kOffsetBits) - kFirst;
  if (number >= blocks_.size() || !blocks_[number].data || address % (1ull << kOffsetBits))
    throw Fault{CUDA_ERROR_INVALID_VALUE, "not the start of a live allocation"};
  std::free(blocks_[number].data), std::free(blocks_[number].stamps);
  used_ -= blocks_[number].size;
  blocks_[number] = {};
}

void Memory::outside(uint64_t address, uint64_t bytes) const {
  uint64_t number = (address >> kOffsetBits) - kFirst;
  std::string place = "outside every live allocation";
  if (number < blocks_.size() && blocks_[number].data)
    place = "at offset " + std::to_string(address % (1ull << kOffsetBits)) + " of an allocation of " +
            std::to_string(blocks_[number].size);
  throw Fault{CUDA_ERROR_ILLEGAL_ADDRESS, std::to_string(bytes) + " bytes " + place};
}

void Shared::reset(size_t bytes) {
  data_.assign(bytes, kPoison);
  reads_.resize(bytes / 4 + 1);
  writes_.resize(bytes / 4 + 1);
  barrier();
}

char *Shared::at(uint64_t address, size_t bytes, int thread, bool write) {
  if (address > data_.size() || address + bytes > data_.size())
    throw Fault{CUDA_ERROR_ILLEGAL_ADDRESS, "outside shared memory"};
  auto by_another = [&](const Use &use) { return use.epoch == epoch_ && use.thread != thread; };
  for (size_t word = address / 4; word < (address + bytes + 3) / 4; word++) {
    if (by_another(writes_[word]) || (write && by_another(reads_[word])))
      throw Fault{CUDA_ERROR_LAUNCH_FAILED, "race on shared memory: a barrier is missing"};
    if (write) writes_[word] = {epoch_, thread};
    else reads_[word] = {epoch_, by_another(reads_[word]) ? kSeveral : thread};
  }
  return &data_[address];
}
