// Schedules a launch. Each thread runs alone until it reaches a shuffle, a barrier or its end, which is as
// far apart as a device may let threads drift.
#include <algorithm>

#include "standin.h"

namespace {

const Instruction &last(const Thread &thread) { return thread.launch->kernel.code[thread.next - 1]; }

Fault located(Fault fault, const Thread &thread) {
  fault.reason += " (thread " + std::to_string(thread.index) + ", PTX line " + std::to_string(last(thread).line) + ")";
  return fault;
}

Fault undefined(const char *reason, const Thread &thread) { return located({CUDA_ERROR_LAUNCH_FAILED, reason}, thread); }

// nth returns the index visited at step i of count.
uint64_t nth(const Launch &launch, uint64_t i, uint64_t count) { return launch.reversed ? count - 1 - i : i; }

void resume(Thread &thread) try {
  const Instruction *code = thread.launch->kernel.code.data();
  while (thread.state == Thread::kRunning) {
    const Instruction &in = code[thread.next++];
    if (thread.registers[in.guard] == in.wanted) in.action(thread, in);
  }
} catch (const Fault &fault) {
  throw located(fault, thread);
}

bool at_shuffle(const Thread &thread) {
  return thread.state == Thread::kAtButterfly || thread.state == Thread::kAtBroadcast;
}

// source returns the lane that a thread waiting at a shuffle reads.
int source(const Thread &thread) {
  const Operand *operands = last(thread).operands;
  int lane = thread.index % kWarp, b = thread.get<int>(operands[2]) & 31, c = thread.get<int>(operands[3]);
  int segment = c >> 8 & 31, lowest = lane & segment, highest = lowest | (c & 31 & ~segment);
  int from = thread.state == Thread::kAtButterfly ? lane ^ b : lowest | (b & ~segment);
  return from <= highest ? from : lane;
}

// shuffle completes the shuffle at which a lane waits. Devices before Volta need every lane of the mask at
// the same instruction, so it returns false until they are.
bool shuffle(Thread *warp, int lanes, int lane) {
  const Thread &first = warp[lane];
  const Operand *operands = last(first).operands;
  uint32_t mask = first.get<uint32_t>(operands[4]), values[kWarp];
  auto named = [&](int i) { return mask >> i & 1; };
  if (!named(lane)) throw undefined("a thread shuffles outside its own mask", first);
  for (int i = 0; i < kWarp; i++) {
    if (!named(i)) continue;
    if (i >= lanes || !at_shuffle(warp[i]) || warp[i].next != first.next) return false;
    if (warp[i].get<uint32_t>(operands[4]) != mask) throw undefined("threads shuffle with different masks", warp[i]);
    if (!named(source(warp[i]))) throw undefined("a shuffle reads a lane outside its mask", warp[i]);
    values[i] = warp[source(warp[i])].get<uint32_t>(operands[1]);
  }
  for (int i = 0; i < lanes; i++) {
    if (!named(i)) continue;
    warp[i].set(operands[0], values[i]);
    warp[i].state = Thread::kRunning;
  }
  return true;
}

// meet releases a warp's barrier if every lane waits at it. Only the full mask is supported.
bool meet(Thread *warp, int lanes) {
  auto waits = [&](const Thread &thread) {
    return thread.state == Thread::kAtWarpBarrier && thread.next == warp->next && thread.get<uint32_t>(last(thread).operands[0]) == ~0u;
  };
  if (lanes != kWarp || !std::all_of(warp, warp + lanes, waits)) return false;
  for (int i = 0; i < lanes; i++) warp[i].state = Thread::kRunning;
  return true;
}

// run_warp runs until each lane has exited or waits at a barrier.
void run_warp(const Launch &launch, Thread *warp, int lanes) {
  for (bool progress = true; progress;) {
    for (int i = 0; i < lanes; i++) resume(warp[nth(launch, i, lanes)]);
    progress = meet(warp, lanes);
    for (int i = 0; i < lanes; i++) progress |= at_shuffle(warp[i]) && shuffle(warp, lanes, i);
  }
  Thread *stuck = std::find_if(warp, warp + lanes, [](const Thread &t) { return at_shuffle(t) || t.state == Thread::kAtWarpBarrier; });
  if (stuck != warp + lanes) throw undefined("a shuffle or a warp's barrier waits for a lane that never arrives", *stuck);
}

void run_block(Launch &launch, std::vector<Thread> &threads) {
  int count = threads.size(), warps = (count + kWarp - 1) / kWarp;
  launch.shared.reset(launch.kernel.shared_bytes);
  for (;; launch.shared.barrier()) {
    for (int i = 0; i < warps; i++) {
      int first = nth(launch, i, warps) * kWarp;
      run_warp(launch, &threads[first], std::min(kWarp, count - first));
    }
    for (Thread &thread : threads)
      if (thread.state != threads[0].state || (thread.state == Thread::kAtBarrier && thread.next != threads[0].next))
        throw undefined("not every thread of the block reaches the same barrier", thread);
    if (threads[0].state == Thread::kExited) return;
    for (Thread &thread : threads) thread.state = Thread::kRunning;
  }
}

// place fills six registers: the coordinates of an index within an extent, then the extent.
void place(uint64_t *registers, uint64_t index, const unsigned extent[3]) {
  for (int axis = 0; axis < 3; axis++) {
    registers[axis] = index % extent[axis];
    registers[3 + axis] = extent[axis];
    index /= extent[axis];
  }
}

}  // namespace

void run(Launch &launch) {
  static std::vector<uint64_t> file;
  std::vector<Thread> threads(launch.block[0] * launch.block[1] * launch.block[2]);
  file.resize(std::max(file.size(), threads.size() * launch.kernel.registers));
  uint64_t blocks = uint64_t(launch.grid[0]) * launch.grid[1] * launch.grid[2];
  static uint64_t blocks_run = 0;
  launch.first_block = blocks_run + 1;
  launch.unfenced.resize(threads.size());
  for (uint64_t step = 0; step < blocks; step++) {
    launch.this_block = ++blocks_run;
    uint64_t block = nth(launch, step, blocks);
    for (size_t i = 0; i < threads.size(); i++) {
      uint64_t *registers = &file[i * launch.kernel.registers];
      registers[0] = 0;
      launch.unfenced[i].clear();
      place(registers + 1, i, launch.block);
      place(registers + 7, block, launch.grid);
      threads[i] = {registers, &launch, int(i), 0, Thread::kRunning};
    }
    try {
      run_block(launch, threads);
    } catch (const Fault &fault) {
      throw Fault{fault.code, launch.kernel.name + ", block " + std::to_string(block) + ": " + fault.reason};
    }
  }
}
