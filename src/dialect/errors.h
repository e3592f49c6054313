/* MySQL's errors, as each dialect words and numbers them. */
#ifndef FKMYSQL_DIALECT_ERRORS_H
#define FKMYSQL_DIALECT_ERRORS_H

#include "dialect/rules.h"

/* The order of the groups matters: error_table.h names where each begins. */
typedef enum Fault
{
	/* Rows */
	FAULT_NO_PARENT_ROW,
	FAULT_NO_PARENT_ROW_HIDDEN,
	FAULT_ROW_IS_REFERENCED,
	FAULT_ROW_IS_REFERENCED_HIDDEN,
	FAULT_CASCADE_TOO_DEEP,
	FAULT_CASCADE_DUPLICATE,
	FAULT_CASCADE_DUPLICATE_HIDDEN,

	/* Definitions of keys */
	FAULT_MALFORMED_KEY,
	FAULT_NO_PARENT_TABLE,
	FAULT_NO_PARENT_COLUMN,
	FAULT_NO_PARENT_INDEX,
	FAULT_PARENT_NOT_UNIQUE,
	FAULT_INCOMPATIBLE_COLUMNS,
	FAULT_SET_NULL_ON_NOT_NULL,
	FAULT_BLOB_IN_KEY,
	FAULT_VIRTUAL_COLUMN,
	FAULT_ACTION_ON_GENERATED,
	FAULT_ACTION_ON_BASE_COLUMN,
	FAULT_PARTITIONED,
	FAULT_COLUMN_COUNTS_DIFFER,
	FAULT_DUPLICATE_KEY_NAME,
	FAULT_KEY_NAME_IN_TABLE,
	FAULT_NO_REFERENCES_PRIVILEGE,

	/* Changes to tables that have keys */
	FAULT_DROP_PARENT,
	FAULT_TRUNCATE_PARENT,
	FAULT_DROP_NEEDED_INDEX,
	FAULT_COPY_LOSES_INDEX,
	FAULT_COPY_RENAMES_COLUMN,
	FAULT_DROP_CHILD_COLUMN,
	FAULT_DROP_PARENT_COLUMN,
	FAULT_CHANGE_CHILD_COLUMN,
	FAULT_CHANGE_PARENT_COLUMN,
	FAULT_ALTERED_KEY_MALFORMED,
	FAULT_ALTERED_KEY_UNFIT,
	FAULT_ALTERED_NOT_NULL,
	FAULT_RENAMED_TO_UNFIT_PARENT,
	FAULT_CHANGE_ENGINE,
	FAULT_COPY_ADDS_AND_DROPS,

	/* Other statements */
	FAULT_SYNTAX,
	FAULT_UNSUPPORTED,
	FAULT_NAME_TOO_LONG,
	FAULT_TOO_MANY_KEY_PARTS,
	FAULT_NO_KEY_COLUMN,
	FAULT_UNKNOWN_COLUMN,
	FAULT_DUPLICATE_COLUMN,
	FAULT_DUPLICATE_INDEX_NAME,
	FAULT_MULTIPLE_PRIMARY,
	FAULT_NOTHING_TO_DROP,
	FAULT_NO_SUCH_CONSTRAINT,
	FAULT_NO_SUCH_INDEX,
	FAULT_NO_SUCH_TABLE,
	FAULT_UNKNOWN_TABLE,
	FAULT_UNKNOWN_DATABASE,
	FAULT_UNKNOWN_ENGINE,
	FAULT_UNKNOWN_CHARSET,
	FAULT_UNKNOWN_COLLATION,
	FAULT_UNKNOWN_VARIABLE,
	FAULT_UNKNOWN_PREPARED,
	FAULT_WRONG_VARIABLE_VALUE,
	FAULT_READ_ONLY_VARIABLE,
	FAULT_WRONG_VALUE,
	FAULT_VALUE_COUNT,
	FAULT_NO_PROCESS_PRIVILEGE,
	FAULT_WRONG_AUTO_INCREMENT,
	FAULT_MIXED_COLLATIONS,
	FAULT_TABLE_NOT_UNIQUE,
	FAULT_AMBIGUOUS_COLUMN,
	FAULT_OPERAND_COLUMNS,
	FAULT_UNION_COLUMNS,
	FAULT_ARGUMENT_COUNT,
	FAULT_UNSAFE_UPDATE,

	/* Values. These have PostgreSQL's SQLSTATE, whatever fkmysql.sqlstate says. */
	FAULT_ZERO_DATE,
	FAULT_DATETIME_OVERFLOW,
	FAULT_TRUNCATED_VALUE,
	FAULT_UNSIGNED_OUT_OF_RANGE,
	FAULT_INVALID_GEOMETRY,
	FAULT_INVALID_JSON,
	FAULT_INVALID_JSON_PATH,
	FAULT_EXECUTE_ARGUMENTS,

	/* Stored programs. These have MySQL's SQLSTATE, whatever fkmysql.sqlstate says. */
	FAULT_NO_SUCH_TRIGGER,
	FAULT_NO_SUCH_ROUTINE,
	FAULT_TRIGGER_EXISTS,
	FAULT_ROUTINE_EXISTS,
	FAULT_NO_NEIGHBOUR_TRIGGER,
	FAULT_TRIGGER_ON_VIEW,
	FAULT_TRIGGER_IN_WRONG_SCHEMA,
	FAULT_NO_SUCH_TRIGGER_ROW,
	FAULT_READ_ONLY_TRIGGER_ROW,
	FAULT_ROUTINE_ARGUMENT_COUNT,
	FAULT_OUT_ARGUMENT_NOT_VARIABLE,
	FAULT_NO_RETURN,
	FAULT_ENDED_WITHOUT_RETURN,
	FAULT_RETURN_OUTSIDE_FUNCTION,
	FAULT_NO_SUCH_LABEL,
	FAULT_CASE_NOT_FOUND,
	FAULT_DUPLICATE_PARAMETER,
	FAULT_DUPLICATE_VARIABLE,
	FAULT_DUPLICATE_CONDITION,
	FAULT_DUPLICATE_CURSOR,
	FAULT_DUPLICATE_HANDLER,
	FAULT_UNDECLARED_VARIABLE,
	FAULT_UNDECLARED_CONDITION,
	FAULT_UNDECLARED_CURSOR,
	FAULT_CURSOR_IS_OPEN,
	FAULT_CURSOR_IS_CLOSED,
	FAULT_FETCH_COUNT,
	FAULT_NO_DATA,
	FAULT_TOO_MANY_ROWS,
	FAULT_BAD_SQLSTATE,
	FAULT_SIGNAL_WITHOUT_SQLSTATE,
	FAULT_RESIGNAL_OUTSIDE_HANDLER,
	FAULT_SIGNALED_WARNING,
	FAULT_SIGNALED_NOT_FOUND,
	FAULT_SIGNALED_EXCEPTION,
	FAULT_RESULT_SET_NOT_ALLOWED,
	FAULT_RESULT_SET_UNDER_FUNCTION,
	FAULT_RESULT_SET_HAS_NO_READER,
	FAULT_COMMIT_NOT_ALLOWED,
	FAULT_DYNAMIC_SQL_NOT_ALLOWED,
	FAULT_CANNOT_BE_PREPARED,
	FAULT_LIMIT_NOT_INTEGER,
	FAULT_OUT_OF_RANGE,
	FAULT_VARIABLE_TOO_LONG,
	FAULT_VARIABLE_TRUNCATED,
	FAULT_VARIABLE_WRONG_TIME,

	/* PostgreSQL raises these in its own words. They have a number but no text, so never raise one.
	 */
	FAULT_DUPLICATE_ENTRY,
	FAULT_CHECK_VIOLATED,
	FAULT_OTHER
} Fault;

