/* An imaginary event library with one of everything that a spec can describe. */
#ifndef BASE_H
#define BASE_H
#include <stddef.h>
#include <stdint.h>

#define EV_LOUD 1
#define EV_SHORT 2
typedef enum { EV_LOW, EV_HIGH, EV_ODD } ev_pitch;

typedef struct ev_loop { void *data; int alive; } ev_loop_t;
typedef struct ev_handle { void *data; ev_loop_t *loop; } ev_handle_t;
typedef struct ev_bell { ev_handle_t handle; int rings; } ev_bell_t;
typedef struct ev_line { ev_handle_t handle; int fd; } ev_line_t;
typedef struct ev_gate { ev_handle_t handle; } ev_gate_t;
typedef struct ev_send { void *data; size_t sent; } ev_send_t;
typedef struct ev_job { void *user; int status; char *text; } ev_job_t;

typedef void (*ev_close_cb)(ev_handle_t *handle);
typedef void (*ev_ring_cb)(ev_bell_t *bell);
typedef void (*ev_hear_cb)(ev_line_t *line, const char *bytes, size_t length);
typedef void (*ev_level_cb)(ev_line_t *line, int level);
typedef void (*ev_send_cb)(ev_send_t *send, int status);
typedef void (*ev_job_cb)(ev_job_t *job);
typedef void *(*ev_alloc_fn)(size_t size);

int ev_loop_init(ev_loop_t *loop);
uint64_t ev_now(const ev_loop_t *loop);

void ev_close(ev_handle_t *handle, ev_close_cb cb);
int ev_is_active(const ev_handle_t *handle);
void ev_hide(ev_handle_t *handle);

int ev_bell_init(ev_loop_t *loop, ev_bell_t *bell);
int ev_bell_start(ev_bell_t *bell, ev_ring_cb cb, uint64_t every, unsigned tone);
int ev_bell_stop(ev_bell_t *bell);
int ev_bell_get_rings(const ev_bell_t *bell);
int ev_bell_set_pitch(ev_bell_t *bell, ev_pitch pitch);
ev_pitch ev_bell_get_pitch(const ev_bell_t *bell);
int ev_bell_follow(ev_bell_t *bell, ev_line_t *line);
int ev_bell_copy(ev_bell_t *bell, const ev_bell_t *other);
int ev_bell_option(ev_bell_t *bell, int option, ...);

int ev_line_init(ev_loop_t *loop, ev_line_t *line);
int ev_line_init2(ev_loop_t *loop, ev_line_t *line, unsigned flags);
int ev_line_dial(ev_send_t *send, ev_line_t *line, const char *number, ev_send_cb cb);
int ev_line_accept(ev_line_t *line, ev_line_t *client);
int ev_line_adopt(ev_line_t *line, int fd);
int ev_line_hear(ev_line_t *line, ev_alloc_fn alloc, ev_hear_cb cb);
int ev_line_deafen(ev_line_t *line);
int ev_line_watch(ev_line_t *line, ev_level_cb cb);
int ev_line_send(ev_send_t *send, ev_line_t *line, const char *bytes, size_t length, ev_send_cb cb);
int ev_line_try_send(ev_line_t *line, const char *bytes, size_t length);
int ev_line_name(const ev_line_t *line, char *name, size_t *size);
int ev_line_size(const ev_line_t *line, int *width, int *height, void *reserved);
int ev_line_hang_up(ev_line_t *line, ev_close_cb cb);
int ev_send_cancel(ev_send_t *send);

int ev_job_read(ev_loop_t *loop, ev_job_t *job, const char *path, ev_job_cb cb);
int ev_job_touch(ev_loop_t *loop, ev_job_t *job, ev_job_cb cb);
int ev_job_status(const ev_job_t *job);
void ev_job_cleanup(ev_job_t *job);
void *ev_job_get_user(const ev_job_t *job);
void ev_job_set_user(ev_job_t *job, void *user);

void ev_sleep(unsigned millis);
void ev_abort(void);
const char *ev_error_name(int code);
#endif
