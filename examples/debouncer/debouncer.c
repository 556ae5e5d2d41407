#include "debouncer.h"

/* Detaches the waiting requests, so that those which callbacks add are left for the next burst. */
static debouncer_wait_t *take_waits(debouncer_t *debouncer) {
    debouncer_wait_t *first = debouncer->first_wait;
    debouncer->first_wait = debouncer->last_wait = NULL;
    return first;
}

static void finish_waits(debouncer_wait_t *req, int status, uint64_t pokes) {
    while (req) {
        debouncer_wait_t *next = req->next;
        req->cb(req, status, pokes);
        req = next;
    }
}

static void on_quiet(uv_timer_t *timer) {
    debouncer_t *debouncer = timer->data;
    debouncer_wait_t *waits = take_waits(debouncer);
    uint64_t pokes = debouncer->pokes;
    debouncer->pokes = 0;
    if (debouncer->cb) debouncer->cb(debouncer, pokes);
    finish_waits(waits, 0, pokes);
}

static void on_timer_closed(uv_handle_t *timer) {
    debouncer_t *debouncer = timer->data;
    finish_waits(take_waits(debouncer), UV_ECANCELED, 0);
    debouncer->close_cb(debouncer);
}

int debouncer_init(uv_loop_t *loop, debouncer_t *debouncer, uint64_t quiet) {
    *debouncer = (debouncer_t){.data = debouncer->data, .timer.data = debouncer, .quiet = quiet};
    return uv_timer_init(loop, &debouncer->timer);
}

void debouncer_start(debouncer_t *debouncer, debouncer_cb cb) { debouncer->cb = cb; }

void debouncer_stop(debouncer_t *debouncer) { debouncer->cb = NULL; }

int debouncer_poke(debouncer_t *debouncer) {
    int status = uv_timer_start(&debouncer->timer, on_quiet, debouncer->quiet, 0);
    if (status == 0) debouncer->pokes++;
    return status;
}

int debouncer_is_active(const debouncer_t *debouncer) {
    return uv_is_active((const uv_handle_t *)&debouncer->timer);
}

int debouncer_wait(debouncer_wait_t *req, debouncer_t *debouncer, debouncer_wait_cb cb) {
    if (!debouncer_is_active(debouncer)) return UV_EINVAL;
    req->cb = cb;
    req->next = NULL;
    *(debouncer->last_wait ? &debouncer->last_wait->next : &debouncer->first_wait) = req;
    debouncer->last_wait = req;
    return 0;
}

void debouncer_close(debouncer_t *debouncer, debouncer_close_cb cb) {
    debouncer->close_cb = cb;
    uv_close((uv_handle_t *)&debouncer->timer, on_timer_closed);
}
