/* Preloaded into a server to count its use of glibc's allocator, from Rust and C alike. The counts
 * live in the file that HEAP_PROBE_FILE names, where the harness reads them while the server runs. */
#include <errno.h>
#include <fcntl.h>
#include <malloc.h>
#include <stdatomic.h>
#include <stdint.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <unistd.h>

void *__libc_malloc(size_t size);
void *__libc_calloc(size_t count, size_t size);
void *__libc_realloc(void *block, size_t size);
void *__libc_memalign(size_t alignment, size_t size);
void __libc_free(void *block);

/* Only differences mean anything: what was counted before `attach` is lost. */
static struct {
  _Atomic int64_t allocations, live_bytes, bytes_asked_for;
} early, *counts = &early;

__attribute__((constructor)) static void attach(void) {
  const char *path = getenv("HEAP_PROBE_FILE");
  int fd = path == NULL ? -1 : open(path, O_RDWR);
  void *shared = mmap(NULL, sizeof *counts, PROT_READ | PROT_WRITE, MAP_SHARED, fd, 0);
  if (shared == MAP_FAILED) abort();
  close(fd);
  counts = shared;
}

/* A block costs its usable size and the allocator's one-word header. */
static int64_t footprint(void *block) {
  return block == NULL ? 0 : malloc_usable_size(block) + sizeof(size_t);
}

static void *counted(void *block, size_t size) {
  counts->bytes_asked_for += size;
  counts->allocations++;
  counts->live_bytes += footprint(block);
  return block;
}

void *malloc(size_t size) { return counted(__libc_malloc(size), size); }
void *calloc(size_t count, size_t size) { return counted(__libc_calloc(count, size), count * size); }
void *memalign(size_t alignment, size_t size) { return counted(__libc_memalign(alignment, size), size); }
void *aligned_alloc(size_t alignment, size_t size) { return memalign(alignment, size); }

int posix_memalign(void **out, size_t alignment, size_t size) {
  void *block = memalign(alignment, size);
  if (block == NULL) return ENOMEM;
  *out = block;
  return 0;
}

void *realloc(void *block, size_t size) {
  int64_t before = footprint(block);
  void *moved = __libc_realloc(block, size);
  if (moved != NULL || size == 0) counts->live_bytes -= before;
  return counted(moved, size);
}

void free(void *block) {
  counts->live_bytes -= footprint(block);
  __libc_free(block);
}
