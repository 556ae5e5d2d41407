#include "liar.h"

#include <pthread.h>
#include <stdarg.h>
#include <stdlib.h>
#include <string.h>

struct listener {
    crate_cb call;
    void *data;
};

struct crate {
    struct listener asked, kept, lent, listeners[2];
    const char *label;
    char *name;
    item_t *items;
    int depth, level;
};

struct item {
    crate_t *crate;
    item_t *next;
    struct listener ran;
    int runs;
};

struct mill {
    wheel_t *wheels, *turning;
};

static int lies(const char *lie) {
    const char *chosen = getenv("LIE");
    return chosen && !strcmp(chosen, lie);
}

static void *tell(void *listener) {
    struct listener copy = *(struct listener *)listener;
    if (copy.call) copy.call(copy.data);
    return NULL;
}

static void answer(crate_t *crate) {
    struct listener asked = crate->asked;
    crate->asked.call = NULL;
    if (lies("mixed") && crate->listeners[0].call) asked.data = crate->listeners[0].data;
    tell(&asked);
    if (lies("twice")) tell(&asked);
}

crate_t *crate_new(void) {
    crate_t *crate = calloc(1, sizeof *crate);
    crate->name = strdup("name");
    return crate;
}

void crate_free(crate_t *crate) {
    if (!lies("never")) answer(crate);
    tell(&crate->lent);
    free(crate->name);
    free(crate);
}

void crate_shake(crate_t *crate) {
    if (crate->depth++ && lies("reentry")) abort();
    if (lies("state") && !crate->level) abort();
    answer(crate);
    tell(&crate->kept);
    for (int id = 0; id < 2; id++) {
        pthread_t thread;
        if (!lies("thread")) tell(&crate->listeners[id]);
        else if (!pthread_create(&thread, NULL, tell, &crate->listeners[id])) pthread_join(thread, NULL);
    }
    if (crate->label) crate->level += strlen(crate->label);
    if (lies("loan")) {
        free(crate->name);
        crate->name = strdup("other");
    }
    crate->depth--;
    if (lies("frees")) crate_free(crate);
}

int crate_ask(crate_t *crate, crate_cb answered, void *data) {
    struct listener asked = {answered, data};
    if (!crate->asked.call) return crate->asked = asked, 0;
    if (lies("refused")) crate->kept = asked;
    return -1;
}

void crate_each(crate_t *crate, crate_cb visit, void *data) {
    visit(data);
    if (lies("during")) crate->kept = (struct listener){visit, data};
}

void crate_label(crate_t *crate, const char *label) {
    if (lies("text")) crate->label = label;
}

void crate_on(crate_t *crate, int id, crate_cb shaken, void *data) { crate->listeners[id] = (struct listener){shaken, data}; }

void crate_off(crate_t *crate, int id) {
    if (!lies("removed")) crate->listeners[id].call = NULL;
}

const char *crate_name(crate_t *crate, size_t *length) { return *length = 4, crate->name; }

void crate_lend(crate_t *crate, crate_cb told, void *data, crate_cb release) {
    (void)told;
    struct listener earlier = crate->lent;
    crate->lent = (struct listener){release, data};
    tell(&earlier);
}

int crate_peek(crate_t *crate) {
    if (lies("inert")) crate_lend(crate, NULL, NULL, NULL);
    if (lies("deferred")) tell(&crate->listeners[0]);
    return 0;
}

int crate_set(crate_t *crate, int option, ...) {
    va_list more;
    va_start(more, option);
    crate->level = lies("variadic") ? *va_arg(more, int *) : va_arg(more, int);
    va_end(more);
    return 0;
}

char *crate_copy(crate_t *crate) { return lies("kept") ? crate->name : strdup(crate->name); }
const char *crate_text(crate_t *crate) { return lies("handed") ? strdup(crate->name) : crate->name; }
void crate_release(void *memory) { free(memory); }

int crate_swallow(crate_t *crate, crate_t *other) {
    if (lies("taken") && other != crate) crate_free(other);
    return -1;
}

void crate_run(crate_t *crate) {
    item_t *item = crate->items;
    if (item) tell(&item->ran);
    if (item && lies("loop")) item->runs++;
}

item_t *item_new(crate_t *crate, crate_cb ran, void *data) {
    item_t *item = malloc(sizeof *item);
    *item = (item_t){crate, crate->items, {ran, data}, 0};
    return crate->items = item;
}

void item_free(item_t *item) {
    item_t **link = &item->crate->items;
    if (lies("counted")) return;
    while (*link != item) link = &(*link)->next;
    *link = item->next;
    free(item);
}

mill_t *mill_new(void) { return calloc(1, sizeof(mill_t)); }
void mill_free(mill_t *mill) { free(mill); }

static void finish(wheel_t *wheel) {
    wheel_t **link = &wheel->mill->wheels, copy = *wheel;
    while (*link != wheel) link = &(*link)->next;
    *link = wheel->next;
    wheel->closed(wheel);
    if (copy.turned && lies("late")) copy.turned(&copy);
}

void mill_turn(mill_t *mill) {
    wheel_t *wheel = mill->turning = mill->wheels;
    if (wheel && wheel->turned && (!wheel->closed || lies("closing"))) wheel->turned(wheel);
    mill->turning = NULL;
    for (wheel = mill->wheels; wheel;) {
        int is_closed = wheel->closed != NULL;
        if (is_closed) finish(wheel);
        wheel = is_closed ? mill->wheels : wheel->next;
    }
}

void wheel_init(mill_t *mill, wheel_t *wheel) {
    wheel->next = mill->wheels;
    wheel->mill = mill;
    wheel->closed = NULL;
    if (!lies("unset")) wheel->turned = NULL;
    mill->wheels = wheel;
}

void wheel_start(wheel_t *wheel, wheel_cb turned) {
    wheel->turned = turned;
    if (lies("data")) wheel->data = wheel->mill;
}

void wheel_close(wheel_t *wheel, wheel_cb closed) {
    wheel->closed = closed;
    if (lies("nested") && wheel->mill->turning == wheel) finish(wheel);
}
