/* A libuv handle that turns a burst of pokes into one callback, once they stop coming.
 * Errors are libuv's. No callback runs before the function that causes it returns. */

#ifndef DEBOUNCER_H
#define DEBOUNCER_H

#include <uv.h>

typedef struct debouncer debouncer_t;
typedef struct debouncer_wait debouncer_wait_t;

typedef void (*debouncer_cb)(debouncer_t *debouncer, uint64_t pokes);
typedef void (*debouncer_wait_cb)(debouncer_wait_t *req, int status, uint64_t pokes);
typedef void (*debouncer_close_cb)(debouncer_t *debouncer);

struct debouncer {
    void *data;
    /* Private. */
    uv_timer_t timer;
    uint64_t quiet;
    uint64_t pokes;
    debouncer_cb cb;
    debouncer_close_cb close_cb;
    debouncer_wait_t *first_wait;
    debouncer_wait_t *last_wait;
};

struct debouncer_wait {
    void *data;
    /* Private. */
    debouncer_wait_cb cb;
    debouncer_wait_t *next;
};

/* A burst ends after `quiet` milliseconds without a poke. */
int debouncer_init(uv_loop_t *loop, debouncer_t *debouncer, uint64_t quiet);

/* Calls `cb` at the end of each burst, until the debouncer is stopped. */
void debouncer_start(debouncer_t *debouncer, debouncer_cb cb);
void debouncer_stop(debouncer_t *debouncer);

/* Begins a burst, or prolongs the present one. */
int debouncer_poke(debouncer_t *debouncer);

/* Whether a burst has begun and not ended. Only then does the debouncer keep its loop running. */
int debouncer_is_active(const debouncer_t *debouncer);

/* Calls `cb` once: when the present burst ends, or with UV_ECANCELED if the debouncer is closed
 * first. Fails with UV_EINVAL if there is no burst. */
int debouncer_wait(debouncer_wait_t *req, debouncer_t *debouncer, debouncer_wait_cb cb);

/* The memory may go once `cb` has been called. */
void debouncer_close(debouncer_t *debouncer, debouncer_close_cb cb);

#endif
