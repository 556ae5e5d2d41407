/* An echo server tuned by hand. A connection is one bare uv_tcp_t. All reads share one buffer and
 * are written back at once; only what the socket refuses is copied and queued, and the connection
 * is not read again until that has gone. */
#include <signal.h>
#include <string.h>

#include "check.h"

typedef struct {
  uv_write_t request;
  char bytes[];
} backlog_t;

static char read_buffer[64 * 1024];
static uv_tcp_t server;
static uv_signal_t interrupt;

static void on_read(uv_stream_t *conn, ssize_t count, const uv_buf_t *buf);

static void on_alloc(uv_handle_t *conn, size_t suggested, uv_buf_t *buf) {
  buf->base = read_buffer;
  buf->len = sizeof read_buffer;
}

static void on_closed(uv_handle_t *conn) { free(conn); }

static void hang_up(uv_stream_t *conn) {
  if (!uv_is_closing((uv_handle_t *)conn)) uv_close((uv_handle_t *)conn, on_closed);
}

static void on_written(uv_write_t *request, int status) {
  uv_stream_t *conn = request->handle;
  free(request);
  if (status < 0 || uv_read_start(conn, on_alloc, on_read) < 0) hang_up(conn);
}

static void queue(uv_stream_t *conn, const char *bytes, size_t count) {
  backlog_t *backlog = allocate(sizeof *backlog + count);
  uv_buf_t rest = {.base = memcpy(backlog->bytes, bytes, count), .len = count};
  uv_read_stop(conn);
  if (uv_write(&backlog->request, conn, &rest, 1, on_written) < 0) {
    free(backlog);
    hang_up(conn);
  }
}

static void on_read(uv_stream_t *conn, ssize_t count, const uv_buf_t *buf) {
  if (count <= 0) {
    /* Nothing is queued while we read, so the end of the stream needs no shutdown. */
    if (count < 0) hang_up(conn);
    return;
  }
  uv_buf_t reply = {.base = buf->base, .len = count};
  int sent = uv_try_write(conn, &reply, 1);
  if (sent == UV_EAGAIN) sent = 0;
  if (sent < 0) hang_up(conn);
  else if (sent < count) queue(conn, buf->base + sent, count - sent);
}

static void on_connection(uv_stream_t *listener, int status) {
  if (status < 0) return;
  uv_tcp_t *tcp = allocate(sizeof *tcp);
  uv_stream_t *conn = (uv_stream_t *)tcp;
  check(uv_tcp_init(listener->loop, tcp));
  if (uv_accept(listener, conn) < 0 || uv_tcp_nodelay(tcp, 1) < 0 ||
      uv_read_start(conn, on_alloc, on_read) < 0)
    hang_up(conn);
}

static void close_one(uv_handle_t *handle, void *unused) {
  if (handle == (uv_handle_t *)&server || handle == (uv_handle_t *)&interrupt) uv_close(handle, NULL);
  else hang_up((uv_stream_t *)handle);
}

static void on_interrupt(uv_signal_t *handle, int signum) { uv_walk(handle->loop, close_one, NULL); }

int main(int argc, char **argv) {
  char host[16];
  int port;
  if (argc != 3 || strcmp(argv[1], "--listen") != 0 ||
      sscanf(argv[2], "%15[0-9.]:%d", host, &port) != 2) {
    fputs("usage: echo-c --listen IPV4:PORT\n", stderr);
    return 2;
  }
  signal(SIGPIPE, SIG_IGN);

  uv_loop_t loop;
  struct sockaddr_in addr;
  int length = sizeof addr;
  check(uv_loop_init(&loop));
  check(uv_signal_init(&loop, &interrupt));
  check(uv_signal_start(&interrupt, on_interrupt, SIGINT));
  check(uv_ip4_addr(host, port, &addr));
  check(uv_tcp_init(&loop, &server));
  check(uv_tcp_bind(&server, (struct sockaddr *)&addr, 0));
  check(uv_listen((uv_stream_t *)&server, 1024, on_connection));
  check(uv_tcp_getsockname(&server, (struct sockaddr *)&addr, &length));
  printf("listening on %s:%d\n", host, ntohs(addr.sin_port));
  fflush(stdout);

  uv_run(&loop, UV_RUN_DEFAULT);
  check(uv_loop_close(&loop));
  return 0;
}
