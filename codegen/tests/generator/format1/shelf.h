/* A second library, whose objects no loop holds, and a handle on the first one's loop. */
#include "base.h"

#ifndef SHELF_WIDE
#error "the spec defines SHELF_WIDE"
#endif
#define SHELF_STOP 1

typedef struct shelf *shelf_t;
typedef struct book book_t;
typedef struct { ev_handle_t handle; } lamp_t;

const char *shelf_strerror(int code);
void shelf_free(void *memory);

int shelf_new(shelf_t *shelf, const char *label);
void shelf_destroy(shelf_t shelf);
void *shelf_get_user(shelf_t shelf);
void shelf_set_user(shelf_t shelf, void *user);
char *shelf_label(shelf_t shelf);
int shelf_count(shelf_t shelf);
int shelf_pin(shelf_t shelf, const char *note);
int shelf_give(shelf_t shelf, char *note);
int shelf_each(shelf_t shelf, int (*visit)(void *first, const char *title, void *user), void *user);
int shelf_on_change(shelf_t shelf, int (*changed)(shelf_t shelf, int count));
int shelf_subscribe(shelf_t shelf, void (*cb)(void *user), void *user, void (*release)(void *));
int shelf_find(shelf_t shelf, void (*done)(void *user, int status, char *title), void *user);
void shelf_scan(shelf_t shelf, void (*progress)(void *user, int percent), void *user);
int shelf_later(void (*cb)(void *user), void *user);

book_t *book_open(shelf_t shelf, int page, void (*turned)(void *user, int page), void *user);
void book_close(book_t *book);

int lamp_init(ev_loop_t *loop, lamp_t *lamp);
