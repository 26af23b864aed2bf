/* What a C0 library written in C may call, under Seam.
 *
 *     seam header > c0runtime.h
 *     cc -shared -fPIC -I. NAME.c -o libNAME.so
 *
 * There is nothing to link against: Seam supplies these functions when it loads the library.
 * They may be called only while Seam is calling the library, and on the same thread.
 *
 * Whatever a function is given or allocates stays valid as long as the program runs, unless
 * NAME.h0 has it in a `#seam pure` line.
 * A pure function must keep nothing, and change nothing that it is given.
 */
#ifndef SEAM_C0RUNTIME_H
#define SEAM_C0RUNTIME_H

#include <stdbool.h>
#include <stdint.h>
#include <stdlib.h>

#ifdef __cplusplus
extern "C" {
#endif

#define C0_RUNTIME_IMPLEMENTS_LENGTH

typedef int c0_int;
typedef bool c0_bool;
typedef char c0_char;
typedef void *c0_pointer;
typedef void *c0_string;                        /* NULL is "" */
typedef struct c0_array_header *c0_array;       /* NULL has no elements */
typedef struct c0_tagged_struct *c0_tagged_ptr; /* C1's void* */

/* None of these returns. They end the program as error(...), a failed assertion and a bad
 * pointer do. */
__attribute__((noreturn)) void c0_error(const char *message);
__attribute__((noreturn)) void c0_abort(const char *reason);
__attribute__((noreturn)) void c0_abort_mem(const char *reason);

/* C0's /, %, << and >>, with their checks. */
c0_int c0_idiv(c0_int x, c0_int y);
c0_int c0_imod(c0_int x, c0_int y);
c0_int c0_sal(c0_int x, c0_int y);
c0_int c0_sar(c0_int x, c0_int y);

/* Memory comes zeroed, and is never freed by hand. Structs are laid out as C does it. */
c0_pointer c0_alloc(size_t bytes);
void *c0_deref(c0_pointer pointer);
c0_array c0_array_alloc(size_t element_bytes, c0_int length);
void *c0_array_sub(c0_array array, c0_int index, size_t element_bytes);
c0_int c0_array_length(c0_array array);

/* A tag is a pointer type as C0 spells it, such as "int*". What C allocates matches any tag. */
c0_tagged_ptr c0_tag_ptr(char *tag, c0_pointer pointer);
void *c0_untag_ptr(char *tag, c0_tagged_ptr tagged);
c0_bool c0_hastag(char *tag, c0_tagged_ptr tagged);
c0_bool c0_tagged_eq(c0_tagged_ptr a, c0_tagged_ptr b);

bool c0_char_equal(c0_char a, c0_char b);
int c0_char_compare(c0_char a, c0_char b);

c0_string c0_string_empty(void);
c0_int c0_string_length(c0_string s);
bool c0_string_equal(c0_string a, c0_string b);
int c0_string_compare(c0_string a, c0_string b);
c0_char c0_string_charat(c0_string s, int index);
c0_string c0_string_sub(c0_string s, int start, int end);
c0_string c0_string_join(c0_string a, c0_string b);

/* Both make a copy. */
c0_string c0_string_fromcstr(const char *chars);
c0_string c0_string_fromliteral(const char *chars);
/* The chars last as long as the string. c0_string_freecstr does nothing. */
const char *c0_string_tocstr(c0_string s);
void c0_string_freecstr(const char *chars);

/* These do nothing: Seam starts and ends the program. */
void c0_runtime_init(const char *name, const char **source_map, long entries);
void c0_runtime_cleanup(void);

/* The values of cc0's interpreters, for a library that also has entry points for those. */
enum c0_val_kind { C0_INTEGER, C0_POINTER };

typedef struct c0_value {
  enum c0_val_kind kind;
  union {
    c0_int i;
    void *p;
  } payload;
} c0_value;

static inline c0_value int2val(c0_int number) {
  c0_value value = {C0_INTEGER, {number}};
  return value;
}

static inline c0_value ptr2val(c0_pointer pointer) {
  c0_value value = {C0_POINTER, {0}};
  value.payload.p = pointer;
  return value;
}

static inline c0_int val2int(c0_value value) {
  if (value.kind == C0_POINTER) c0_abort("val2int: the value is a pointer");
  return value.payload.i;
}

static inline c0_pointer val2ptr(c0_value value) {
  if (value.kind == C0_INTEGER) c0_abort("val2ptr: the value is an int");
  return value.payload.p;
}

#ifdef __cplusplus
}
#endif

#endif
