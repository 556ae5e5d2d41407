/* The SQLite workloads in C, and `fill`, which makes their table. `ours-sqlite` describes them. */
#include <sqlite3.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static sqlite3 *db;

static int check(int status) {
  if (status != SQLITE_OK && status != SQLITE_ROW && status != SQLITE_DONE) {
    fprintf(stderr, "%s\n", sqlite3_errmsg(db));
    exit(1);
  }
  return status;
}

static void twice(sqlite3_context *context, int count, sqlite3_value **arguments) {
  sqlite3_result_int64(context, 2 * sqlite3_value_int64(arguments[0]));
}

static sqlite3_stmt *prepare(const char *sql, const char *count) {
  sqlite3_stmt *query;
  check(sqlite3_prepare_v2(db, sql, -1, &query, NULL));
  check(sqlite3_bind_int64(query, 1, atoll(count)));
  return query;
}

int main(int argc, char **argv) {
  const char *workload = argc == 4 ? argv[2] : "";
  int flags = SQLITE_OPEN_READWRITE | SQLITE_OPEN_CREATE | SQLITE_OPEN_NOMUTEX;
  if (argc == 4) check(sqlite3_open_v2(argv[1], &db, flags, NULL));

  sqlite3_stmt *query;
  long long sum = 0;
  if (strcmp(workload, "fill") == 0) {
    query = prepare("CREATE TABLE t AS"
                    " WITH RECURSIVE n(i) AS (VALUES (1) UNION ALL SELECT i + 1 FROM n LIMIT ?1)"
                    " SELECT i % 100 AS number, 1.5 AS real, 'sixteen letters.' AS text FROM n",
                    argv[3]);
    check(sqlite3_step(query));
  } else if (strcmp(workload, "function") == 0) {
    int kind = SQLITE_UTF8 | SQLITE_DETERMINISTIC;
    check(sqlite3_create_function(db, "twice", 1, kind, NULL, twice, NULL, NULL));
    query = prepare("SELECT sum(twice(number)) FROM t WHERE rowid <= ?1", argv[3]);
    check(sqlite3_step(query));
    sum = sqlite3_column_int64(query, 0);
  } else if (strcmp(workload, "rows") == 0) {
    query = prepare("SELECT number, real, text FROM t WHERE rowid <= ?1", argv[3]);
    while (check(sqlite3_step(query)) == SQLITE_ROW) {
      sum += sqlite3_column_int64(query, 0) + (long long)sqlite3_column_double(query, 1);
      if (sqlite3_column_text(query, 2) != NULL) sum += sqlite3_column_bytes(query, 2);
    }
  } else {
    fputs("usage: sqlite-c FILE fill|function|rows COUNT\n", stderr);
    return 2;
  }
  check(sqlite3_finalize(query));
  check(sqlite3_close(db));
  printf("%lld\n", sum);
  return 0;
}
