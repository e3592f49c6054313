/* Shared by the files of resolve/. */
#ifndef FKMYSQL_RESOLVE_INTERNAL_H
#define FKMYSQL_RESOLVE_INTERNAL_H

#include "resolve/resolve.h"

#include "miscadmin.h"
#include "utils/builtins.h"

#include "catalog/extension.h"
#include "catalog/names.h"
#include "dialect/errors.h"
#include "dialect/settings.h"

#define nth_value(list, n) ((const Value *) list_nth(list, n))
#define VALUES(...) values_of(PARTS(__VA_ARGS__))

/* A call of a function from function_table.c, as its builder gets it. */
typedef struct FunctionCall
{
	Scope *scope;
	const Term *term;
	const struct Function *function;
	List *arguments;   /* of Value, converted as the signature says */
	ValueType strings; /* the type that its s or c arguments share */
} FunctionCall;

/*
 * A row of function_table.c, which describes a MySQL function.
 *
 * A signature has a letter for each argument. Those after | are optional, and * repeats the last.
 *
 *   s  string or bytes, the same for all    c  the same, under their collation
 *   o  the same as s, and k as c, but in MySQL 8 with no say in the type
 *   t  string    b  bytes    j  JSON    v  a value as JSON    B  boolean
 *   i  integer   w  64 bits  n  decimal    d  double    x  any number
 *   D  date      T  datetime H  time       a  anything  -  left for the builder to resolve
 *   N  a number's digits
 *
 * A result is one of the same letters, or l for a bigint and u for an unsigned integer. There c
 * is a string with the collation of the t arguments, and J is JSON with that of the first argument.
 *
 * In the pattern, $1 to $8 are arguments, and $9 is all of them from the repeated one on. $R is a
 * JSON document's root, $M whether JSON is text as in MariaDB, and $E whether this is MySQL 8. $!
 * is
 * ", true" where a bad value is an error. A pattern has at most nine of these, and no other $.
 */
typedef struct Function
{
	const char *names;
	const char *signature;
	char result;
	const char *pattern;
	const Value *(*build)(FunctionCall *call);
} Function;

extern const Function functions[];

static inline int
max_scale(void)
{
	return current_dialect()->has_long_decimals ? 38 : 30;
}

static inline const Value *
argument(const FunctionCall *call, int position)
{
	return position < list_length(call->arguments) ? nth_value(call->arguments, position) : NULL;
}

/* value.c */
extern List *values_of(const Value *const *values);

/* scope.c */
extern const Value *resolve_column(Scope *scope, const Term *term);
extern bool names_one_column(const Scope *scope, const char *name);
extern ScopeTable *alias_table(Scope *scope, const ScopeTable *original);
extern List *star_columns(const Scope *scope, const Term *star);
extern const Value *read_column(Scope *owner, ScopeColumn *column);
extern const Output *output_named(List *outputs, const char *name);
extern bool same_term(const Term *one, const Term *other);

/* term.c */
extern List *resolve_arguments(Scope *scope, const Term *term);

/* arithmetic.c */
extern const Value *negated(const Value *value);
extern const Value *apply_operator(const Scope *scope, Keyword symbol, const Value *left,
								   const Value *right);
extern bool is_bit_string(const Value *value);
extern const Value *as_bit_string(const Value *value);
extern const Value *inverted(const Value *value);
extern const Value *build_bit_count(FunctionCall *call);
extern const Value *bits_as_unsigned(const Value *bits);
extern const Value *build_pi(FunctionCall *call);
extern const Value *build_mod(FunctionCall *call);
extern const Value *build_abs(FunctionCall *call);
extern const Value *build_floor_or_ceiling(FunctionCall *call);
extern const Value *build_round(FunctionCall *call);

/* compare.c */
extern const Value *compared(const char *pattern, const Value *left, const Value *right);
extern const Value *resolve_comparison(Scope *scope, const Term *term);
extern const Value *resolve_between(Scope *scope, const Term *term);
extern const Value *resolve_in(Scope *scope, const Term *term);
extern const Value *resolve_quantified(Scope *scope, const Term *term);
extern const Value *resolve_like(Scope *scope, const Term *term);
extern const Value *resolve_case(Scope *scope, const Term *term);
extern const Value *choice_of(const Value *position, List *results);
extern const Value *build_elt(FunctionCall *call);
extern const Value *build_if(FunctionCall *call);
extern const Value *build_coalesce(FunctionCall *call);
extern const Value *build_nullif(FunctionCall *call);
extern const Value *build_extreme(FunctionCall *call);
extern const Value *build_address_test(FunctionCall *call);
extern const Value *build_pad(FunctionCall *call);
extern const Value *build_field(FunctionCall *call);
extern const Value *build_interval(FunctionCall *call);

/* cast.c */
extern const Value *resolve_cast(Scope *scope, const Term *term);
extern const Value *resolve_collate(Scope *scope, const Term *term);

