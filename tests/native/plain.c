/* A library that knows nothing of Seam. */
#include <pthread.h>
#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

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

static int (*kept)(int);

void keep(int (*function)(int)) { kept = function; }
int fire(int n) { return kept(n); }
int fire_during(int (*other)(int), int n) { return other == NULL ? -1 : kept(n); }
void fire_and_free(int *box) { kept(*box), free(box); }

int sum_with(int64_t *items, int count, int (*between)(int)) {
  between(0);
  int64_t sum = 0;
  for (int i = 0; i < count; i++) sum += items[i], items[i] <<= 32;
  return (int)sum;
}

bool box_open(int n, int **box) {
  if (n >= 0) *box = box_new(n);
  return n >= 0;
}

/* Counts those that are not yet freed. */
static int large, most_large;

void *large_new(void) {
  if (++large > most_large) most_large = large;
  return malloc(1);
}

void large_free(void *block) { large--, free(block); }
int large_peak(void) { return most_large; }

static void *tick(void *unused) {
  for (;;) usleep(100);
  return unused;
}

int start_ticking(void) {
  pthread_t thread;
  return pthread_create(&thread, NULL, tick, NULL);
}

int variable = 1;
const int constant = 2;
_Thread_local int own_variable;

int get_after(int *box, int (*first)(int)) {
  first(0);
  return *box;
}

void set_first(float *floats, int64_t *ints, int (*then)(int)) {
  floats[0] = 2, ints[0] = 2;
  then(0);
}
