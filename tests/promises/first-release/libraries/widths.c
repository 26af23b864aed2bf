/* A library that knows nothing of Seam. */
#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>

int8_t low_i8(int64_t n) { return (int8_t)n; }
int16_t low_i16(int64_t n) { return (int16_t)n; }
int32_t low_i32(int64_t n) { return (int32_t)n; }
int64_t low_i64(int64_t n) { return n; }
uint8_t low_u8(int64_t n) { return (uint8_t)n; }
uint16_t low_u16(int64_t n) { return (uint16_t)n; }
uint32_t low_u32(int64_t n) { return (uint32_t)n; }
uint64_t low_u64(int64_t n) { return (uint64_t)n; }

bool is_odd(int32_t n) { return n & 1; }
char pick(bool is_first, char first, char second) { return is_first ? first : second; }
const char *or_nobody(const char *name) { return name ? name : "nobody"; }

void halve(uint16_t *items, int32_t count) {
  for (int i = 0; i < count; i++) items[i] /= 2;
}

int *box_new(int32_t n) {
  int *box = malloc(sizeof *box);
  *box = n;
  return box;
}

int32_t box_get(int *box) { return box ? *box : -1; }

void box_free(int *box) {
  fprintf(stderr, "freed %d\n", *box);
  free(box);
}

const void *label_get(bool is_there) { return is_there ? "label" : NULL; }
const char *label_text(const void *label) { return label; }

bool test_letter(bool (*test)(char, const char *)) { return test('q', "queue"); }

void count_to(uint8_t last, void (*visit)(uint8_t)) {
  for (uint8_t n = 1; n <= last; n++) visit(n);
}
