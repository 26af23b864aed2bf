/* A plugin that stands for the binaries that were built for version 0.1.0. It has its own copy of
 * version 1 of the ABI, which must never be brought up to date.
 *
 * with_kit.rs has the same functions, except for those from `constant` on. */
#include <ctype.h>
#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { ABSENT, NUMBER, TEXT, INTS, RESOURCE, CALLBACK, ERROR, OUT_OF_RANGE, THROW };
enum { PURE, STATE, EXN, IO };

typedef struct { uint32_t kind; int64_t number; void *data; } Value;
typedef void Dispose(void *resource);

typedef struct {
  void *context;
  void (*finish)(void *context, const Value *outcome, Dispose *dispose);
  bool (*call_back)(void *context, int64_t callback, const Value *arguments, Value *result);
} Host;

typedef struct { const char *start; size_t len; } Bytes;

typedef struct {
  Bytes name;
  Bytes signature;
  uint32_t effect;
  const void *data;
  void (*call)(const void *data, const Host *host, const Value *arguments);
} Function;

typedef struct { const Function *start; size_t len; } Functions;

#define DEFINE(name) static void name(const void *data, const Host *host, const Value *arguments)

static Value number(int64_t n) { return (Value){NUMBER, n, NULL}; }
static Value text(uint32_t kind, const char *s) { return (Value){kind, strlen(s), (void *)s}; }
static void give(const Host *host, Value outcome) { host->finish(host->context, &outcome, NULL); }

static void give_resource(const Host *host, void *resource, Dispose *dispose) {
  host->finish(host->context, &(Value){RESOURCE, 0, resource}, dispose);
}

/* The kit reads little but `number` and `data`. Another plugin may rely on `kind`. */
static Value expect(uint32_t kind, Value value) {
  if (value.kind != kind) {
    fprintf(stderr, "expected kind %u, but got %u\n", kind, value.kind);
    abort();
  }
  return value;
}

static int64_t number_in(Value value) { return expect(NUMBER, value).number; }

static bool call(const Host *host, Value callback, const Value *arguments, Value *result) {
  return host->call_back(host->context, expect(CALLBACK, callback).number, arguments, result);
}

/* Finishes with what the callback gives. */
static void relay(const Host *host, Value callback, const Value *arguments) {
  Value result;
  if (!call(host, callback, arguments, &result)) {
    give(host, text(ERROR, "a callback failed"));
  } else if (result.kind == TEXT || result.kind == INTS) {
    /* Its data lasts only until the next request, and finishing is one. */
    size_t bytes = result.number * (result.kind == INTS ? sizeof(int32_t) : 1);
    result.data = memcpy(malloc(bytes + 1), result.data, bytes);
    give(host, result);
    free(result.data);
  } else {
    give(host, result);
  }
}

DEFINE(nothing) { give(host, number(0)); }
DEFINE(ignore) { give(host, number(number_in(arguments[0]))); }
DEFINE(negate) { give(host, number(1 - number_in(arguments[0]))); }
DEFINE(add) { give(host, number(number_in(arguments[0]) + number_in(arguments[1]))); }
DEFINE(motto) { give(host, text(TEXT, "kept")); }
DEFINE(echo) { give(host, arguments[0]); }

DEFINE(narrow) {
  int64_t n = number_in(arguments[0]);
  give(host, n == (int32_t)n ? number(n) : text(OUT_OF_RANGE, "it does not fit in `i32`"));
}

DEFINE(shout) {
  Value quiet = expect(TEXT, arguments[0]);
  char *loud = malloc(quiet.number + 1);
  for (int64_t i = 0; i < quiet.number; i++) loud[i] = toupper(((unsigned char *)quiet.data)[i]);
  give(host, (Value){TEXT, quiet.number, loud});
  free(loud);
}

DEFINE(reversed) {
  Value items = expect(INTS, arguments[0]);
  int32_t *from = items.data, *to = calloc(items.number + 1, sizeof *to);
  for (int64_t i = 0; i < items.number; i++) to[i] = from[items.number - 1 - i];
  give(host, (Value){INTS, items.number, to});
  free(to);
}

