// The driver calls that saddlebench makes.
#include <malloc.h>

#include <algorithm>
#include <cstdarg>
#include <cstdio>
#include <cstdlib>
#include <list>
#include <mutex>

#include "standin.h"

// One primary context for each device.
struct CUctx_st {
  int references = 0;
  CUresult broken = CUDA_SUCCESS;  // a kernel's fault: every later call returns it
  std::unique_ptr<Memory> memory;
  std::list<Module> modules;
};

namespace {

constexpr int kMaxDevices = 8;

std::mutex mutex;
bool initialised;
CUctx_st contexts[kMaxDevices];
thread_local CUctx_st *current;

// Settings are read at each use, so that a test can change them.
std::string setting(const char *name, const char *otherwise = "") {
  const char *value = std::getenv(name);
  return value && *value ? value : otherwise;
}

int devices() { return std::min(std::atoi(setting("STANDIN_DEVICES", "1").c_str()), kMaxDevices); }
uint64_t capacity() { return std::atof(setting("STANDIN_MEMORY", "4294967296").c_str()); }

__attribute__((format(printf, 1, 2))) void log(const char *format, ...) {
  std::string path = setting("STANDIN_LOG");
  FILE *file = path.empty() ? nullptr : std::fopen(path.c_str(), "a");
  if (!file) return;
  va_list values;
  va_start(values, format);
  std::vfprintf(file, format, values);
  va_end(values);
  std::fclose(file);
}

void report(const char *call, const Fault &fault) {
  std::fprintf(stderr, "stand-in: %s: %s\n", call, fault.reason.c_str());
  log("fault %s\n", fault.reason.c_str());
}

// inject fails one call as STANDIN_FAIL=CALL:COUNT:CODE asks, counting from when the variable changed.
void inject(const char *call) {
  static std::string plan;
  static int seen;
  if (std::string now = setting("STANDIN_FAIL"); now != plan) plan = now, seen = 0;
  char name[64];
  int count, code;
  if (std::sscanf(plan.c_str(), "%63[^:]:%d:%d", name, &count, &code) != 3) return;
  if (std::strncmp(call, name, std::strlen(name)) != 0 || ++seen != count) return;
  if (current && (code == CUDA_ERROR_ILLEGAL_ADDRESS || code == CUDA_ERROR_LAUNCH_FAILED)) current->broken = CUresult(code);
  throw Fault{CUresult(code), "injected failure"};
}

template <class Body>
CUresult guarded(const char *call, Body body) {
  std::lock_guard lock(mutex);
  try {
    inject(call);
    body();
    return CUDA_SUCCESS;
  } catch (const Fault &fault) {
    if (!fault.reason.empty()) report(call, fault);
    return fault.code;
  }
}

void require(bool condition, CUresult code, const std::string &reason = "") {
  if (!condition) throw Fault{code, reason};
}

CUctx_st &primary(CUdevice device) {
  require(initialised, CUDA_ERROR_NOT_INITIALIZED);
  require(device >= 0 && device < devices(), CUDA_ERROR_INVALID_DEVICE);
  return contexts[device];
}

CUctx_st &context() {
  require(current, CUDA_ERROR_INVALID_CONTEXT, "no context is current on this thread");
  require(current->references, CUDA_ERROR_CONTEXT_IS_DESTROYED, "the context was released");
  require(!current->broken, current->broken);
  return *current;
}

char *span(CUdeviceptr address, size_t bytes) {
  Memory &memory = *context().memory;
  try {
    return memory.at(address, bytes);
  } catch (const Fault &fault) {
    throw Fault{CUDA_ERROR_INVALID_VALUE, fault.reason};
  }
}

const Kernel &kernel_of(CUfunction function) {
  for (Module &module : context().modules)
    for (auto &[name, kernel] : module)
      if (reinterpret_cast<CUfunction>(&kernel) == function) return kernel;
  throw Fault{CUDA_ERROR_INVALID_HANDLE, "not a function of the current context"};
}

void check_shape(const Launch &launch, unsigned dynamic_shared) {
  const unsigned *grid = launch.grid, *block = launch.block;
  uint64_t threads = uint64_t(block[0]) * block[1] * block[2];
  require(grid[0] && grid[1] && grid[2] && grid[0] < 1u << 31 && grid[1] <= 65535 && grid[2] <= 65535,
          CUDA_ERROR_INVALID_VALUE, "grid size out of range");
  require(threads && threads <= std::min(launch.kernel.max_threads, 1024u) && block[2] <= 64,
          CUDA_ERROR_INVALID_VALUE, "block size out of range");
  require(launch.kernel.shared_bytes + dynamic_shared <= 48 << 10, CUDA_ERROR_INVALID_VALUE, "too much shared memory");
}

// The API gives no argument count. cu passes a fresh heap array of pointers to consecutive 8-byte values,
// so the count is the length of that run; the array is wiped so that it cannot lengthen a later one.
void take_arguments(Launch &launch, void **pointers) {
  size_t room = malloc_usable_size(pointers) / sizeof *pointers, count = 1;
  auto *values = static_cast<uint64_t *>(pointers[0]);
  while (count < room && pointers[count] == values + count) count++;
  std::fill_n(pointers, room, nullptr);
  require(count == launch.kernel.parameters, CUDA_ERROR_INVALID_VALUE,
          launch.kernel.name + " takes " + std::to_string(launch.kernel.parameters) + " arguments, not " + std::to_string(count));
  launch.arguments.assign(values, values + count);
}

}  // namespace

