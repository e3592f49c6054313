/*
 * This is the parse tree of one MySQL statement.
 *
 * Each kind of statement belongs to a family, and each family has a struct of its own. Code that
 * knows the family reaches the struct through as_insert() and the like, which check it in every
 * build. Code that may meet any kind asks the statement_...() functions at the end of this file.
 */
#ifndef FKMYSQL_SYNTAX_STATEMENT_H
#define FKMYSQL_SYNTAX_STATEMENT_H

#include "syntax/tree.h"

typedef VECTOR(TableName) TableNameList;

typedef struct Assignment
{
	const char *qualifier; /* a column's table */
	const char *name;
	Term *value;
} Assignment;

typedef VECTOR(Assignment) AssignmentList;

static inline bool
assigns_default(const Assignment *assignment)
{
	return assignment->value->kind == TERM_DEFAULT && assignment->value->name == NULL;
}

typedef struct Setting
{
	VariableScope scope;
	const char *name;
	Term *value; /* a bare word, such as ON, is a column */
} Setting;

typedef VECTOR(Setting) SettingList;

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
#define STATEMENT(name, family, properties) STATEMENT_##name,
#include "syntax/statement_list.h"
#undef STATEMENT
} StatementKind;

typedef enum StatementProperty
{
	DEFINES_RELATION = 1 << 0,
	DEFINES_DATABASE = 1 << 1,
	CHANGES_ROWS = 1 << 2, /* --schema-only leaves it out */
	SHOWS = 1 << 3,        /* it returns rows, and changes no data */
	BOUNDS_TRANSACTION = 1 << 4,
	USES_SAVEPOINT = 1 << 5,
	READS_NO_CATALOG = 1 << 6,  /* it can be translated without the catalogs */
	READS_DIAGNOSTICS = 1 << 7, /* it reads the last statement's warnings */
	DEFINES_PROGRAM = 1 << 8,
	CONTROLS_LOCKS = 1 << 9,
	DEFINES = DEFINES_RELATION | DEFINES_DATABASE | DEFINES_PROGRAM,
	CONTROLS_TRANSACTION = BOUNDS_TRANSACTION | USES_SAVEPOINT
} StatementProperty;

typedef enum StatementFamily
{
	NO_FAMILY, /* The statement has no fields of its own. */
	TABLE_FAMILY,
	RENAME_FAMILY,
	DROP_FAMILY,
	VIEW_FAMILY,
	SEQUENCE_FAMILY,
	DATABASE_FAMILY,
	PROGRAM_FAMILY,
	CALL_FAMILY,
	DO_FAMILY,
	INSERT_FAMILY,
	CHANGE_FAMILY,
	QUERY_FAMILY,
	SET_FAMILY,
	SHOW_FAMILY,
	ANALYZE_FAMILY,
	PREPARE_FAMILY,
	TRANSACTION_FAMILY,
	LOCK_FAMILY,
	LOAD_DATA_FAMILY,
	OUT_OF_SCOPE_FAMILY
} StatementFamily;

/* These words come before the kind of object, so the parser accepts them for every kind. */
typedef struct DdlPrefix
{
	bool or_replace;
	bool temporary;
} DdlPrefix;

/* CREATE TABLE and ALTER TABLE share this, with CREATE INDEX and DROP INDEX. */
typedef struct TableStatement
{
	DdlPrefix prefix;
	bool conditional; /* IF EXISTS or IF NOT EXISTS */
	TableChangeList changes;
	TableOptions options;
	TableName like;
	Select *select;
} TableStatement;

typedef struct RenameStatement
{
	TableNameList tables; /* Old and new names come in turn. */
} RenameStatement;

/* DROP TABLE, DROP VIEW and DROP SEQUENCE share this. */
typedef struct DropStatement
{
	DdlPrefix prefix;
	bool conditional;
	TableNameList tables;
} DropStatement;

/* ALTER VIEW is read as CREATE OR REPLACE VIEW. */
/* What stands between CREATE or ALTER and the kind of object. */
typedef struct ViewAttributes
{
	const char *algorithm; /* NULL if none is named */
	Keyword security;      /* DEFINER, INVOKER or none */
} ViewAttributes;

typedef struct ViewStatement
{
	DdlPrefix prefix;
	bool conditional;
	ViewAttributes attributes;
	NameList columns;
	Span body;
	Select *select;       /* The loader leaves it NULL, since the server reads the body. */
	Keyword check_option; /* LOCAL, CASCADED or none */
} ViewStatement;

/*
 * CREATE and ALTER SEQUENCE share this. An option is NULL if it is not given. A number has its
 * sign, and is empty for NO MINVALUE, NO MAXVALUE and a bare RESTART.
 */
typedef struct SequenceStatement
{
	DdlPrefix prefix;
	bool conditional;
	bool is_table;   /* It was written as CREATE TABLE ... SEQUENCE=1. */
	ColumnType type; /* Its bytes are zero if there is no AS. */
	const char *increment;
	const char *minimum;
	const char *maximum;
	const char *start;
	const char *restart;
	const char *cycle; /* in PostgreSQL's words */
	const char *comment;
} SequenceStatement;

