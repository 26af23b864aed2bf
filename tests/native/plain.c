/* A library that knows nothing of Seam. */
#include <pthread.h>
#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>

int8_t narrow(int8_t n) { return (int8_t)(n + 1); }
uint64_t largest(void) { return UINT64_MAX; }
bool is_odd(int n) { return n & 1; }
const char *greeting(bool is_there) { return is_there ? "hello" : NULL; }

void halve(uint16_t *items, int count) {
  for (int i = 0; i < count; i++) items[i] /= 2;
}

int *box_new(int n) {
  int *box = malloc(sizeof *box);
  *box = n;
  return box;
}

int box_get(int *box) { return *box; }

void box_free(int *box) {
  printf("freed %d\n", *box);
  fflush(stdout);
  free(box);
}

int apply(int (*function)(int), int n) { return function(n); }

static int (*waiting)(int);

static void *call_waiting(void *unused) {
  waiting(0);
  return unused;
}

void apply_elsewhere(int (*function)(int)) {
  pthread_t thread;
  waiting = function;
  pthread_create(&thread, NULL, call_waiting, NULL);
  pthread_join(thread, NULL);
}

int lend(int (*function)(int *)) {
  int on_the_stack = 77;
  return function(&on_the_stack);
}

int join(int *(*make)(int)) {
  int *tens = make(1), *ones = make(2);
  return *tens * 10 + *ones;
}

int *box_from(int (*function)(int)) { return box_new(function(0) + 6); }
