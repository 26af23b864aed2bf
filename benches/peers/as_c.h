/* Lets a C0 program compile as C, with no checks and no collector, once `[]` has become `*`. */
#include <stdbool.h>
#include <stddef.h>

#ifdef __wasm__
static char arena[1 << 28];
static size_t used;

static void *zeroed(size_t count, size_t size) {
  void *start = arena + used;
  used += (count * size + 7) / 8 * 8;
  return start;
}
#else
#include <stdio.h>
#include <stdlib.h>
#define zeroed calloc
int program(void);
int main(void) { printf("%d\n", program()); }
#endif

#define alloc_array(type, count) ((type *)zeroed(count, sizeof(type)))
#define alloc(type) alloc_array(type, 1)
#define main program
