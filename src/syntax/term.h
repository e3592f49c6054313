/* The parse trees of expressions and queries. PostgreSQL has taken the names Expr and Query. */
#ifndef FKMYSQL_SYNTAX_TERM_H
#define FKMYSQL_SYNTAX_TERM_H

#include "syntax/lexer.h"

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

typedef struct TableName
{
	const char *schema; /* NULL for the current database */
	const char *name;
} TableName;

#define MEMBER_OF "MEMBER\tOF" /* the name of the call that this operator becomes */

/* NEXT VALUE FOR and PREVIOUS VALUE FOR become calls of the first two, with FOR as their symbol. */
#define SEQUENCE_FUNCTIONS "NEXTVAL LASTVAL SETVAL"

typedef struct Term Term;
typedef struct Select Select;
typedef VECTOR(const char *) NameList;
typedef VECTOR(Term *) TermList;

static inline bool
lists_name(NameList list, const char *wanted)
{
	foreach_item (const char *, name, list)
		if (strcmp(*name, wanted) == 0)
			return true;
	return false;
}

typedef struct SortKey
{
	Term *expression;
	bool descending;
	bool nulls_last; /* by default NULLs come first, or last when descending */
} SortKey;

typedef VECTOR(SortKey) SortKeyList;

typedef struct FrameBound
{
	Keyword side; /* PRECEDING, CURRENT or FOLLOWING */
	Term *offset; /* NULL if unbounded */
} FrameBound;

typedef struct Window
{
	const char *name; /* in a WINDOW clause */
	const char *base; /* the window that it extends */
	TermList partition;
	SortKeyList order;
	Keyword frame; /* ROWS, RANGE or none */
	FrameBound bounds[2];
} Window;

typedef enum TermKind
{
	TERM_LITERAL,
	TERM_TYPED_LITERAL, /* DATE '2024-01-31' */
	TERM_COLUMN,
	TERM_LOCAL, /* a column, or a call, that a stored program has found to be its own variable */
	TERM_STAR,
	TERM_DEFAULT,  /* with a name for DEFAULT(column) */
	TERM_VARIABLE, /* with an argument for @name := value */
	TERM_PARAMETER,
	TERM_UNARY,
	TERM_BINARY,
	TERM_CONNECTIVE, /* AND or OR, with any number of arguments */
	TERM_COMPARISON,
	TERM_IS,
	TERM_BETWEEN,
	TERM_IN,
	TERM_LIKE,
	TERM_QUANTIFIED, /* a comparison with ANY or ALL; IN with a query is one */
	TERM_EXISTS,
	TERM_SUBQUERY,
	TERM_ROW,
	TERM_CASE, /* its arguments are the subject and the ELSE, each maybe NULL, and then pairs */
	TERM_CALL,
	TERM_CAST,
	TERM_COLLATE,
	TERM_INTERVAL,
	TERM_POSTGRES_CAST,    /* the name is the type, in SQL */
	TERM_POSTGRES_OPERATOR /* [, ~ or AT TIME ZONE */
} TermKind;

/* An expression as it was parsed. The kind says which fields count. */
struct Term
{
	TermKind kind;
	Span span;
	int height;
	Keyword symbol; /* an operator, an interval's unit, what follows IS, or TRIM's side */
	bool negated;
	bool all;
	TermList arguments;
	const char *name; /* of a column, function, variable, collation or character set */
	TableName table;  /* of a column; for a function, only the name, which is its schema */
	Select *select;
	const struct Value *local;
	struct ColumnType *type; /* of a cast; NULL for CONVERT ... USING */
	bool is_array;           /* the cast is for a multi-valued index */

	/* These fields are for an aggregate or a window function. */
	bool distinct;
	SortKeyList order;
	Term *separator;
	Term *filter;
	Window *window;
};

typedef enum SourceKind
{
	SOURCE_TABLE,
	SOURCE_QUERY,
	SOURCE_FUNCTION,
	SOURCE_JSON_TABLE,
	SOURCE_JOIN
} SourceKind;

/* An item of FROM, or of WITH. */
typedef struct Source
{
	SourceKind kind;
	TableName table;
	const char *alias;
	NameList columns; /* new names, or for a join those of USING */
	Select *select;
	bool lateral;
	Term *term;                   /* the function, JSON_TABLE's document, or the join's condition */
	struct JsonColumn *json_rows; /* JSON_TABLE's path and columns */
	Keyword join;                 /* a comma, INNER, LEFT or RIGHT */
	bool natural;
	struct Source *left;
	struct Source *right;
	int height;
} Source;

typedef struct With
{
	VECTOR(Source *) queries;
	bool recursive;
} With;

typedef struct SelectItem
{
	Term *term;
	const char *alias;
} SelectItem;

typedef VECTOR(SelectItem) SelectItemList;

/* One operand of a UNION, INTERSECT or EXCEPT. */
typedef struct Branch
{
	Keyword operation; /* UNION, INTERSECT or EXCEPT; none for the first */
	bool all;
	Select *select;
} Branch;

/* A query. It has either branches, if it combines other queries, or items. */
struct Select
{
	With with;
	VECTOR(Branch) branches;
	bool distinct;
	SelectItemList items;
	Source *from;
	Term *where;
	SortKeyList group;
	bool rollup;
	Term *having;
	VECTOR(Window *) windows;
	SortKeyList order;
	Term *limit;
	Term *offset;
	const char *locking; /* in PostgreSQL's words, with no table */
	NameList locked_tables;
	const char *waiting;
};

#endif
