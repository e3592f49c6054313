/* MySQL's errors, as each dialect words and numbers them. */
#ifndef FKMYSQL_DIALECT_ERRORS_H
#define FKMYSQL_DIALECT_ERRORS_H

#include "dialect/rules.h"

/* The order of the groups matters: error_table.h names where each begins. */
typedef enum ErrorKind
{
	/* Rows */
	ERROR_NO_PARENT_ROW,
	ERROR_NO_PARENT_ROW_HIDDEN,
	ERROR_ROW_IS_REFERENCED,
	ERROR_ROW_IS_REFERENCED_HIDDEN,
	ERROR_CASCADE_TOO_DEEP,
	ERROR_CASCADE_DUPLICATE,
	ERROR_CASCADE_DUPLICATE_HIDDEN,

	/* Definitions of keys */
	ERROR_MALFORMED_KEY,
	ERROR_NO_PARENT_TABLE,
	ERROR_NO_PARENT_COLUMN,
	ERROR_NO_PARENT_INDEX,
	ERROR_PARENT_NOT_UNIQUE,
	ERROR_INCOMPATIBLE_COLUMNS,
	ERROR_SET_NULL_ON_NOT_NULL,
	ERROR_BLOB_IN_KEY,
	ERROR_VIRTUAL_COLUMN,
	ERROR_ACTION_ON_GENERATED,
	ERROR_ACTION_ON_BASE_COLUMN,
	ERROR_PARTITIONED,
	ERROR_COLUMN_COUNTS_DIFFER,
	ERROR_DUPLICATE_KEY_NAME,
	ERROR_KEY_NAME_IN_TABLE,
	ERROR_NO_REFERENCES_PRIVILEGE,

	/* Changes to tables that have keys */
	ERROR_DROP_PARENT,
	ERROR_TRUNCATE_PARENT,
	ERROR_DROP_NEEDED_INDEX,
	ERROR_COPY_LOSES_INDEX,
	ERROR_COPY_RENAMES_COLUMN,
	ERROR_DROP_CHILD_COLUMN,
	ERROR_DROP_PARENT_COLUMN,
	ERROR_CHANGE_CHILD_COLUMN,
	ERROR_CHANGE_PARENT_COLUMN,
	ERROR_ALTERED_KEY_MALFORMED,
	ERROR_ALTERED_KEY_UNFIT,
	ERROR_ALTERED_NOT_NULL,
	ERROR_RENAMED_TO_UNFIT_PARENT,
	ERROR_CHANGE_ENGINE,
	ERROR_COPY_ADDS_AND_DROPS,

	/* Other statements */
	ERROR_SYNTAX,
	ERROR_UNSUPPORTED,
	ERROR_NAME_TOO_LONG,
	ERROR_TOO_MANY_KEY_PARTS,
	ERROR_NO_KEY_COLUMN,
	ERROR_UNKNOWN_COLUMN,
	ERROR_DUPLICATE_COLUMN,
	ERROR_DUPLICATE_INDEX_NAME,
	ERROR_MULTIPLE_PRIMARY,
	ERROR_NOTHING_TO_DROP,
	ERROR_NO_SUCH_CONSTRAINT,
	ERROR_NO_SUCH_INDEX,
	ERROR_NO_SUCH_TABLE,
	ERROR_UNKNOWN_TABLE,
	ERROR_UNKNOWN_DATABASE,
	ERROR_UNKNOWN_SEQUENCE,
	ERROR_UNKNOWN_ENGINE,
	ERROR_UNKNOWN_CHARSET,
	ERROR_UNKNOWN_COLLATION,
	ERROR_UNKNOWN_VARIABLE,
	ERROR_UNKNOWN_PREPARED,
	ERROR_WRONG_VARIABLE_VALUE,
	ERROR_READ_ONLY_VARIABLE,
	ERROR_WRONG_VALUE,
	ERROR_VALUE_COUNT,
	ERROR_NO_PROCESS_PRIVILEGE,
	ERROR_WRONG_AUTO_INCREMENT,
	ERROR_STORED_STATUS,
	ERROR_MIXED_COLLATIONS,
	ERROR_TABLE_NOT_UNIQUE,
	ERROR_AMBIGUOUS_COLUMN,
	ERROR_OPERAND_COLUMNS,
	ERROR_UNION_COLUMNS,
	ERROR_ARGUMENT_COUNT,
	ERROR_UNSAFE_UPDATE,

	/* Values. These have PostgreSQL's SQLSTATE, whatever fkmysql.sqlstate says. */
	ERROR_ZERO_DATE,
	ERROR_DATETIME_OVERFLOW,
	ERROR_TRUNCATED_VALUE,
	ERROR_UNSIGNED_OUT_OF_RANGE,
	ERROR_INVALID_GEOMETRY,
	ERROR_INVALID_JSON,
	ERROR_INVALID_JSON_PATH,
	ERROR_JSON_TABLE_EMPTY,
	ERROR_JSON_TABLE_NOT_SCALAR,
	ERROR_JSON_TABLE_RANGE,
	ERROR_LOCK_NAME,
	ERROR_LOCK_NAME_TOO_LONG,
	ERROR_EXECUTE_ARGUMENTS,

	/* Stored programs. These have MySQL's SQLSTATE, whatever fkmysql.sqlstate says. */
	ERROR_NO_SUCH_TRIGGER,
	ERROR_NO_SUCH_ROUTINE,
	ERROR_TRIGGER_EXISTS,
	ERROR_ROUTINE_EXISTS,
	ERROR_NO_NEIGHBOUR_TRIGGER,
	ERROR_TRIGGER_ON_VIEW,
	ERROR_INVALID_VIEW,
	ERROR_NOT_A_VIEW,
	ERROR_VIEW_NOT_UPDATABLE,
	ERROR_VIEW_NOT_INSERTABLE,
	ERROR_COLUMN_NOT_UPDATABLE,
	ERROR_JOIN_VIEW_TABLES,
	ERROR_JOIN_VIEW_NEEDS_COLUMNS,
	ERROR_JOIN_VIEW_DELETE,
	ERROR_JOIN_VIEW_ORDER,
	ERROR_TRIGGER_IN_WRONG_SCHEMA,
	ERROR_NO_SUCH_TRIGGER_ROW,
	ERROR_READ_ONLY_TRIGGER_ROW,
	ERROR_ROUTINE_ARGUMENT_COUNT,
	ERROR_OUT_ARGUMENT_NOT_VARIABLE,
	ERROR_NO_RETURN,
	ERROR_ENDED_WITHOUT_RETURN,
	ERROR_RETURN_OUTSIDE_FUNCTION,
	ERROR_NO_SUCH_LABEL,
	ERROR_CASE_NOT_FOUND,
	ERROR_DUPLICATE_PARAMETER,
	ERROR_DUPLICATE_VARIABLE,
	ERROR_DUPLICATE_CONDITION,
	ERROR_DUPLICATE_CURSOR,
	ERROR_DUPLICATE_HANDLER,
	ERROR_UNDECLARED_VARIABLE,
	ERROR_UNDECLARED_CONDITION,
	ERROR_UNDECLARED_CURSOR,
	ERROR_CURSOR_IS_OPEN,
	ERROR_CURSOR_IS_CLOSED,
	ERROR_FETCH_COUNT,
	ERROR_NO_DATA,
	ERROR_TOO_MANY_ROWS,
	ERROR_BAD_SQLSTATE,
	ERROR_SIGNAL_WITHOUT_SQLSTATE,
	ERROR_RESIGNAL_OUTSIDE_HANDLER,
	ERROR_SIGNALED_WARNING,
	ERROR_SIGNALED_NOT_FOUND,
	ERROR_SIGNALED_EXCEPTION,
	ERROR_RESULT_SET_NOT_ALLOWED,
	ERROR_RESULT_SET_UNDER_FUNCTION,
	ERROR_RESULT_SET_HAS_NO_READER,
	ERROR_COMMIT_NOT_ALLOWED,
	ERROR_DYNAMIC_SQL_NOT_ALLOWED,
	ERROR_CANNOT_BE_PREPARED,
	ERROR_LIMIT_NOT_INTEGER,
	ERROR_OUT_OF_RANGE,
	ERROR_VARIABLE_TOO_LONG,
	ERROR_VARIABLE_TRUNCATED,
	ERROR_VARIABLE_WRONG_TIME,

	/*
	 * PostgreSQL raises these in its own words. They have a number but no text, so never pass one
	 * to raise_error().
	 */
	ERROR_DUPLICATE_ENTRY,
	ERROR_CHECK_VIOLATED,
	ERROR_OTHER
} ErrorKind;

