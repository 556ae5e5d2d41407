/* The small workloads in C. `ours/src/main.rs` describes them. */
#include <inttypes.h>
#include <string.h>

#include "check.h"

enum { BATCH = 1000 };

static void on_idle(uv_idle_t *idle) { ++*(uint64_t *)idle->data; }

static void on_timer_closed(uv_handle_t *timer) { free(timer); }

static void on_timer(uv_timer_t *timer) {
  ++*(uint64_t *)timer->data;
  uv_close((uv_handle_t *)timer, on_timer_closed);
}

static inline void start_timer(uv_loop_t *loop, uint64_t timeout, uint64_t *calls) {
  uv_timer_t *timer = allocate(sizeof *timer);
  check(uv_timer_init(loop, timer));
  timer->data = calls;
  check(uv_timer_start(timer, on_timer, timeout, 0));
}

static void idle(uv_loop_t *loop, uint32_t passes, uint64_t *calls) {
  static uv_idle_t handles[BATCH];
  for (int i = 0; i < BATCH; i++) {
    check(uv_idle_init(loop, &handles[i]));
    handles[i].data = calls;
    check(uv_idle_start(&handles[i], on_idle));
  }
  for (uint32_t pass = 0; pass < passes; pass++) uv_run(loop, UV_RUN_NOWAIT);
  for (int i = 0; i < BATCH; i++) uv_close((uv_handle_t *)&handles[i], NULL);
  uv_run(loop, UV_RUN_DEFAULT);
}

static void timer_life(uv_loop_t *loop, uint32_t batches, uint64_t *calls) {
  for (uint32_t batch = 0; batch < batches; batch++) {
    for (int i = 0; i < BATCH; i++) start_timer(loop, 0, calls);
    uv_run(loop, UV_RUN_DEFAULT);
  }
}

static void live_timers(uv_loop_t *loop, uint32_t timers, uint64_t *calls) {
  for (uint32_t i = 0; i < timers; i++) start_timer(loop, (i * 0x9e3779b9u) >> 28, calls);
  uv_run(loop, UV_RUN_DEFAULT);
}

static int usage(void) {
  fputs("usage: micro-c idle|timer-life|live-timers SIZE\n", stderr);
  return 2;
}

int main(int argc, char **argv) {
  uint32_t size;
  if (argc != 3 || sscanf(argv[2], "%" SCNu32, &size) != 1) return usage();

  uv_loop_t loop;
  uint64_t calls = 0;
  check(uv_loop_init(&loop));
  if (strcmp(argv[1], "idle") == 0) idle(&loop, size, &calls);
  else if (strcmp(argv[1], "timer-life") == 0) timer_life(&loop, size, &calls);
  else if (strcmp(argv[1], "live-timers") == 0) live_timers(&loop, size, &calls);
  else return usage();
  check(uv_loop_close(&loop));
  printf("%" PRIu64 "\n", calls);
  return 0;
}
