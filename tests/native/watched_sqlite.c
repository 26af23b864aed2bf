/* Stands in for SQLite, and says when each handle is closed. The real one does the work. */
#define _GNU_SOURCE
#include <dlfcn.h>
#include <stdio.h>
#include <string.h>

static int forward(const char *name, void *handle, void *caller) {
  /* SQLite has statements of its own. */
  Dl_info found;
  if (!dladdr(caller, &found) || !strstr(found.dli_fname, "libsqlite3")) printf("[%s]\n", name);
  int (*real)(void *) = (int (*)(void *))dlsym(RTLD_NEXT, name);
  return real(handle);
}

int sqlite3_finalize(void *statement) {
  return forward(__func__, statement, __builtin_return_address(0));
}

int sqlite3_close_v2(void *database) {
  return forward(__func__, database, __builtin_return_address(0));
}
