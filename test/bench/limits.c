/* What one core can do at best. It prints GFLOP/s for 128-bit products and sums, which is all that WebAssembly has on
   Node.js 20, then for the widest fused ones of this machine, and then the GB/s at which it reads from memory. */
#include <stdio.h>
#include <stdlib.h>
#include <time.h>

static double now(void) {
  struct timespec t;
  clock_gettime(CLOCK_MONOTONIC, &t);
  return t.tv_sec + 1e-9 * t.tv_nsec;
}

typedef double narrow __attribute__((vector_size(16)));
typedef double wide __attribute__((vector_size(__BIGGEST_ALIGNMENT__)));
static volatile double input = 1e-9, sink;

#define CHAINS 12
#define RATE(type, contract)                                                                \
  __attribute__((optimize("fp-contract=" contract))) static double rate_##type(void) {      \
    const long rounds = 50000000;                                                           \
    type sums[CHAINS], factor = (type){} + input;                                           \
    for (int i = 0; i < CHAINS; i++) sums[i] = factor * (double)(i + 1);                    \
    const double start = now();                                                             \
    for (long round = 0; round < rounds; round++)                                           \
      _Pragma("GCC unroll 12") for (int i = 0; i < CHAINS; i++) sums[i] = sums[i] * factor + factor; \
    const double seconds = now() - start;                                                   \
    for (int i = 0; i < CHAINS; i++) sink += sums[i][0] + sums[i][1];                       \
    return 2e-9 * rounds * CHAINS * (sizeof(type) / 8) / seconds;                           \
  }
RATE(narrow, "off")
RATE(wide, "fast")

static double bandwidth(void) {
  const size_t count = 1 << 26;
  long *values = malloc(count * sizeof *values), sum = 0;
  for (size_t i = 0; i < count; i++) values[i] = i;
  const double start = now();
  for (int round = 0; round < 4; round++) {
    for (size_t i = 0; i < count; i++) sum += values[i];
    __asm__ volatile("" : : "r"(values) : "memory");
  }
  sink = sum;
  return 4e-9 * count * sizeof *values / (now() - start);
}

int main(void) { printf("%f %f %f\n", rate_narrow(), rate_wide(), bandwidth()); }
