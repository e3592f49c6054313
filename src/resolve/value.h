/*
 * Defines a Value, an expression whose names are resolved: its MySQL type, and the PostgreSQL form
 * that computes it.
 */
#ifndef FKMYSQL_RESOLVE_VALUE_H
#define FKMYSQL_RESOLVE_VALUE_H

#include "compat.h"

#include "catalog/pg_type.h"

#include "catalog/column.h"
#include "print/form.h"
#include "session/bound_values.h"

#define ANY_SCALE (-1) /* as many decimals as the value needs */
#define MAX_FRACTION_DIGITS 6
#define SAFE_DIGITS 18 /* a number of this many digits fits in a bigint */
#define ALL_DIGITS 20

/* No collation has this OID, so a form that carries it is given one explicitly. */
#define UNSURE_COLLATION RelationRelationId

typedef enum Kind
{
	KIND_CLAUSE, /* a piece of a query */
	KIND_NULL,
	KIND_BOOLEAN, /* to MySQL an integer, but a condition needs no conversion */
	KIND_INTEGER,
	KIND_DECIMAL,
	KIND_DOUBLE,
	KIND_BIT,
	KIND_STRING,
	KIND_BYTES,
	KIND_DATE,
	KIND_TIME,
	KIND_DATETIME,
	KIND_OTHER /* one of PostgreSQL's own types, which follows PostgreSQL's rules */
} Kind;

/* MySQL's coercibility. The collation with the lowest wins. */
typedef enum Derivation
{
	DERIVED_BY_COLLATE,
	DERIVED_BY_CONFLICT,
	DERIVED_FROM_COLUMN,
	DERIVED_FROM_VARIABLE, /* of a stored program */
	DERIVED_FROM_LITERAL,
	DERIVED_FROM_NUMBER
} Derivation;

typedef struct ValueType
{
	Kind kind;
	Oid stored; /* the form's type in PostgreSQL */
	int scale;  /* the decimals of a number, or of a time's seconds */
	int digits; /* an integer has at most this many, and a BIT this many bits */
	bool is_unsigned;
	bool is_unrounded; /* the form may have another scale, which shows until it is output */
	bool is_json;
	bool is_extracted;  /* MariaDB's JSON_EXTRACT, the only text there that converts as JSON */
	bool keeps_quotes;  /* such a text, read from a query, which compares with strings as it is */
	bool shows_in_full; /* a double that as a string has more decimals than its scale */
	bool holds_date;    /* a string that date arithmetic gave, whose digits are its number */
	bool is_hex;        /* bytes that are a number where one is wanted */
	bool is_postgres;   /* a boolean of PostgreSQL's own, which is output as one */
	Oid collation;
	Derivation derivation;
	const ColumnType *declared;      /* for a column's ENUM, SET or ZEROFILL */
	const struct Value *bound_scale; /* computes an ANY_SCALE that bound values decide */
} ValueType;

typedef struct Value
{
	Form form;
	ValueType type;
	Oid carried; /* the collation that PostgreSQL derives for the form, if not its default */
	const char *constant; /* a literal's digits, characters or bytes, or else NULL */
	int constant_length;
	const Column *column;       /* the column, if the value is just that */
	const struct Value *raw;    /* the same value in the type that a cast stores it in */
	const struct Value *number; /* what is read in a choice's place where a number is wanted */
	List *untyped; /* the numbers of the parameters with no type yet, of which it is one */
	bool has_parameter;
	bool not_null;
	bool reads_rows;
	bool is_volatile;
	bool is_never_planned; /* it is part of a table's definition, which no planner hook sees */
} Value;

/* value.c */
#define PARTS(...) ((const Value *[]){__VA_ARGS__, NULL})
#define make(type, pattern, ...) make_value(type, pattern, PARTS(__VA_ARGS__))
#define clause(pattern, ...) make_value((ValueType){0}, pattern, PARTS(__VA_ARGS__))
#define add_value(list, value) lappend(list, unconstify(Value *, (const Value *) (value)))

extern Value *make_value(ValueType type, const char *pattern, const Value *const *parts);
extern Value *verbatim(ValueType type, const char *sql);
extern Value *words(const char *sql);
extern Value *identifier(const char *name);
extern Value *joined(ValueType type, List *values, const char *separator);
extern Value *listed(List *values);
extern Value *retyped(const Value *value, ValueType type);

extern ValueType plain_type(Kind kind);
extern ValueType scaled_type(Kind kind, int scale);
extern ValueType integer_type(int digits, bool is_unsigned);
extern ValueType json_type(void);
extern ValueType temporal_text_type(void);
extern Oid collation_named(const char *name);

