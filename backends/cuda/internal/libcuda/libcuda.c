//go:build gpu && linux && (amd64 || arm64)

#include <dlfcn.h>
#include <stdio.h>

// The header's macros turn a call's name into its versioned symbol, as they do for cu. It is found where
// cu finds it.
#include <cuda.h>

#define TEXT(name) #name
#define SYMBOL(name) TEXT(name)
#define HIDDEN __attribute__((visibility("hidden")))

// A jump leaves the arguments where they are, so one form serves every signature.
#if defined(__x86_64__)
#define JUMP(slot) "jmp *" slot "(%rip)\n"
#else
#define JUMP(slot) "adrp x16, " slot "\nldr x16, [x16, :lo12:" slot "]\nbr x16\n"
#endif

static CUresult not_loaded(void) { return CUDA_ERROR_NOT_INITIALIZED; }

#define CALL(name)                                                                                 \
  HIDDEN __attribute__((used)) void *saddlebench_##name = not_loaded;                              \
  __asm__(".pushsection .text\n.balign 8\n.globl " SYMBOL(name) "\n.hidden " SYMBOL(name) "\n"     \
          ".type " SYMBOL(name) ", %function\n" SYMBOL(name) ":\n" JUMP("saddlebench_" #name)      \
          ".popsection\n");
#include "calls.h"
#undef CALL

// cu calls this before main and exits if it fails, so the real call waits for saddlebench_load_driver.
HIDDEN CUresult cuInit(unsigned int flags) { return CUDA_SUCCESS; }

static void bind(void *driver, const char *symbol, void **slot) {
  void *entry = dlsym(driver, symbol);
  if (entry) *slot = entry;
}

// Returns NULL, or the reason why there is no usable driver.
const char *saddlebench_load_driver(void) {
  static char reason[512];
  void *driver = dlopen("libcuda.so.1", RTLD_NOW | RTLD_LOCAL);
  CUresult (*init)(unsigned int) = driver ? dlsym(driver, "cuInit") : NULL;
  if (!init) {
    snprintf(reason, sizeof reason, "no NVIDIA driver (%s)", dlerror());
    return reason;
  }
#define CALL(name) bind(driver, SYMBOL(name), &saddlebench_##name);
#include "calls.h"

  CUresult status = init(0);
  if (status == CUDA_SUCCESS) return NULL;
  CUresult (*name_of)(CUresult, const char **) = dlsym(driver, "cuGetErrorName");
  const char *name = NULL;
  if (!name_of || name_of(status, &name) != CUDA_SUCCESS) name = "an unknown error";
  snprintf(reason, sizeof reason, "the NVIDIA driver %s (cuInit: %s, code %d)",
           status == CUDA_ERROR_NO_DEVICE ? "finds no GPU" : "does not start", name, (int)status);
  return reason;
}
