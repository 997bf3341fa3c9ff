// The driver calls that saddlebench makes.
#include <algorithm>
#include <cstdarg>
#include <cstdio>
#include <cstdlib>
#include <fstream>
#include <list>
#include <mutex>
#include <set>

#include "standin.h"

// Pinned is host memory that kernels can reach. Their stores show on the host only once it has waited.
struct Pinned {
  std::vector<char> host;
  uint64_t address;
};

// One primary context for each device.
struct CUctx_st {
  int references = 0;
  std::unique_ptr<Memory> memory;
  std::list<Module> modules;
  std::list<Pinned> pinned;
};

namespace {

constexpr int kMaxDevices = 8;

std::mutex mutex;
bool initialised;
// After a kernel's fault, cuda.h has all further work return the same error until the process ends.
CUresult poisoned = CUDA_SUCCESS;
const std::set<int> kPoisoning = {226, 700, 702, 710, 714, 715, 716, 717, 718, 719, 721, 810, 911};

const std::map<int, const char *> kErrorNames = {
#include "error_names.inc"  // the build takes them from cuda.h
};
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
  if (kPoisoning.count(code)) poisoned = CUresult(code);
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
  require(!poisoned, poisoned);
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

void wait() {
  for (Pinned &pinned : context().pinned) std::memcpy(pinned.host.data(), span(pinned.address, pinned.host.size()), pinned.host.size());
}

std::list<Pinned>::iterator pinned_at(void *host) {
  auto &all = context().pinned;
  auto found = std::find_if(all.begin(), all.end(), [&](Pinned &pinned) { return pinned.host.data() == host; });
  require(found != all.end(), CUDA_ERROR_INVALID_VALUE, "not the start of pinned memory");
  return found;
}

// keep writes a module into the folder STANDIN_KEEP, for ptxas to check.
void keep(const std::string &ptx) {
  std::string folder = setting("STANDIN_KEEP");
  if (!folder.empty()) std::ofstream(folder + "/" + std::to_string(std::hash<std::string>()(ptx)) + ".ptx") << ptx;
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

// Arguments come as a pointer to each, whose count cannot be checked, or as one buffer with its size.
void take_arguments(Launch &launch, void **pointers, void **extra) {
  size_t count = launch.kernel.parameters;
  require(!pointers != !extra, CUDA_ERROR_INVALID_VALUE, "arguments must be given in exactly one way");
  for (size_t i = 0; pointers && i < count; i++) launch.arguments.push_back(*static_cast<uint64_t *>(pointers[i]));
  if (pointers) return;
  std::map<void *, void *> given;
  for (; *extra != CU_LAUNCH_PARAM_END; extra += 2) given[extra[0]] = extra[1];
  auto *values = static_cast<uint64_t *>(given[CU_LAUNCH_PARAM_BUFFER_POINTER]);
  auto *bytes = static_cast<size_t *>(given[CU_LAUNCH_PARAM_BUFFER_SIZE]);
  require(values && bytes, CUDA_ERROR_INVALID_VALUE, "a buffer of arguments needs its pointer and its size");
  require(*bytes == 8 * count, CUDA_ERROR_INVALID_VALUE,
          launch.kernel.name + " takes " + std::to_string(count) + " arguments, not " + std::to_string(*bytes / 8));
  launch.arguments.assign(values, values + count);
}

}  // namespace

// CALL defines an entry point from its name, parameters and statements.
#define CALL(name, parameters, ...) \
  CUresult name parameters { return guarded(#name, [&] { __VA_ARGS__; }); }

CALL(cuInit, (unsigned), require(devices() > 0, CUDA_ERROR_NO_DEVICE); initialised = true)
CALL(cuDriverGetVersion, (int *version), *version = std::stoi(setting("STANDIN_VERSION", "12090")))
CALL(cuGetErrorName, (CUresult code, const char **name),
     *name = nullptr; require(kErrorNames.count(code), CUDA_ERROR_INVALID_VALUE); *name = kErrorNames.at(code))
CALL(cuDeviceGetCount, (int *count), primary(0); *count = devices())
CALL(cuDeviceGet, (CUdevice *device, int ordinal), primary(ordinal); *device = ordinal)
CALL(cuDeviceGetName, (char *name, int size, CUdevice device),
     primary(device); std::snprintf(name, size, "saddlebench stand-in (not a GPU)"))

CALL(cuDeviceGetAttribute, (int *value, CUdevice_attribute attribute, CUdevice device),
     primary(device);
     switch (attribute) {
       case CU_DEVICE_ATTRIBUTE_COMPUTE_CAPABILITY_MAJOR: *value = 7; break;
       case CU_DEVICE_ATTRIBUTE_COMPUTE_CAPABILITY_MINOR: *value = 0; break;
       case CU_DEVICE_ATTRIBUTE_INTEGRATED: *value = setting("STANDIN_INTEGRATED") == "1"; break;
       default: throw Fault{CUDA_ERROR_NOT_SUPPORTED, "unknown attribute"};
     })

CALL(cuDevicePrimaryCtxRetain, (CUcontext *result, CUdevice device),
     require(!poisoned, poisoned);
     *result = &primary(device);
     if ((*result)->references++ == 0) (*result)->memory = std::make_unique<Memory>())

CALL(cuDevicePrimaryCtxRelease, (CUdevice device),
     CUctx_st &released = primary(device);
     require(released.references, CUDA_ERROR_INVALID_CONTEXT, "the context is not retained");
     if (--released.references == 0) released = {})

CALL(cuCtxSetCurrent, (CUcontext next), current = next)
CALL(cuCtxSynchronize, (), wait(); log("wait\n"))

CALL(cuMemGetInfo, (size_t *free, size_t *total),
     *total = capacity(); *free = *total - std::min(*total, context().memory->used()))

CALL(cuMemAlloc, (CUdeviceptr *address, size_t bytes),
     Memory &memory = *context().memory;
     require(bytes <= capacity() && memory.used() + bytes <= capacity(), CUDA_ERROR_OUT_OF_MEMORY);
     *address = memory.allocate(bytes);
     log("allocate %zu\n", bytes))

CALL(cuMemFree, (CUdeviceptr address), context().memory->free(address))
CALL(cuMemsetD8, (CUdeviceptr to, unsigned char value, size_t bytes), std::memset(span(to, bytes), value, bytes); log("clear %zu\n", bytes))

CALL(cuMemHostAlloc, (void **host, size_t bytes, unsigned flags),
     require(flags & CU_MEMHOSTALLOC_DEVICEMAP, CUDA_ERROR_NOT_SUPPORTED, "only mapped memory is imitated");
     context().pinned.push_back({std::vector<char>(bytes, -1), context().memory->allocate(bytes)});
     *host = context().pinned.back().host.data())

CALL(cuMemHostGetDevicePointer, (CUdeviceptr *address, void *host, unsigned), *address = pinned_at(host)->address)
CALL(cuMemFreeHost, (void *host), context().memory->free(pinned_at(host)->address); context().pinned.erase(pinned_at(host)))

CALL(cuMemcpyHtoD, (CUdeviceptr to, const void *from, size_t bytes),
     std::memcpy(span(to, bytes), from, bytes); log("upload %zu\n", bytes))

CALL(cuMemcpyDtoH, (void *to, CUdeviceptr from, size_t bytes),
     wait(); std::memcpy(to, span(from, bytes), bytes); log("download %zu\n", bytes))

CALL(cuMemcpyDtoD, (CUdeviceptr to, CUdeviceptr from, size_t bytes),
     require(to + bytes <= from || from + bytes <= to, CUDA_ERROR_INVALID_VALUE, "the ranges overlap");
     std::memcpy(span(to, bytes), span(from, bytes), bytes); log("copy %zu\n", bytes))

CALL(cuModuleLoadDataEx, (CUmodule *module, const void *image, unsigned count, CUjit_option *options, void **values),
     std::map<CUjit_option, void *> given;
     for (unsigned i = 0; i < count; i++) given[options[i]] = values[i];
     auto &modules = context().modules;
     try {
       *module = reinterpret_cast<CUmodule>(&modules.emplace_back(parse(static_cast<const char *>(image))));
       log("load %zu\n", modules.size());
       keep(static_cast<const char *>(image));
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
      unsigned dynamic_shared, CUstream, void **arguments, void **extra),
     Launch launch{kernel_of(function), *context().memory, {gx, gy, gz}, {bx, by, bz}, setting("STANDIN_ORDER") == "reversed"};
     take_arguments(launch, arguments, extra);
     check_shape(launch, dynamic_shared);
     try {
       run(launch);
     } catch (const Fault &fault) {
       report("cuLaunchKernel", fault);
       poisoned = fault.code;
     }
     log("launch %s %lu %lu %lu\n", launch.kernel.name.c_str(), launch.bytes_loaded, launch.bytes_stored, 1ul * gx * gy * gz * bx * by * bz))