/* Gives a copy, so that the result does not borrow Seam's own memory. */
DEFINE(echo_optional) {
  Value value = arguments[0];
  if (value.kind == ABSENT) return give(host, value);
  size_t bytes = value.number * (value.kind == INTS ? sizeof(int32_t) : 1);
  value.data = memcpy(malloc(bytes + 1), value.data, bytes);
  give(host, value);
  free(value.data);
}

DEFINE(refuse) { give(host, (Value){ERROR, arguments[0].number, arguments[0].data}); }
DEFINE(raise_code) { give(host, (Value){THROW, number_in(arguments[0]), NULL}); }

DEFINE(say) {
  printf("%.*s\n", (int)arguments[0].number, (const char *)arguments[0].data);
  give(host, arguments[0].number == 0 ? (Value){THROW, 0, NULL} : number(0));
}

static int64_t live;

static void counter_dispose(void *counter) {
  live--;
  fprintf(stderr, "dropped %lld\n", (long long)*(int64_t *)counter);
  free(counter);
}

static void give_counter(const Host *host, int64_t start) {
  int64_t *counter = malloc(sizeof *counter);
  *counter = start;
  live++;
  give_resource(host, counter, counter_dispose);
}

static int64_t *counter_in(Value value) { return expect(RESOURCE, value).data; }

DEFINE(counter_new) { give_counter(host, number_in(arguments[0])); }
DEFINE(counter_get) { give(host, number(*counter_in(arguments[0]))); }
DEFINE(live_counters) { give(host, number(live)); }
DEFINE(token_new) { give_resource(host, malloc(1), free); }

DEFINE(counter_if) {
  if (number_in(arguments[0])) give_counter(host, 0);
  else give(host, (Value){ABSENT, 0, NULL});
}

DEFINE(counter_or) {
  give(host, arguments[0].kind == ABSENT ? arguments[1] : number(*counter_in(arguments[0])));
}

DEFINE(counter_step) {
  int64_t *counter = counter_in(arguments[0]);
  Value result;
  if (!call(host, arguments[1], (Value[]){number(*counter)}, &result)) {
    return give(host, text(ERROR, "a callback failed"));
  }
  give(host, number(*counter = number_in(result)));
}

DEFINE(call_0) { relay(host, arguments[0], NULL); }
DEFINE(call_1) { relay(host, arguments[0], (Value[]){number(-1)}); }
DEFINE(call_2) { relay(host, arguments[0], (Value[]){number(1), number(2)}); }
DEFINE(call_3) { relay(host, arguments[0], (Value[]){text(TEXT, "one"), number(2), number(0)}); }

DEFINE(call_4) {
  Value items = {INTS, 2, (int32_t[]){10, 20}};
  relay(host, arguments[0], (Value[]){items, number(2), number(3), number(4)});
}

/* Takes no notice if the first callback fails. */
DEFINE(persist) {
  Value first = number(0), second = number(0);
  call(host, arguments[0], NULL, &first);
  call(host, arguments[1], NULL, &second);
  give(host, number(first.number * 10 + second.number));
}

/* `data` says how many parameters there are. */
DEFINE(digits) {
  int64_t n = 0;
  for (int i = 0; i < *(const int *)data; i++) n = n * 10 + number_in(arguments[i]);
  give(host, number(n));
}

DEFINE(constant) { give(host, *(const Value *)data); }
DEFINE(counter_same) { give_resource(host, counter_in(arguments[0]), counter_dispose); }
DEFINE(silent) {}

DEFINE(call_optional) { relay(host, arguments[0], (Value[]){{ABSENT, 0, NULL}, number(2)}); }

DEFINE(call_for_counter) {
  Value result;
  if (!call(host, arguments[0], NULL, &result)) return give(host, text(ERROR, "a callback failed"));
  give(host, number(*counter_in(result)));
}

DEFINE(call_wrongly) { relay(host, arguments[0], (Value[]){text(TEXT, "no int")}); }
DEFINE(call_nothing) { relay(host, (Value){CALLBACK, 7, NULL}, NULL); }

DEFINE(report_callback) {
  Value result;
  fputs(call(host, arguments[0], NULL, &result) ? "it returned\n" : "it failed\n", stderr);
  give(host, number(0));
}

