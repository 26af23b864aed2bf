/* A library that is written for C0. */
#include <c0runtime.h>

struct ledger { c0_bool is_open; c0_string name; c0_int total; };

struct ledger *ledger_new(c0_string name) {
  if (c0_string_length(name) == 0) c0_abort("@requires is only how this starts");
  struct ledger *ledger = c0_alloc(sizeof *ledger);
  ledger->is_open = true;
  ledger->name = c0_string_join(name, c0_string_fromcstr(" ledger"));
  return ledger;
}

void ledger_add(struct ledger *ledger, c0_array amounts) {
  for (int i = 0; i < c0_array_length(amounts); i++) {
    ledger->total += *(c0_int *)c0_array_sub(amounts, i, sizeof(c0_int));
  }
}
