/*
 * What fkmysql-load and the server agree on. The loader may run on another machine and be of
 * another release, so add to this file, and change nothing in it.
 */
#ifndef FKMYSQL_LOAD_PROTOCOL_H
#define FKMYSQL_LOAD_PROTOCOL_H

/*
 * The version of the extension in a database. The loader asks for it once, and calls no function
 * that the version lacks.
 */
#define EXTENSION_VERSION(major, minor) ((major) *100 + (minor))

/*
 * The loader gives its options as settings. Those belong to the library, so they also exist in a
 * database whose extension has not been updated. An empty string means that the option is not
 * given.
 */

/* The dump's text and rows run as this role. */
#define LOAD_ROLE "fkmysql.load_role"

/* This names the load's role again if a superuser will own what that role creates. */
#define LOAD_SUPERUSERS_ROLE "fkmysql.load_superusers_role"

/* The dump may change only this schema. */
#define LOAD_SCHEMA "fkmysql.load_schema"

/* The value is ",oid,oid,": the existing tables and views that --include or --exclude leaves out.
 */
#define LOAD_FILTERED "fkmysql.load_filtered"

/* The value is ",from=to,from=to,": the pairs of --collate, with a comma on each side of each. */
#define LOAD_COLLATIONS "fkmysql.load_collations"

/* The value is the patterns of --exact-column, as TABLE.COLUMN, each ending in a line feed. */
#define LOAD_EXACT_COLUMNS "fkmysql.load_exact_columns"

/* The value is the rules of --cast, each ending in a line feed. syntax/cast.c parses them. */
#define LOAD_CASTS "fkmysql.load_casts"

/* The value is the pattern of --enum-names. */
#define LOAD_ENUM_NAMES "fkmysql.load_enum_names"

/* The value is one of the three words below. */
#define LOAD_ZERO_DATES "fkmysql.load_zero_dates"
#define LOAD_ZERO_DATES_STOP "stop"
#define LOAD_ZERO_DATES_NULL "null"
#define LOAD_ZERO_DATES_EPOCH "epoch"

/* The value is lines of TABLE.COLUMN=WORD, each ending in a line feed. They override the above. */
#define LOAD_ZERO_DATE_COLUMNS "fkmysql.load_zero_date_columns"

/*
 * These functions exist for the loader alone. The SQL scripts declare them, and bulk/ has most of
 * their code. The loader also calls the public ones that docs/reference.md lists.
 */

/* Version 1.0 has these. */
#define LOAD_TABLE_NAMED "fkmysql.table_named"     /* (schema, table) */
#define LOAD_TABLE_COLUMNS "fkmysql.table_columns" /* (table) */
#define LOAD_TRIGGER_BODY "fkmysql.trigger_body"   /* (table, MySQL text) */
#define LOAD_DEFER_INDEXES "fkmysql.defer_indexes" /* (table) */
#define LOAD_BUILD_INDEXES "fkmysql.build_indexes" /* () */

/* Version 1.1 adds these. */
#define LOAD_DEFER_INDEXES_FOR "fkmysql.defer_indexes_for" /* (table, rows, rising column) */
#define LOAD_PAUSE_RULES "fkmysql.pause_column_rules"      /* (table) */
#define LOAD_RESUME_RULES "fkmysql.resume_column_rules"    /* (highest id) */
#define LOAD_MOVE_SCHEMAS "fkmysql.publish_schemas"        /* (staging schemas, real schemas) */

/* Version 1.2 adds these. */
#define LOAD_PAUSE_TRIGGERS "fkmysql.pause_triggers"   /* (table, keeps triggers and actions) */
#define LOAD_EMPTY_TABLE "fkmysql.empty_table"         /* (table, even a second time) */
#define LOAD_RESUME_TRIGGERS "fkmysql.resume_triggers" /* () */
#define LOAD_LOCK_FOR_DROP "fkmysql.lock_for_drop"     /* (relation) */
#define LOAD_SUSPEND_INDEXES "fkmysql.suspend_indexes" /* (table) */
#define LOAD_RUN_AS "fkmysql.run_as"                   /* (role, PostgreSQL text) */
#define LOAD_APPLY_CHANGES "fkmysql.apply_changes"     /* (statements, changes) */

/*
 * Each of the statements for LOAD_APPLY_CHANGES is three strings that end in a zero byte. The first
 * has decimal numbers with spaces between: the statement's own, its table's OID, and those of its
 * parameters' types. The second is its SQL. The third is empty, or is SQL that makes many such
 * changes, with an array for each parameter.
 *
 * Each change starts with its whole length and its statement's number, as 32 bits in network order,
 * and then one of the first three letters below. Each value is one of the last two letters and a
 * string. An error's context names the change, as it does a row of COPY.
 */
#define CHANGE_HEADER_BYTES 9
#define CHANGE_ROW 'r'           /* exactly one row changes, with checks off */
#define CHANGE_ROW_WITH_KEYS 'k' /* the same, but keys act on its children */
#define CHANGE_ANY_ROWS 'a'      /* with checks off */
#define CHANGE_VALUE 'v'
#define CHANGE_NULL 'n'

/*
 * The server runs this as the dump's role. It must come before each COMMIT that follows a dump's
 * text, since COMMIT would fire the triggers with the user's own rights.
 */
#define FIRE_DEFERRED_TRIGGERS "SET CONSTRAINTS ALL IMMEDIATE"

/* The schemas and the role of an unfinished load have names that start so. */
#define STAGING_PREFIX "fkmysql_load_"

/* The loader obeys what a schema with this prefix holds, so no dump may make or use one. */
#define JOURNAL_PREFIX STAGING_PREFIX "journal_"

/* A schema's default collation is that of its domain of this name. */
#define SCHEMA_DEFAULT_DOMAIN "fkmysql_default_collation"

/*
 * PostgreSQL translates its messages as lc_messages says, so the loader reads only the SQLSTATE and
 * the parts of an error that the extension itself writes.
 */

/* The detail field of a MySQL error starts with this and the error's number. */
#define MYSQL_ERROR_PREFIX "MySQL error "
#define ER_SP_ALREADY_EXISTS 1304
#define ER_TRG_ALREADY_EXISTS 1359

/*
 * An error has no field for the row that COPY failed on. So during a load the server adds this as
 * the last line of the context field. Rows count from 1. The column is its number in pg_attribute,
 * or 0.
 */
#define COPY_ROW_PREFIX "fkmysql-load row "
#define COPY_COLUMN_PREFIX ", column "

/* This warning says that a REFERENCES clause on a column has been ignored. */
#define SQLSTATE_IGNORED_REFERENCES "01P01"

/* The function that stands in for a default that reads its row, which only an INSERT can compute.
 */
#define ROW_DEFAULT_FUNCTION "default_reads_row"

#endif