/* postgres.c */
extern const Value *postgres_expression(const char *pattern, List *operands);
extern const Value *resolve_postgres_call(Scope *scope, const Term *term, List *arguments);
extern const Value *resolve_postgres_table(Scope *scope, const Term *term, List **outputs);
extern const Value *resolve_postgres_cast(Scope *scope, const Term *term);
extern bool is_postgres_aggregate(const Term *term);
extern bool postgres_has_function(const Term *term);
extern bool is_in_pg_catalog(const Term *term);

/* builtin_names.c */
typedef enum BuiltinOwner
{
	BUILTIN_UNLISTED,
	BUILTIN_OF_THIS_SERVER,
	BUILTIN_OF_ANOTHER_SERVER
} BuiltinOwner;

extern BuiltinOwner builtin_owner(const char *name);

/* function.c */
extern const Value *resolve_call(Scope *scope, const Term *term);
extern Value *apply_pattern(const FunctionCall *call, const char *pattern);
extern ValueType result_type(const FunctionCall *call);
extern bool is_aggregate_call(const Term *term);
extern const Value *build_stateful(FunctionCall *call);
extern const Value *build_volatile(FunctionCall *call);
extern const Value *build_values(FunctionCall *call);
extern const Value *build_nvl2(FunctionCall *call);
extern const Value *build_decode(FunctionCall *call);
extern const Value *build_add_months(FunctionCall *call);
extern const Value *build_name_const(FunctionCall *call);
extern const Value *build_lock(FunctionCall *call);

/* stored.c */
extern const Value *resolve_stored_call(Scope *scope, const Term *term, Oid function);

/* string_functions.c */
extern const Value *build_concat(FunctionCall *call);
extern const Value *build_concat_ws(FunctionCall *call);
extern const Value *build_size(FunctionCall *call);
extern const Value *build_trim(FunctionCall *call);
extern const Value *build_strcmp(FunctionCall *call);
extern const Value *build_find_in_set(FunctionCall *call);
extern const Value *build_ord(FunctionCall *call);
extern const Value *build_hex(FunctionCall *call);
extern bool is_american_locale(const Term *term);
extern const Value *build_format(FunctionCall *call);
extern const Value *build_regexp(FunctionCall *call);
extern const Value *build_get_format(FunctionCall *call);
extern const Value *build_substring_index(FunctionCall *call);
extern const Value *build_long_string(FunctionCall *call);
extern const Value *build_collation_fact(FunctionCall *call);

/* json_functions.c */
extern ValueType json_type_from(List *values);
extern const Value *as_json_document(const Value *value);
extern const Value *as_json_value(const Value *value);
extern const Value *json_scalar(const Value *value);
extern const Value *json_result(const Value *value);
extern const Value *json_member(const Value *key, const Value *value);
extern const Value *build_json(FunctionCall *call);
extern const Value *build_json_extract(FunctionCall *call);
extern const Value *build_json_object(FunctionCall *call);
extern const Value *build_json_change(FunctionCall *call);
extern const Value *build_json_text(FunctionCall *call);
extern const Value *build_member_of(FunctionCall *call);
extern const Value *build_json_search(FunctionCall *call);
extern const Value *resolve_json_table(Scope *scope, const Source *source);

/* date_functions.c */
extern const Value *build_date_format(FunctionCall *call);
extern const Value *build_from_unixtime(FunctionCall *call);
extern const Value *add_interval(Scope *scope, const Value *value, const Term *interval,
								 bool subtracts);
extern const Value *interval_value(Scope *scope, const Term *interval);
extern const Value *build_clock(FunctionCall *call);
extern const Value *build_date_add(FunctionCall *call);
extern const Value *build_timestamp_add(FunctionCall *call);
extern const Value *build_timestamp_diff(FunctionCall *call);
extern const Value *build_date_field(FunctionCall *call);
extern const Value *build_extract(FunctionCall *call);
extern const Value *build_add_time(FunctionCall *call);
extern const Value *build_time_diff(FunctionCall *call);
extern const Value *build_str_to_date(FunctionCall *call);
extern const Value *build_with_fraction(FunctionCall *call);
extern const Value *build_unix_timestamp(FunctionCall *call);

/* aggregate.c */
extern Scope *aggregated_scope(Scope *scope, const Term *call);
extern const Value *call_suffix(Scope *scope, const Term *term);
extern const Value *order_clause(Scope *scope, SortKeyList keys);
extern const Value *build_aggregate(FunctionCall *call);
extern const Value *build_window_function(FunctionCall *call);

/* output.c and set_operation.c */
typedef struct Recursion
{
	const char *sql_name; /* of a query that may read itself */
	bool *was_read;       /* is set each time that it does */
} Recursion;

extern const Value *scalar_of(ResolvedQuery *query);
extern ResolvedQuery *select_from(Scope *scope, const Value *form, List *outputs);
extern List *add_derived_columns(const Scope *scope, ScopeTable *table, List *outputs,
								 NameList names);
extern const Value *limit_clauses(Scope *scope, const Select *select);
extern const Value *resolve_branches(Scope *scope, const Select *select, List **outputs,
									 const Recursion *recursion);

#endif
