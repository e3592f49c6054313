/* These are the types, columns, indexes and keys that statements define. */
#ifndef FKMYSQL_SYNTAX_TREE_H
#define FKMYSQL_SYNTAX_TREE_H

#include "syntax/term.h"

#define MAX_NAME_CHARACTERS 64
#define MAX_NESTING 200 /* of parentheses */
#define MAX_HEIGHT 1000 /* of a tree, as in a + b + c + ... */
#define NOT_GIVEN (-1)

typedef enum TypeFamily
{
	FAMILY_OTHER, /* a PostgreSQL type with no MySQL counterpart */
	FAMILY_INTEGER,
	FAMILY_DECIMAL,
	FAMILY_FLOAT,
	FAMILY_DOUBLE,
	FAMILY_BIT,
	FAMILY_CHAR,
	FAMILY_VARCHAR,
	FAMILY_TEXT,
	FAMILY_ENUM,
	FAMILY_SET,
	FAMILY_BINARY,
	FAMILY_VARBINARY,
	FAMILY_BLOB,
	FAMILY_SPATIAL,
	FAMILY_DATE,
	FAMILY_TIME,
	FAMILY_DATETIME,
	FAMILY_TIMESTAMP,
	FAMILY_YEAR,
	FAMILY_JSON,
	FAMILY_UUID,
	FAMILY_INET
} TypeFamily;

/* The PostgreSQL type that a column is stored in, where it is not the usual one. */
typedef enum ColumnCast
{
	CAST_NONE,
	CAST_BOOLEAN,
	CAST_SIGNED, /* the integer of the same size */
	CAST_SMALLINT,
	CAST_INTEGER,
	CAST_BIGINT,
	CAST_VARCHAR, /* with no limit */
	CAST_JSON,
	CAST_JSONB,
	CAST_UUID,
	CAST_TIMESTAMPTZ, /* the DATETIME is in UTC */
	CAST_TIMESTAMP,   /* the TIMESTAMP becomes a DATETIME, and has no zone from then on */
	CAST_TIME,
	CAST_INTERVAL, /* the integer counts microseconds */
	CAST_ENUM
} ColumnCast;

static inline bool
cast_is_integer(ColumnCast cast)
{
	return cast == CAST_SIGNED || cast == CAST_SMALLINT || cast == CAST_INTEGER ||
		   cast == CAST_BIGINT;
}

typedef struct ColumnType
{
	const char *name; /* as SHOW CREATE TABLE spells it */
	TypeFamily family;
	int bytes;  /* of an integer, or of a TEXT or BLOB's length */
	int length; /* length, precision, display width or fractional digits; or NOT_GIVEN */
	int scale;
	bool is_unsigned;
	bool zerofill;
	NameList members; /* of an ENUM or SET */
	ColumnCast cast;
} ColumnType;

static inline bool
type_has_collation(const ColumnType *type)
{
	return type->family >= FAMILY_CHAR && type->family <= FAMILY_SET;
}

static inline bool
type_holds_bytes(const ColumnType *type)
{
	return type->family >= FAMILY_BINARY && type->family <= FAMILY_SPATIAL;
}

typedef struct CharsetClause
{
	const char *charset;
	const char *collation;
	bool binary; /* the BINARY attribute: the character set's _bin collation */
} CharsetClause;

typedef enum JsonColumnKind
{
	JSON_COLUMN_ROWS, /* the table itself, or a NESTED PATH */
	JSON_COLUMN_ORDINALITY,
	JSON_COLUMN_EXISTS,
	JSON_COLUMN_VALUE
} JsonColumnKind;

/* What ON EMPTY or ON ERROR says. With neither field set, the value is NULL. */
typedef struct JsonFallback
{
	bool raises;
	const char *value;
} JsonFallback;

/* An item in the COLUMNS of JSON_TABLE. */
typedef struct JsonColumn
{
	JsonColumnKind kind;
	const char *name;
	const char *path;
	ColumnType type;
	CharsetClause charset;
	JsonFallback on_empty;
	JsonFallback on_error;
	VECTOR(struct JsonColumn *) columns;
} JsonColumn;