/* What a message may name. Its text says {table} for "table", and so on. */
typedef struct FaultSubject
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
	const char *text; /* the MySQL text that has the fault, and a character position in it */
	int position;
} FaultSubject;

/* This is what MySQL's clients and handlers know an error by. */
typedef struct ErrorIdentity
{
	int number; /* zero if MySQL has no such error */
	const char *sqlstate;
} ErrorIdentity;

/* errors.c */
extern void raise_fault(Fault fault, const FaultSubject *subject, const char *detail)
	__attribute__((noreturn));
extern void refuse_feature(const char *feature, const char *detail) __attribute__((noreturn));
extern void refuse_before_update(const char *feature) __attribute__((noreturn));
extern char *error_message(Fault fault, const FaultSubject *subject);
extern char *numbered_detail(ErrorIdentity identity);
extern int mysql_error_number(const ErrorData *error);
extern int nearest_error_number(int sqlstate, const char *detail);

/* error_table.c */
extern bool has_own_wording(Fault fault, const FaultSubject *subject);
extern ErrorIdentity error_identity(Fault fault, const Dialect *dialect);
extern bool is_number_of(Fault fault, int number);
extern ErrorIdentity identity_for_handlers(int sqlstate);

#define sqlstate_code(text) MAKE_SQLSTATE((text)[0], (text)[1], (text)[2], (text)[3], (text)[4])

/* latest_error.c */
extern void record_latest_error(const char *account);
extern char *read_latest_error(void);

#endif