#define BOOLEAN_TYPE plain_type(KIND_BOOLEAN)
#define BIGINT_TYPE plain_type(KIND_INTEGER)
#define DOUBLE_TYPE plain_type(KIND_DOUBLE)
#define STRING_TYPE plain_type(KIND_STRING)
#define BYTES_TYPE plain_type(KIND_BYTES)
#define DATE_TYPE plain_type(KIND_DATE)

static inline bool
is_temporal(const Value *value)
{
	return value->type.kind == KIND_DATE || value->type.kind == KIND_TIME ||
		   value->type.kind == KIND_DATETIME;
}

static inline bool
is_string(const Value *value)
{
	return value->type.kind == KIND_STRING || value->type.kind == KIND_BYTES;
}

static inline bool
is_number(const Value *value)
{
	return value->type.kind == KIND_BOOLEAN || value->type.kind == KIND_INTEGER ||
		   value->type.kind == KIND_DECIMAL || value->type.kind == KIND_DOUBLE ||
		   value->type.kind == KIND_BIT;
}

/* literal.c */
extern const Value *literal_value(Span span, LexerMode mode);
extern const Value *null_value(void);
extern const Value *number_literal(const char *text);
extern const Value *integer_literal(int64 number);
extern const Value *string_literal(const char *text);
extern const Value *bytes_literal(const char *bytes, int length);
extern const Value *temporal_literal(const Value *value, Kind kind);
extern bool constant_integer(const Value *value, int64 *number);
extern const Value *folded_integer(const Value *value);
extern bool is_not_negative(const Value *value);

/* parameter.c */
extern int parameter_number(const Term *term);
extern const Value *parameter_value(const Term *term);
extern void type_parameter(const Value *value, Oid type);
extern void type_parameter_as(const Value *value, BoundType type);
extern void type_parameter_for(const Value *value, const Column *column);
extern void type_compared_parameters(List *values);
extern void type_united_parameters(List *values);
extern Value *as_choice_among(Value *choice, List *results);
extern const Value *scale_of(const Value *value);

/* column.c */
extern const Value *postgres_value(const Value *form, Oid type, int32 typmod, Oid collation);
extern const Value *as_members(const Value *value, const Column *column);
extern const Value *column_value(const Column *column, const char *sql, bool in_definition);
extern const Value *assigned_value(const Value *value, const Column *column);

/* convert.c */
extern bool is_mysql_json(const Value *value);
extern const Value *json_digits(const Value *value, Kind wanted);
extern int encoding_of_charset(const char *charset);
extern const Value *typed_null(ValueType type);
extern const Value *rounded(const Value *value);
extern const Value *as_boolean(const Value *value);
extern const Value *own_digits(const Value *value);
extern const Value *as_number(const Value *value);
extern const Value *nearest_whole(const Value *value);
extern const Value *as_whole(const Value *value);
extern const Value *as_integer(const Value *value);
extern const Value *as_bits(const Value *value);
extern const Value *as_decimal(const Value *value);
extern const Value *as_double(const Value *value);
extern const Value *as_string(const Value *value);
extern bool is_stored_as_in_mysql(const Value *value);
extern const Value *as_bytes(const Value *value);
extern const Value *as_text_in(const Value *value, Oid collation);
extern const Value *as_datetime(const Value *value);
extern const Value *as_date(const Value *value);
extern const Value *as_time(const Value *value);
extern const Value *as_temporal_exactly(const Value *value, Kind kind);
extern const Value *as_type(const Value *value, ValueType type);
extern const Value *cut_fraction(const Value *value, int digits);
extern const Value *fitted_fraction(const Value *value, int digits);

/* unify.c */
extern ValueType string_type_of(List *values);
extern ValueType common_type(List *values);
extern List *all_as_type(List *values, ValueType type);
extern const Value *collated(const Value *value, Oid collation);
extern List *all_collated(List *values);
extern List *comparable_text(List *values);
extern List *as_sort_keys(List *values);
extern List *comparable(List *values);
extern bool compare_alike(List *values);
extern const Value *as_key(const Value *value);
extern const Value *as_sort_key(const Value *value);

/* operands.c */
extern const Value *as_compared_json(const Value *value);
extern bool compare_as_json(List *values);
extern const Value *as_year_beside(const Value *subject, const Value *value);
extern const Value *as_moment_beside(const Value *subject, const Value *value);
extern int compared_decimals(const Value *left, const Value *right);
extern List *comparable_pair(const Value *left, const Value *right);
extern const Value *compared_as_range(Keyword symbol, const Value *left, const Value *right);

#endif