/*
 * The things that an error's message may name. In the message's text, {table} stands for the field
 * "table", and so on.
 */
typedef struct ErrorSubject
{
	const Dialect *dialect; /* NULL for the current one */
	const char *schema;
	const char *table;
	const char *key;
	const char *column;
	const char *parent;
	const char *parent_column;
	const char *name; /* whatever else the message is about */
	const char *kind; /* the sort of thing that is named, such as PROCEDURE */
	const char *value;
	const char *expected;
	const char *target_schema; /* the table that the statement creates or alters */
	const char *target;
	bool in_place; /* InnoDB would not copy the table, which changes some servers' errors */
	const char *hint;
	const char *text; /* the MySQL text that has the error, and a character position in it */
	int position;
} ErrorSubject;

/* The number and SQLSTATE by which MySQL's clients and handlers know an error. */
typedef struct ErrorIdentity
{
	int number; /* zero if MySQL has no such error */
	const char *sqlstate;
} ErrorIdentity;

/* errors.c */
extern void raise_error(ErrorKind kind, const ErrorSubject *subject, const char *detail)
	__attribute__((noreturn));
extern void refuse_feature(const char *feature, const char *detail) __attribute__((noreturn));
extern void refuse_at_1_0(const char *feature) __attribute__((noreturn));
extern char *error_message(ErrorKind kind, const ErrorSubject *subject);
extern char *numbered_detail(ErrorIdentity identity);
extern int mysql_error_number(const ErrorData *error);
extern int nearest_error_number(int sqlstate, const char *detail);

/* error_table.c */
extern bool has_own_wording(ErrorKind kind, const ErrorSubject *subject);
extern ErrorIdentity error_identity(ErrorKind kind, const Dialect *dialect);
extern bool is_number_of(ErrorKind kind, int number);
extern ErrorIdentity identity_for_handlers(int sqlstate);

#define sqlstate_code(text) MAKE_SQLSTATE((text)[0], (text)[1], (text)[2], (text)[3], (text)[4])

/* latest_error.c */
extern void record_latest_error(const char *account);
extern char *read_latest_error(void);

#endif
