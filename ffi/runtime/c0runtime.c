/* The functions of c0runtime.h. They are in C because c0_abort must jump out of its caller, and
 * such a jump must not pass over a Rust frame. */
#include "c0runtime.h"

#include <setjmp.h>
#include <stdio.h>
#include <string.h>

/* These two match their namesakes in runtime.rs. */
enum failure { ERROR, ASSERTION, MEMORY, INDEX, ARITHMETIC };

struct hooks {
  /* Each of these gives NULL once it has recorded a failure. */
  void *(*allocate)(void *context, size_t bytes);
  void *(*allocate_array)(void *context, size_t element_bytes, uint32_t length);
  void *(*text)(void *context, const char *a, size_t a_length, const char *b, size_t b_length);
  bool (*may_have_tag)(void *context, const void *pointer, const char *tag);
  void (*fail)(void *context, enum failure failure, const char *message);
  size_t (*element_bytes)(void *context, const void *array, size_t stated);
  /* Gives false once it has recorded a failure. */
  bool (*built_in)(void *context, const void *function, void **arguments, void *result);
};

struct call {
  const struct hooks *hooks;
  void *context;
  jmp_buf escape;
};

static _Thread_local struct call *current;

typedef void caller(void *interface, void *function, void *result, void **arguments);

/* Calls a library function by way of libffi, and comes back however that ends. */
void seam_protect(const struct hooks *hooks, void *context, caller *call_with, void *interface,
                  void *function, void *result, void **arguments) {
  struct call call, *outer = current;
  call.hooks = hooks;
  call.context = context;
  current = &call;
  if (!_setjmp(call.escape)) call_with(interface, function, result, arguments);
  current = outer;
}

static struct call *active(void) {
  if (current == NULL) {
    fputs("error: a native library used the C0 runtime while Seam was not calling it\n", stderr);
    abort();
  }
  return current;
}

__attribute__((noreturn)) static void fail(enum failure failure, const char *message) {
  active()->hooks->fail(current->context, failure, message == NULL ? "" : message);
  _longjmp(current->escape, 1);
}

static void *allocated(void *object) {
  if (object == NULL) _longjmp(current->escape, 1);
  return object;
}

/* The body of each libffi closure that stands for a function of a built-in library. */
void seam_built_in(void *interface, void *result, void **arguments, void *function) {
  (void)interface;
  struct call *call = active();
  if (!call->hooks->built_in(call->context, function, arguments, result)) _longjmp(call->escape, 1);
}

void c0_error(const char *message) { fail(ERROR, message); }
void c0_abort(const char *reason) { fail(ASSERTION, reason); }
void c0_abort_mem(const char *reason) { fail(MEMORY, reason); }

static c0_int divisor(c0_int x, c0_int y) {
  if (y == 0) fail(ARITHMETIC, "division by zero");
  if (y == -1 && x == INT32_MIN) fail(ARITHMETIC, "dividing -2147483648 by -1 overflows");
  return y;
}

static c0_int shift(c0_int by) {
  if (by < 0 || by > 31) fail(ARITHMETIC, "the amount of a shift must be from 0 to 31");
  return by;
}

c0_int c0_idiv(c0_int x, c0_int y) { return x / divisor(x, y); }
c0_int c0_imod(c0_int x, c0_int y) { return x % divisor(x, y); }
c0_int c0_sal(c0_int x, c0_int y) { return (c0_int)((uint32_t)x << shift(y)); }
c0_int c0_sar(c0_int x, c0_int y) { return x >> shift(y); }

c0_pointer c0_alloc(size_t bytes) {
  struct call *call = active();
  return allocated(call->hooks->allocate(call->context, bytes));
}

void *c0_deref(c0_pointer pointer) {
  if (pointer == NULL) fail(MEMORY, "the pointer is NULL");
  return pointer;
}

c0_array c0_array_alloc(size_t element_bytes, c0_int length) {
  struct call *call = active();
  if (length < 0) fail(MEMORY, "an array cannot have a negative length");
  return allocated(call->hooks->allocate_array(call->context, element_bytes, (uint32_t)length));
}

/* An array's address is that of its elements, and its header ends with its length. */
c0_int c0_array_length(c0_array array) { return array == NULL ? 0 : ((c0_int *)array)[-1]; }

void *c0_array_sub(c0_array array, c0_int index, size_t element_bytes) {
  if (index < 0 || index >= c0_array_length(array)) {
    char message[80];
    snprintf(message, sizeof message, "index %d is out of bounds for an array of length %d", index,
             c0_array_length(array));
    fail(INDEX, message);
  }
  /* cc0 goes by the size that the array was made with, and libraries rely on that. */
  if (current != NULL) element_bytes = current->hooks->element_bytes(current->context, array, element_bytes);
  return (char *)array + (size_t)index * element_bytes;
}

c0_tagged_ptr c0_tag_ptr(char *tag, c0_pointer pointer) {
  (void)tag;
  return pointer;
}

c0_bool c0_hastag(char *tag, c0_tagged_ptr tagged) {
  struct call *call = active();
  return call->hooks->may_have_tag(call->context, tagged, tag);
}

void *c0_untag_ptr(char *tag, c0_tagged_ptr tagged) {
  if (!c0_hastag(tag, tagged)) fail(MEMORY, "the pointer is cast to a type that it never had");
  return tagged;
}

c0_bool c0_tagged_eq(c0_tagged_ptr a, c0_tagged_ptr b) { return a == b; }

static int sign(int difference) { return (difference > 0) - (difference < 0); }

bool c0_char_equal(c0_char a, c0_char b) { return a == b; }
int c0_char_compare(c0_char a, c0_char b) { return sign(a - b); }

static c0_string text(const char *a, size_t a_length, const char *b, size_t b_length) {
  struct call *call = active();
  return allocated(call->hooks->text(call->context, a, a_length, b, b_length));
}

const char *c0_string_tocstr(c0_string s) { return s == NULL ? "" : s; }
void c0_string_freecstr(const char *chars) { (void)chars; }
c0_string c0_string_empty(void) { return text("", 0, "", 0); }
c0_int c0_string_length(c0_string s) { return (c0_int)strlen(c0_string_tocstr(s)); }
bool c0_string_equal(c0_string a, c0_string b) { return c0_string_compare(a, b) == 0; }

int c0_string_compare(c0_string a, c0_string b) {
  return sign(strcmp(c0_string_tocstr(a), c0_string_tocstr(b)));
}

c0_string c0_string_join(c0_string a, c0_string b) {
  return text(c0_string_tocstr(a), c0_string_length(a), c0_string_tocstr(b), c0_string_length(b));
}

c0_string c0_string_fromcstr(const char *chars) { return c0_string_join((c0_string)chars, NULL); }
c0_string c0_string_fromliteral(const char *chars) { return c0_string_fromcstr(chars); }

c0_char c0_string_charat(c0_string s, int index) {
  if (index < 0 || index >= c0_string_length(s)) c0_abort("the index is outside the string");
  return c0_string_tocstr(s)[index];
}

c0_string c0_string_sub(c0_string s, int start, int end) {
  if (start < 0 || end < start || end > c0_string_length(s)) c0_abort("the range is outside the string");
  return text(c0_string_tocstr(s) + start, (size_t)(end - start), "", 0);
}

void c0_runtime_init(const char *name, const char **source_map, long entries) {
  (void)name, (void)source_map, (void)entries;
}

void c0_runtime_cleanup(void) {}