// CALL defines an entry point from its name, parameters and statements.
#define CALL(name, parameters, ...) \
  CUresult name parameters { return guarded(#name, [&] { __VA_ARGS__; }); }

CALL(cuInit, (unsigned), require(devices() > 0, CUDA_ERROR_NO_DEVICE); initialised = true)
CALL(cuDriverGetVersion, (int *version), *version = CUDA_VERSION)
CALL(cuGetErrorName, (CUresult code, const char **name),
     require(code == CUDA_ERROR_NO_DEVICE, CUDA_ERROR_INVALID_VALUE); *name = "CUDA_ERROR_NO_DEVICE")
CALL(cuDeviceGetCount, (int *count), primary(0); *count = devices())
CALL(cuDeviceGet, (CUdevice *device, int ordinal), primary(ordinal); *device = ordinal)
CALL(cuDeviceGetName, (char *name, int size, CUdevice device),
     primary(device); std::snprintf(name, size, "saddlebench stand-in (not a GPU)"))

CALL(cuDeviceGetAttribute, (int *value, CUdevice_attribute attribute, CUdevice device),
     primary(device);
     switch (attribute) {
       case CU_DEVICE_ATTRIBUTE_COMPUTE_CAPABILITY_MAJOR: *value = 7; break;
       case CU_DEVICE_ATTRIBUTE_COMPUTE_CAPABILITY_MINOR: *value = 0; break;
       default: throw Fault{CUDA_ERROR_NOT_SUPPORTED, "unknown attribute"};
     })

CALL(cuDevicePrimaryCtxRetain, (CUcontext *result, CUdevice device),
     *result = &primary(device);
     if ((*result)->references++ == 0) (*result)->memory = std::make_unique<Memory>())

CALL(cuDevicePrimaryCtxRelease, (CUdevice device),
     CUctx_st &released = primary(device);
     require(released.references, CUDA_ERROR_INVALID_CONTEXT, "the context is not retained");
     if (--released.references == 0) released = {})

CALL(cuCtxSetCurrent, (CUcontext next), current = next)
CALL(cuCtxSynchronize, (), context())

CALL(cuMemGetInfo, (size_t *free, size_t *total),
     *total = capacity(); *free = *total - std::min(*total, context().memory->used()))

CALL(cuMemAlloc, (CUdeviceptr *address, size_t bytes),
     Memory &memory = *context().memory;
     require(bytes <= capacity() && memory.used() + bytes <= capacity(), CUDA_ERROR_OUT_OF_MEMORY);
     *address = memory.allocate(bytes);
     log("allocate %zu\n", bytes))

CALL(cuMemFree, (CUdeviceptr address), context().memory->free(address))
CALL(cuMemsetD8, (CUdeviceptr to, unsigned char value, size_t bytes), std::memset(span(to, bytes), value, bytes))

CALL(cuMemcpyHtoD, (CUdeviceptr to, const void *from, size_t bytes),
     std::memcpy(span(to, bytes), from, bytes); log("upload %zu\n", bytes))

CALL(cuMemcpyDtoH, (void *to, CUdeviceptr from, size_t bytes),
     std::memcpy(to, span(from, bytes), bytes); log("download %zu\n", bytes))

CALL(cuMemcpyDtoD, (CUdeviceptr to, CUdeviceptr from, size_t bytes),
     require(to + bytes <= from || from + bytes <= to, CUDA_ERROR_INVALID_VALUE, "the ranges overlap");
     std::memcpy(span(to, bytes), span(from, bytes), bytes); log("copy %zu\n", bytes))

CALL(cuModuleLoadDataEx, (CUmodule *module, const void *image, unsigned count, CUjit_option *options, void **values),
     std::map<CUjit_option, void *> given;
     for (unsigned i = 0; i < count; i++) given[options[i]] = values[i];
     auto &modules = context().modules;
     try {
       *module = reinterpret_cast<CUmodule>(&modules.emplace_back(parse(static_cast<const char *>(image))));
     } catch (const Fault &fault) {
       std::snprintf(static_cast<char *>(given[CU_JIT_ERROR_LOG_BUFFER]),
                     reinterpret_cast<size_t>(given[CU_JIT_ERROR_LOG_BUFFER_SIZE_BYTES]), "%s", fault.reason.c_str());
       throw;
     })

CALL(cuModuleUnload, (CUmodule handle),
     context().modules.remove_if([&](Module &module) { return &module == reinterpret_cast<Module *>(handle); }))

CALL(cuModuleGetFunction, (CUfunction *function, CUmodule handle, const char *name),
     context();
     Module &module = *reinterpret_cast<Module *>(handle);
     require(module.count(name), CUDA_ERROR_NOT_FOUND, std::string("no kernel ") + name);
     *function = reinterpret_cast<CUfunction>(&module[name]))

// As on a device, a launch succeeds even if its kernel faults, and the next call reports the fault.
CALL(cuLaunchKernel,
     (CUfunction function, unsigned gx, unsigned gy, unsigned gz, unsigned bx, unsigned by, unsigned bz,
      unsigned dynamic_shared, CUstream, void **arguments, void **),
     Launch launch{kernel_of(function), *context().memory, {gx, gy, gz}, {bx, by, bz}, setting("STANDIN_ORDER") == "reversed"};
     take_arguments(launch, arguments);
     check_shape(launch, dynamic_shared);
     try {
       run(launch);
     } catch (const Fault &fault) {
       report("cuLaunchKernel", fault);
       current->broken = fault.code;
     }
     log("launch %s %lu %lu\n", launch.kernel.name.c_str(), launch.bytes_loaded, launch.bytes_stored))
