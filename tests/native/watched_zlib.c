/* Stands in front of zlib, and reports each gzclose with the mode of the latest gzopen. */
#define _GNU_SOURCE
#include <dlfcn.h>
#include <stdio.h>

static char latest_mode[8];

void *gzopen(const char *path, const char *mode) {
  void *(*real)(const char *, const char *) = dlsym(RTLD_NEXT, "gzopen");
  snprintf(latest_mode, sizeof latest_mode, "%s", mode);
  return real(path, mode);
}

int gzclose(void *file) {
  int (*real)(void *) = dlsym(RTLD_NEXT, "gzclose");
  printf("closed %s\n", latest_mode);
  return real(file);
}