typedef enum KeyAction
{
	ACTION_UNSTATED,
	ACTION_RESTRICT,
	ACTION_NO_ACTION,
	ACTION_CASCADE,
	ACTION_SET_NULL,
	ACTION_SET_DEFAULT
} KeyAction;

typedef struct KeyClause
{
	const char *symbol;
	const char *index_name;
	NameList columns;
	TableName parent;
	NameList parent_columns; /* empty for the parent's primary key */
	KeyAction on_delete;
	KeyAction on_update;
	bool has_match;
	bool has_prefix;
	bool is_marked_invalid; /* by TiDB, which then does not enforce it */
	bool on_column;         /* written as REFERENCES in a column definition */
} KeyClause;

typedef enum IndexKind
{
	INDEX_PLAIN,
	INDEX_PRIMARY,
	INDEX_UNIQUE,
	INDEX_FULLTEXT,
	INDEX_SPATIAL
} IndexKind;

typedef struct IndexPart
{
	const char *column; /* NULL for an expression */
	Term *expression;
	int prefix;
	bool descending;
} IndexPart;

typedef struct IndexSpec
{
	IndexKind kind;
	const char *name;
	VECTOR(IndexPart) parts;
	const char *comment;
} IndexSpec;

typedef struct CheckClause
{
	const char *name;
	Term *condition;
	bool not_enforced;
	bool is_period; /* it stands for PERIOD FOR, and compares the period's two columns */
} CheckClause;

typedef struct ColumnClause
{
	const char *name;
	ColumnType type;
	CharsetClause charset;
	bool not_null;
	bool auto_increment;
	bool on_update_now;
	bool is_virtual;
	bool invisible;
	const char *masking_policy;
	bool positioned; /* FIRST or AFTER */
	const char *after;
	Term *default_value;
	Term *generated;
	const char *comment;
} ColumnClause;

typedef struct TableOptions
{
	const char *engine;
	CharsetClause charset;
	const char *comment;
	const char *auto_increment;
	const char *partitioning; /* the method: "HASH", "LINEAR KEY"...; "" removes it */
	bool copy_algorithm;
	bool is_sequence;
} TableOptions;

typedef enum ChangeKind
{
	CHANGE_ADD_COLUMN,
	CHANGE_MODIFY_COLUMN,
	CHANGE_RENAME_COLUMN,
	CHANGE_DROP_COLUMN,
	CHANGE_SET_DEFAULT,
	CHANGE_ADD_INDEX,
	CHANGE_RENAME_INDEX,
	CHANGE_DROP_INDEX,
	CHANGE_ADD_KEY,
	CHANGE_DROP_KEY,
	CHANGE_ADD_CHECK,
	CHANGE_DROP_CONSTRAINT,
	CHANGE_CONVERT_CHARSET,
	CHANGE_RENAME_TABLE
} ChangeKind;

/* An element of CREATE TABLE or an action of ALTER TABLE. The kind says which fields count. */
typedef struct TableChange
{
	ChangeKind kind;
	bool conditional; /* IF EXISTS or IF NOT EXISTS */
	const char *name; /* of the existing thing that is changed */
	TableName new_name;
	ColumnClause column;
	IndexSpec index;
	KeyClause key;
	CheckClause check;
} TableChange;

typedef VECTOR(TableChange) TableChangeList;

static inline bool
change_defines_column(const TableChange *change)
{
	return change->kind == CHANGE_ADD_COLUMN || change->kind == CHANGE_MODIFY_COLUMN;
}

typedef enum VariableScope
{
	SCOPE_SESSION,
	SCOPE_GLOBAL,
	SCOPE_USER,
	SCOPE_EXTENSION /* one of our own settings, whose value "unique" PostgreSQL would want quoted */
} VariableScope;

#endif
