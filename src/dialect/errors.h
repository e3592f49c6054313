/* MySQL's errors, as each dialect words and numbers them. */
#ifndef FKMYSQL_DIALECT_ERRORS_H
#define FKMYSQL_DIALECT_ERRORS_H

#include "dialect/rules.h"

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
	FAULT_UNSAFE_UPDATE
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
	const char *value;
	const char *target_schema; /* the table that the statement creates or alters */
	const char *target;
	bool in_place; /* InnoDB would not copy the table, which changes some servers' errors */
	const char *hint;
	const char *text; /* the MySQL text that has the fault, and a character position in it */
	int position;
} FaultSubject;

extern void raise_fault(Fault fault, const FaultSubject *subject, const char *detail)
	__attribute__((noreturn));
extern void raise_numbered(int number, const char *sqlstate, const char *format, ...)
	pg_attribute_printf(3, 4) __attribute__((noreturn));
extern char *numbered_detail(int number, const char *sqlstate);
extern void refuse_feature(const char *feature, const char *detail) __attribute__((noreturn));
extern void refuse_before_update(const char *feature) __attribute__((noreturn));
extern bool has_own_wording(Fault fault, const FaultSubject *subject);
extern int mysql_error_number(const ErrorData *error);
extern int nearest_error_number(int sqlstate, const char *detail);

#define UNKNOWN_ERROR 1105
#define UNSUPPORTED_ERROR 1235
#define sqlstate_code(text) MAKE_SQLSTATE((text)[0], (text)[1], (text)[2], (text)[3], (text)[4])

/* In latest_error.c. */
extern void record_latest_error(const char *account);
extern char *read_latest_error(void);

#endif
