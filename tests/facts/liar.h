/* A library that keeps every promise of its spec, but for the one that `LIE` in the environment names. */

#include <stddef.h>

#define CRATE_LEVEL 1

typedef struct crate crate_t;
typedef struct item item_t;
typedef struct mill mill_t;
typedef struct wheel wheel_t;
typedef void (*crate_cb)(void *data);
typedef void (*wheel_cb)(wheel_t *wheel);

struct wheel {
    void *data;
    wheel_t *next;
    mill_t *mill;
    wheel_cb turned, closed;
};

crate_t *crate_new(void);
void crate_free(crate_t *crate);
/* Does all that is pending. */
void crate_shake(crate_t *crate);
int crate_ask(crate_t *crate, crate_cb answered, void *data);
void crate_each(crate_t *crate, crate_cb visit, void *data);
void crate_label(crate_t *crate, const char *label);
void crate_on(crate_t *crate, int id, crate_cb shaken, void *data);
void crate_off(crate_t *crate, int id);
const char *crate_name(crate_t *crate, size_t *length);
int crate_peek(crate_t *crate);
void crate_lend(crate_t *crate, crate_cb told, void *data, crate_cb release);
int crate_set(crate_t *crate, int option, ...);
char *crate_copy(crate_t *crate);
const char *crate_text(crate_t *crate);
void crate_release(void *memory);
/* Frees `other` if it succeeds, which it never does. */
int crate_swallow(crate_t *crate, crate_t *other);
void crate_run(crate_t *crate);
item_t *item_new(crate_t *crate, crate_cb ran, void *data);
void item_free(item_t *item);

mill_t *mill_new(void);
void mill_free(mill_t *mill);
void mill_turn(mill_t *mill);
void wheel_init(mill_t *mill, wheel_t *wheel);
void wheel_start(wheel_t *wheel, wheel_cb turned);
void wheel_close(wheel_t *wheel, wheel_cb closed);
