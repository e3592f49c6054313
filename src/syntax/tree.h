/*
 * The parse tree of one MySQL statement.
 *
 * Expressions and queries are not parsed. They are spans of tokens, which PostgreSQL parses after
 * the translator has respelled them.
 */
#ifndef FKMYSQL_SYNTAX_TREE_H
#define FKMYSQL_SYNTAX_TREE_H

#include "syntax/lexer.h"

#define MAX_NAME_CHARACTERS 64
#define MAX_NESTING 200
#define NOT_GIVEN (-1)

/* The tokens from first up to, but not including, end. */
typedef struct Span
{
	const Token *first;
	const Token *end;
} Span;

static inline bool
span_is_empty(Span span)
{
	return span.first == span.end;
}

typedef VECTOR(const char *) NameList;
typedef VECTOR(Span) SpanList;

typedef struct TableName
{
	const char *schema; /* NULL for the current database */
	const char *name;
} TableName;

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
	bool has_prefix;
	bool on_column; /* written as REFERENCES in a column definition */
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
	Span expression;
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
	Span condition;
	bool not_enforced;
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
	bool positioned; /* FIRST or AFTER */
	const char *after;
	Span default_value;
	Span generated;
	const char *comment;
} ColumnClause;

static inline bool
column_is_generated(const ColumnClause *column)
{
	return !span_is_empty(column->generated);
}

typedef struct TableOptions
{
	const char *engine;
	CharsetClause charset;
	const char *comment;
	const char *auto_increment;
	const char *partitioning; /* the method: "HASH", "LINEAR KEY"...; "" removes it */
	bool copy_algorithm;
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

static inline bool
change_defines_column(const TableChange *change)
{
	return change->kind == CHANGE_ADD_COLUMN || change->kind == CHANGE_MODIFY_COLUMN;
}

typedef struct Assignment
{
	const char *qualifier; /* a column's table */
	const char *name;
	Span value;
} Assignment;

typedef VECTOR(Assignment) AssignmentList;

typedef enum VariableScope
{
	SCOPE_SESSION,
	SCOPE_GLOBAL,
	SCOPE_USER,
	SCOPE_EXTENSION /* one of our own settings, whose value "unique" PostgreSQL would want quoted */
} VariableScope;

typedef struct Setting
{
	VariableScope scope;
	const char *name;
	Span value;
} Setting;

typedef struct SortKey
{
	Span expression;
	bool descending;
} SortKey;

typedef struct TableReference
{
	TableName table;
	const char *alias;
} TableReference;

/* How LOAD DATA's file is laid out. */
typedef struct FileFormat
{
	const char *path;
	const char *charset;
	const char *field_end;
	const char *quote;
	const char *escape;
	const char *line_start;
	const char *line_end;
	int skipped_lines;
	bool local;
} FileFormat;

typedef enum StatementKind
{
	STATEMENT_CREATE_TABLE,
	STATEMENT_ALTER_TABLE, /* also CREATE INDEX and DROP INDEX */
	STATEMENT_RENAME_TABLE,
	STATEMENT_DROP_TABLE,
	STATEMENT_TRUNCATE,
	STATEMENT_CREATE_VIEW,
	STATEMENT_DROP_VIEW,
	STATEMENT_CREATE_DATABASE,
	STATEMENT_ALTER_DATABASE,
	STATEMENT_DROP_DATABASE,
	STATEMENT_INSERT,
	STATEMENT_UPDATE,
	STATEMENT_DELETE,
	STATEMENT_QUERY,
	STATEMENT_USE,
	STATEMENT_SET,
	STATEMENT_SHOW_CREATE_TABLE,
	STATEMENT_SHOW_ENGINE_STATUS,
	STATEMENT_SHOW_VARIABLES,
	STATEMENT_SHOW_TABLES,
	STATEMENT_SHOW_INDEX,
	STATEMENT_PREPARE,
	STATEMENT_EXECUTE,
	STATEMENT_DEALLOCATE,
	STATEMENT_BEGIN,
	STATEMENT_COMMIT,
	STATEMENT_ROLLBACK,
	STATEMENT_SAVEPOINT,
	STATEMENT_ROLLBACK_TO,
	STATEMENT_RELEASE,
	STATEMENT_NO_EFFECT, /* LOCK TABLES and others that change no data or definition */
	STATEMENT_LOAD_DATA,
	STATEMENT_OUT_OF_SCOPE
} StatementKind;

typedef struct Statement
{
	StatementKind kind;
	Span tokens;
	LexerMode mode;

	TableName table;
	VECTOR(TableName) tables; /* dropped or deleted from; for RENAME, old and new in turn */
	const char *name;         /* of a database, savepoint, prepared statement or stored program */
	const char *description;  /* of a statement out of scope: "CREATE TRIGGER" */
	bool conditional;
	bool temporary;
	bool replace; /* REPLACE, or CREATE OR REPLACE */
	bool ignore;
	bool global;
	bool invoker_rights;
	bool explain;
	bool analyze;
	bool json;

	VECTOR(TableChange) changes;
	TableOptions options;
	TableName like;

	NameList columns;
	VECTOR(SpanList) rows;
	Span query; /* also PREPARE's text and SHOW's pattern */
	SpanList arguments;
	AssignmentList assignments; /* UPDATE's SET, or ON DUPLICATE KEY UPDATE */
	const char *row_alias;
	Span from;
	VECTOR(TableReference) references; /* the plain tables in "from" */
	bool multi_table;
	bool outer_join;
	Span where;
	VECTOR(SortKey) order;
	const char *limit;
	Span returning;

	VECTOR(Setting) settings;
	FileFormat
		file; /* LOAD DATA. Its "arguments" are the columns and variables that fields go to. */
	const char *firing; /* of a trigger: "BEFORE INSERT". Its "query" is the body. */
} Statement;

#endif