static const int eight = 8, twelve = 12;
static const Value seven = {NUMBER, 7, NULL}, absent = {ABSENT, 0, NULL};
/* Only its length says where a string ends. */
static const Value part = {TEXT, 4, "partly"};

#define BYTES(literal) {literal, sizeof literal - 1}
#define ENTRY(name, signature, effect, call, data) \
  {BYTES(name), BYTES(signature), effect, data, call}

static const Function functions[] = {
    ENTRY("nothing", "()u", PURE, nothing, NULL),
    ENTRY("ignore", "(u)u", PURE, ignore, NULL),
    ENTRY("negate", "(b)b", PURE, negate, NULL),
    ENTRY("add", "(ii)i", PURE, add, NULL),
    ENTRY("narrow", "(i)i", PURE, narrow, NULL),
    ENTRY("shout", "(s)s", PURE, shout, NULL),
    ENTRY("motto", "()s", PURE, motto, NULL),
    ENTRY("reversed", "(a)a", STATE, reversed, NULL),
    ENTRY("maybe_bool", "(?b)?b", PURE, echo, NULL),
    ENTRY("maybe_int", "(?i)?i", PURE, echo, NULL),
    ENTRY("maybe_text", "(?s)?s", PURE, echo_optional, NULL),
    ENTRY("maybe_ints", "(?a)?a", STATE, echo_optional, NULL),
    ENTRY("refuse", "(s)i", PURE, refuse, NULL),
    ENTRY("raise", "(i)i", EXN, raise_code, NULL),
    ENTRY("raise_undeclared", "(i)i", STATE, raise_code, NULL),
    ENTRY("say", "(s)u", IO, say, NULL),
    ENTRY("counter_new", "(i)<counter>", STATE, counter_new, NULL),
    ENTRY("counter_if", "(b)?<counter>", STATE, counter_if, NULL),
    ENTRY("counter_get", "(<counter>)i", STATE, counter_get, NULL),
    ENTRY("counter_or", "(?<counter>i)i", STATE, counter_or, NULL),
    ENTRY("counter_step", "(<counter>(i)i)i", STATE, counter_step, NULL),
    ENTRY("live_counters", "()i", STATE, live_counters, NULL),
    ENTRY("token_new", "()<token>", STATE, token_new, NULL),
    ENTRY("call_0", "(()u)u", STATE, call_0, NULL),
    ENTRY("call_1", "((i)i)i", STATE, call_1, NULL),
    ENTRY("call_2", "((bi)b)b", STATE, call_2, NULL),
    ENTRY("call_3", "((sib)s)s", STATE, call_3, NULL),
    ENTRY("call_4", "((aiii)a)a", STATE, call_4, NULL),
    ENTRY("persist", "(()i()i)i", STATE, persist, NULL),
    ENTRY("digits_8", "(iiiiiiii)i", PURE, digits, &eight),
    ENTRY("constant", "()i", PURE, constant, &seven),
    ENTRY("constant_text", "()s", PURE, constant, &part),
    ENTRY("digits_12", "(iiiiiiiiiiii)i", PURE, digits, &twelve),
    ENTRY("counter_same", "(<counter>)<counter>", STATE, counter_same, NULL),
    ENTRY("call_optional", "((?i?i)?i)?i", STATE, call_optional, NULL),
    ENTRY("call_for_counter", "(()<counter>)i", STATE, call_for_counter, NULL),
    ENTRY("report_callback", "(()i)u", STATE, report_callback, NULL),
    ENTRY("silent", "()i", PURE, silent, NULL),
    ENTRY("wrong_kind", "()s", PURE, constant, &seven),
    ENTRY("wrongly_absent", "()i", PURE, constant, &absent),
    ENTRY("call_wrongly", "((i)i)i", STATE, call_wrongly, NULL),
    ENTRY("call_nothing", "()i", STATE, call_nothing, NULL),
};

uint32_t seam_plugin_abi_version(void) { return 1; }

Functions seam_plugin(void) { return (Functions){functions, sizeof functions / sizeof *functions}; }
