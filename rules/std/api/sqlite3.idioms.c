// flags: -lsqlite3
// All of this is legal.
#include <sqlite3.h>
#include <sys/wait.h>
#include <unistd.h>

static sqlite3_stmt *prepared(sqlite3 *db, const char *text) {
    sqlite3_stmt *statement;
    sqlite3_prepare_v2(db, text, -1, &statement, 0);
    return statement;
}

static int look_up(void *db, int count, char **values, char **names) {
    sqlite3_stmt *inner = prepared(db, "select 2");
    if (sqlite3_step(inner) == SQLITE_ROW)
        sqlite3_column_int(inner, 0);
    return sqlite3_finalize(inner);
}

int main(void) {
    sqlite3 *db, *copy;
    sqlite3_stmt *statement;
    sqlite3_blob *blob;
    int (*finalize)(sqlite3_stmt *) = sqlite3_finalize;
    for (int i = 0; i < 3; i++) {
        if (sqlite3_open_v2("/no/such/folder/db", &db, SQLITE_OPEN_READONLY, 0) != SQLITE_OK)
            sqlite3_errmsg(db);
        sqlite3_close(db);
        sqlite3_close(0);
        sqlite3_open(":memory:", &db);
        sqlite3_exec(db, "create table t(x); insert into t values (x'01'); select 1", look_up, db, 0);
        sqlite3_finalize(prepared(db, "not SQL"));
        sqlite3_finalize(prepared(db, "-- only a comment"));
        finalize(prepared(db, "select 1"));

        sqlite3_prepare_v3(db, "select ? from t", -1, SQLITE_PREPARE_PERSISTENT, &statement, 0);
        for (int value = 0; value < 2; value++) {
            sqlite3_bind_int(statement, 1, value);
            sqlite3_column_name(statement, 0);
            while (sqlite3_step(statement) == SQLITE_ROW)
                sqlite3_column_int(statement, 0);
            sqlite3_reset(statement);
        }
        sqlite3_step(statement);
        if (sqlite3_close(db) == SQLITE_BUSY)
            while ((statement = sqlite3_next_stmt(db, 0)))
                sqlite3_finalize(statement);

        sqlite3_blob_open(db, "main", "t", "no_column", 1, 0, &blob);
        sqlite3_blob_open(db, "main", "t", "x", 1, 0, &blob);
        sqlite3_blob_close(blob);
        sqlite3_open(":memory:", &copy);
        sqlite3_backup_init(db, "main", db, "main");
        sqlite3_backup_finish(sqlite3_backup_init(copy, "main", db, "main"));
        sqlite3_close(copy);

        statement = prepared(db, "select ?");
        sqlite3_bind_null(statement, 1); // ok: bind-without-reset
        if (i == 0 && fork() == 0)
            _exit(0);
        wait(0);
        sqlite3_close_v2(db);
        sqlite3_finalize(statement);
    }
}
