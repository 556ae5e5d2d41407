/* A C program that owns a loop, has handles of its own on it, and calls a plugin. */

#include <stdlib.h>

#include <uv.h>

/* Private to libuv. A process that has adopted a loop leaves the pool's threads to its host. */
void uv__threadpool_cleanup(void);

typedef void (*plugin_entry)(uv_loop_t* loop, void* context);

typedef struct {
  uv_loop_t loop;
  uv_timer_t heartbeat;
  uv_prepare_t loader;
  uv_async_t doorbell;
  plugin_entry entry;
  void* context;
  unsigned beats;
} host;

static void on_beat(uv_timer_t* timer) {
  ((host*) timer->loop->data)->beats++;
}

static void on_load(uv_prepare_t* loader) {
  host* self = loader->data;
  uv_prepare_stop(loader);
  self->entry(&self->loop, self->context);
}

host* host_new(void) {
  host* self = calloc(1, sizeof *self);
  if (self == NULL || uv_loop_init(&self->loop) || uv_async_init(&self->loop, &self->doorbell, NULL))
    abort();
  uv_timer_init(&self->loop, &self->heartbeat);
  uv_prepare_init(&self->loop, &self->loader);
  self->loop.data = self->loader.data = self;
  return self;
}

/* Calls the plugin from a callback, and runs until something stops the loop. The doorbell never
 * rings, so the loop sleeps for good if the plugin counts on being woken. */
void host_run(host* self, plugin_entry entry, void* context) {
  self->entry = entry;
  self->context = context;
  uv_prepare_start(&self->loader, on_load);
  uv_run(&self->loop, UV_RUN_DEFAULT);
}

static void other_work_done(uv_async_t* handle) {
  (void) handle;
  abort();
}

/* Marks the loop as another copy of libuv would have: its pool wakes it with its own function. */
uv_loop_t* host_as_other_copy(host* self) {
  self->loop.wq_async.async_cb = other_work_done;
  return &self->loop;
}

static void count_handle(uv_handle_t* handle, void* count) {
  (void) handle;
  ++*(unsigned*) count;
}

/* Returns null if the plugin has left the loop as it found it, or else what is wrong. */
const char* host_finish(host* self) {
  uv_handle_t* own[] = {(uv_handle_t*) &self->heartbeat, (uv_handle_t*) &self->loader,
                        (uv_handle_t*) &self->doorbell};
  unsigned count = 0;
  if (self->loop.data != self)
    return "the loop's data was changed";
  uv_walk(&self->loop, count_handle, &count);
  if (count != 3 || !uv_is_active(own[2]))
    return "the loop does not have just the host's handles";
  uv_timer_start(&self->heartbeat, on_beat, 0, 0);
  uv_run(&self->loop, UV_RUN_NOWAIT);
  if (self->beats != 1)
    return "the host's timer does not fire";
  for (count = 0; count < 3; count++)
    uv_close(own[count], NULL);
  uv_run(&self->loop, UV_RUN_DEFAULT);
  if (uv_loop_close(&self->loop))
    return "the loop is still busy";
  free(self);
  return NULL;
}

__attribute__((destructor)) static void join_pool(void) {
  uv__threadpool_cleanup();
}