/* CREATE, ALTER and DROP DATABASE share this with USE. */
typedef struct DatabaseStatement
{
	DdlPrefix prefix;
	bool conditional;
	const char *name; /* ALTER DATABASE may leave it NULL, for the current one. */
	CharsetClause charset;
} DatabaseStatement;

/* CREATE and DROP of a trigger, function or procedure share this. */
typedef struct ProgramStatement
{
	DdlPrefix prefix;
	bool conditional;
	bool invoker_rights;
	const char *description; /* "CREATE TRIGGER" and the like */
	struct Program *program; /* DROP gives only its kind and name. */
	Span body;
} ProgramStatement;

typedef struct CallStatement
{
	struct Program *program; /* Only its kind and name are set. */
	TermList arguments;
} CallStatement;

typedef struct DoStatement
{
	TermList expressions;
} DoStatement;

/* INSERT and REPLACE share this. */
typedef struct InsertStatement
{
	bool replace;
	bool ignore;
	NameList columns;
	VECTOR(TermList) rows;
	Select *select;
	const char *row_alias;
	NameList row_alias_columns;
	AssignmentList on_duplicate;
	SelectItemList returning;
} InsertStatement;

/* UPDATE and DELETE share this. */
typedef struct ChangeStatement
{
	bool ignore;
	bool multi_table;
	With with;
	TableNameList delete_targets; /* Only a DELETE of several tables lists them. */
	Source *from;
	VECTOR(const Source *) references; /* These are the plain tables in "from". */
	AssignmentList assignments;
	Term *where;
	SortKeyList order;
	const char *limit;
	Term *limit_variable; /* In a program, its value is to become the limit. */
	SelectItemList returning;
} ChangeStatement;

typedef struct QueryStatement
{
	Select *select;
	TermList into;
} QueryStatement;

typedef struct SetStatement
{
	SettingList settings;
} SetStatement;

/* Every SHOW shares this with DESCRIBE. */
typedef struct ShowStatement
{
	bool global;
	bool full;
	Term *pattern;
	const char *described_column; /* DESCRIBE takes this name as a pattern. */
	Term *where;
	const char *limit;
	const char *offset;
	const char *count_variable; /* SHOW COUNT(*) reads this system variable. */
	struct Program *program;    /* Only its kind is set, and for SHOW CREATE its name. */
} ShowStatement;

/* ANALYZE TABLE and OPTIMIZE TABLE share this. */
typedef struct AnalyzeStatement
{
	TableNameList tables;
	bool rebuilds;
	bool has_options; /* Histograms and the like follow the tables, and are not read. */
} AnalyzeStatement;

/* PREPARE, EXECUTE and DEALLOCATE share this. */
typedef struct PrepareStatement
{
	const char *name;
	Term *text;
	TermList arguments; /* the values after USING */
} PrepareStatement;

typedef struct TransactionStatement
{
	const char *savepoint; /* BEGIN, COMMIT and a whole ROLLBACK leave it NULL. */
} TransactionStatement;

typedef struct LockedTable
{
	TableName name;
	bool for_writing;
} LockedTable;

typedef struct LockStatement
{
	VECTOR(LockedTable) tables;
	int wait_seconds; /* It is NOT_GIVEN unless the statement has MariaDB's WAIT or NOWAIT. */
} LockStatement;

typedef struct LoadDataStatement
{
	FileFormat file;
	bool replace;
	bool ignore;
	TermList targets; /* Each field goes to a column or a variable. */
	AssignmentList assignments;
} LoadDataStatement;

/* A statement that fkmysql does not run. Only enough of it is read to report it. */
typedef struct OutOfScopeStatement
{
	DdlPrefix prefix;
	const char *description;  /* "CREATE EVENT" and the like */
	const char *program_name; /* It is NULL unless the statement is about a stored program. */
} OutOfScopeStatement;

typedef struct Statement
{
	StatementKind kind; /* Only set_statement_kind() may change it. */
	Span tokens;
	LexerMode mode;
	TableName table; /* Its name is NULL unless the statement is about one table or view. */

	/* MariaDB's SET STATEMENT ... FOR gives these settings, and the verb follows them. */
	SettingList own_settings;
	const Token *verb;

	const char *search_path; /* NULL unless it was prepared in another database than it runs in */

	/* These are EXPLAIN and its options. */
	bool explain;
	bool analyze;
	bool json;

	/* The parser collects these lists from anywhere in the statement. */
	TableNameList read_tables;
	NameList query_names; /* the names that WITH defines */
	NameList assigned_variables;
	TermList named_terms;      /* calls, a program's columns, and the bare words in a SET */
	bool has_unqualified_name; /* A table, sequence or program is named without its database. */

	/*
	 * Only the accessors may name a member of this union. The union is no pointer, so a copy of a
	 * Statement has its own fields.
	 */
	union
	{
		TableStatement table_fields;
		RenameStatement rename_fields;
		DropStatement drop_fields;
		ViewStatement view_fields;
		SequenceStatement sequence_fields;
		DatabaseStatement database_fields;
		ProgramStatement program_fields;
		CallStatement call_fields;
		DoStatement do_fields;
		InsertStatement insert_fields;
		ChangeStatement change_fields;
		QueryStatement query_fields;
		SetStatement set_fields;
		ShowStatement show_fields;
		AnalyzeStatement analyze_fields;
		PrepareStatement prepare_fields;
		TransactionStatement transaction_fields;
		LockStatement lock_fields;
		LoadDataStatement load_data_fields;
		OutOfScopeStatement out_of_scope_fields;
	} unchecked;
} Statement;

