#include <stdio.h>
#include <stdlib.h>
#include <uv.h>

static inline void check(int status) {
  if (status < 0) {
    fprintf(stderr, "%s\n", uv_strerror(status));
    exit(1);
  }
}

static inline void *allocate(size_t size) {
  void *block = malloc(size);
  if (block == NULL) check(UV_ENOMEM);
  return block;
}