extern const StatementFamily families_of_kinds[];

static inline StatementFamily
statement_family(const Statement *statement)
{
	return families_of_kinds[statement->kind];
}

extern void report_wrong_family(const Statement *statement, const char *expected)
	__attribute__((noreturn));

/* Each family has an accessor that reads, and one that writes and so takes no const statement. */
/* NOLINTBEGIN(bugprone-macro-parentheses): a type and a declared name cannot take them */
#define FAMILY_ACCESSORS(family, Type, member, reader, writer)   \
	static inline const Type *reader(const Statement *statement) \
	{                                                            \
		if (statement_family(statement) != (family))             \
			report_wrong_family(statement, #Type);               \
		return &statement->unchecked.member;                     \
	}                                                            \
	static inline Type *writer(Statement *statement)             \
	{                                                            \
		return (Type *) reader(statement);                       \
	}
/* NOLINTEND(bugprone-macro-parentheses) */

FAMILY_ACCESSORS(TABLE_FAMILY, TableStatement, table_fields, as_table, edit_table)
FAMILY_ACCESSORS(RENAME_FAMILY, RenameStatement, rename_fields, as_rename, edit_rename)
FAMILY_ACCESSORS(DROP_FAMILY, DropStatement, drop_fields, as_drop, edit_drop)
FAMILY_ACCESSORS(VIEW_FAMILY, ViewStatement, view_fields, as_view, edit_view)
FAMILY_ACCESSORS(SEQUENCE_FAMILY, SequenceStatement, sequence_fields, as_sequence, edit_sequence)
FAMILY_ACCESSORS(DATABASE_FAMILY, DatabaseStatement, database_fields, as_database, edit_database)
FAMILY_ACCESSORS(PROGRAM_FAMILY, ProgramStatement, program_fields, as_program, edit_program)
FAMILY_ACCESSORS(CALL_FAMILY, CallStatement, call_fields, as_call, edit_call)
FAMILY_ACCESSORS(DO_FAMILY, DoStatement, do_fields, as_do, edit_do)
FAMILY_ACCESSORS(INSERT_FAMILY, InsertStatement, insert_fields, as_insert, edit_insert)
FAMILY_ACCESSORS(CHANGE_FAMILY, ChangeStatement, change_fields, as_change, edit_change)
FAMILY_ACCESSORS(QUERY_FAMILY, QueryStatement, query_fields, as_query, edit_query)
FAMILY_ACCESSORS(SET_FAMILY, SetStatement, set_fields, as_set, edit_set)
FAMILY_ACCESSORS(SHOW_FAMILY, ShowStatement, show_fields, as_show, edit_show)
FAMILY_ACCESSORS(ANALYZE_FAMILY, AnalyzeStatement, analyze_fields, as_analyze, edit_analyze)
FAMILY_ACCESSORS(PREPARE_FAMILY, PrepareStatement, prepare_fields, as_prepare, edit_prepare)
FAMILY_ACCESSORS(TRANSACTION_FAMILY, TransactionStatement, transaction_fields, as_transaction,
				 edit_transaction)
FAMILY_ACCESSORS(LOCK_FAMILY, LockStatement, lock_fields, as_lock, edit_lock)
FAMILY_ACCESSORS(LOAD_DATA_FAMILY, LoadDataStatement, load_data_fields, as_load_data,
				 edit_load_data)
FAMILY_ACCESSORS(OUT_OF_SCOPE_FAMILY, OutOfScopeStatement, out_of_scope_fields, as_out_of_scope,
				 edit_out_of_scope)

extern void set_statement_kind(Statement *statement, StatementKind kind);
extern bool statement_has(const Statement *statement, StatementProperty properties);

/* These take any kind, and return false, NULL or an empty list if it has no such clause. */
extern bool statement_is_temporary(const Statement *statement);
extern bool statement_has_or_replace(const Statement *statement);
extern bool statement_is_conditional(const Statement *statement);
extern bool statement_ignores_errors(const Statement *statement);
extern bool statement_replaces_rows(const Statement *statement);
extern bool statement_is_multi_table(const Statement *statement);
extern TableNameList statement_listed_tables(const Statement *statement);
extern TableChangeList statement_table_changes(const Statement *statement);
extern SettingList statement_settings(const Statement *statement);
extern AssignmentList statement_assignments(const Statement *statement);
extern SelectItemList statement_returning(const Statement *statement);
extern TermList statement_into(const Statement *statement);
extern Select *statement_select(const Statement *statement);
extern const struct Program *statement_program(const Statement *statement);
extern const char *statement_defined_program_name(const Statement *statement);
extern const char *statement_description(const Statement *statement);

extern TableName called_sequence(const Term *term);

#endif
