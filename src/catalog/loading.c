/* Defines and reads the settings by which fkmysql-load controls a load. */
#include "catalog/loading.h"

#include "catalog/namespace.h"
#include "catalog/pg_class.h"
#include "catalog/pg_proc.h"
#include "miscadmin.h"
#include "utils/acl.h"
#include "utils/guc.h"
#include "utils/lsyscache.h"
#include "utils/syscache.h"

#include "catalog/names.h"
#include "dialect/call_stack.h"
#include "load_protocol.h"

/*
 * These flags forbid a change while the user id is switched, which keeps the dump's own code from
 * changing a load's settings.
 */
#define LOAD_SETTING (GUC_NOT_WHILE_SEC_REST | GUC_NO_SHOW_ALL | GUC_DISALLOW_IN_FILE)

static char *role_name;
static char *superusers_role;
static char *schema_name;
static char *filtered;
static char *collations;
static char *exact_columns;
static char *casts;
static char *enum_names;
static char *zero_date_columns;
static int zero_dates = ZERO_DATES_REFUSED;

/* The number of running statements that may be evaluating a default, a check or the like. */
static int statements_on_tables;

static const struct config_enum_entry zero_dates_values[] = {
	{LOAD_ZERO_DATES_STOP, ZERO_DATES_REFUSED, false},
	{LOAD_ZERO_DATES_NULL, ZERO_DATES_AS_NULL, false},
	{LOAD_ZERO_DATES_EPOCH, ZERO_DATES_AS_EPOCH, false},
	{NULL, 0, false}};

static void
define_text(const char *name, const char *description, char **variable)
{
	DefineCustomStringVariable(name, description, NULL, variable, "", PGC_USERSET, LOAD_SETTING,
							   NULL, NULL, NULL);
}

void
define_load_settings(void)
{
	define_text(LOAD_ROLE, "The role that a load's text and rows run as.", &role_name);
	DefineCustomStringVariable(LOAD_SUPERUSERS_ROLE, "The role that a load uses for a superuser.",
							   NULL, &superusers_role, "", PGC_USERSET,
							   LOAD_SETTING | GUC_NO_RESET_ALL, NULL, NULL, NULL);
	define_text(LOAD_SCHEMA, "The only schema that a load may change.", &schema_name);
	define_text(LOAD_FILTERED, "The tables that a load may not change, by OID.", &filtered);
	define_text(LOAD_COLLATIONS, "Pairs of from=to, with commas around each.", &collations);
	define_text(LOAD_EXACT_COLUMNS, "The patterns of --exact-column, each ending in a line feed.",
				&exact_columns);
	define_text(LOAD_CASTS, "The rules of --cast, each ending in a line feed.", &casts);
	define_text(LOAD_ENUM_NAMES, "The pattern of --enum-names.", &enum_names);
	define_text(LOAD_ZERO_DATE_COLUMNS, "The rules of --zero-dates for single columns.",
				&zero_date_columns);
	DefineCustomEnumVariable(LOAD_ZERO_DATES, "What a load stores for a zero date.", NULL,
							 &zero_dates, zero_dates, zero_dates_values, PGC_USERSET, LOAD_SETTING,
							 NULL, NULL, NULL);
}

/*
 * Switches to the load's role, and returns the argument for restore_role(). Does not switch outside
 * a load, or within code that already runs as another role.
 */
SavedRole
enter_load_role(void)
{
	SavedRole saved;

	GetUserIdAndSecContext(&saved.role, &saved.security_context);
	if (role_name[0] == '\0' || saved.security_context != 0)
		return saved;

	Oid role = get_role_oid(role_name, false);

	if (!can_set_role(saved.role, role))
		ereport(ERROR, errcode(ERRCODE_INSUFFICIENT_PRIVILEGE),
				errmsg("permission denied to load as role \"%s\"", role_name));
	SetUserIdAndSecContext(role, SECURITY_LOCAL_USERID_CHANGE);
	return saved;
}

/* Returns whether a dump's text or rows are running. It is false in the loader's own statements. */
bool
in_load(void)
{
	return role_name[0] != '\0' && InLocalUserIdChange();
}

/*
 * Returns whether this connection is the loader's. Unlike in_load(), it is true between a dump's
 * statements too.
 */
bool
serves_loader(void)
{
	return role_name[0] != '\0';
}

/*
 * Returns whether serves_loader() holds and the user could be a loader. Anyone can set the load's
 * role, but a loader names one that it may take on, or one that it has dropped at the load's end.
 */
bool
user_may_be_loading(void)
{
	if (!serves_loader())
		return false;

	Oid role = get_role_oid(role_name, true);

	return !OidIsValid(role) || can_set_role(GetOuterUserId(), role);
}

/* Returns the load's role if a superuser will own what it creates, or else InvalidOid. */
Oid
stand_in_for_superuser(void)
{
	return superusers_role[0] != '\0' ? get_role_oid(superusers_role, true) : InvalidOid;
}

/* Returns whether a superuser loads, and the function is neither a superuser's nor the dump's. */
bool
is_foreign_to_load(Oid function)
{
	if (function < FirstNormalObjectId || !OidIsValid(stand_in_for_superuser()))
		return false;

	Oid owner = GetSysCacheOid1(PROCOID, Anum_pg_proc_proowner, ObjectIdGetDatum(function));

	return owner != stand_in_for_superuser() && !superuser_arg(owner);
}

/* Call this for a definition that is not the dump's own. */
void
refuse_definition_for_superuser(const char *maker)
{
	if (GetUserId() == stand_in_for_superuser())
		ereport(ERROR, errcode(ERRCODE_INSUFFICIENT_PRIVILEGE),
				errmsg("%s may not change definitions during a load for a superuser", maker),
				errhint("It would gain the superuser's rights. Name another owner with --owner."));
}

/* Runs a statement that may evaluate a table's stored expressions. */
void
run_on_tables(void (*run)(void *), void *argument)
{
	statements_on_tables++;
	PG_TRY();
	{
		run(argument);
	}
	PG_FINALLY();
	{
		statements_on_tables--;
	}
	PG_END_TRY();
}

/*
 * Returns whether a stored expression may have made the current call. The stack of calls cannot
 * tell, since an expression has no place on it.
 */
bool
is_under_statement_on_tables(void)
{
	return statements_on_tables > 0;
}

/*
 * Call this in a function that changes a table's definition by itself, and so may run no statement
 * that the utility hook could refuse.
 */
void
refuse_foreign_change(Oid table)
{
	if (get_rel_persistence(table) == RELPERSISTENCE_TEMP)
		return;
	for (int depth = 0; depth < function_depth(); depth++)
		if (is_foreign_to_load(running_call(depth).function))
			refuse_definition_for_superuser("another role's function");
	if (is_under_statement_on_tables())
		refuse_definition_for_superuser("a nested call of fkmysql");
}

/* Returns the only schema that the load may change, or NULL if any schema may be changed. */
const char *
load_schema(void)
{
	return schema_name[0] != '\0' && in_load() ? schema_name : NULL;
}

bool
is_outside_load(Oid schema)
{
	return load_schema() != NULL && !isTempNamespace(schema) &&
		   schema != get_namespace_oid(schema_name, true);
}

void
refuse_outside_load(const char *name)
{
	ereport(ERROR, errcode(ERRCODE_INSUFFICIENT_PRIVILEGE),
			errmsg("a load into schema \"%s\" may not change %s", schema_name, name),
			errhint("Without --schema, each of the dump's databases becomes a schema."));
}

void
require_inside_load(Oid relation)
{
	if (load_schema() != NULL && OidIsValid(relation) &&
		is_outside_load(get_rel_namespace(relation)))
		refuse_outside_load(qualified_name_of(relation));
}

/* Returns whether the load keeps its text from any schema or table. */
bool
load_has_bounds(void)
{
	return (schema_name[0] != '\0' || filtered[0] != '\0') && in_load();
}

/*
 * Raises an error if the load's filters leave the table out. The loader skips the statements that
 * name such a table, but it cannot see what a view, a cascade or a program will reach.
 */
void
require_unfiltered(Oid relation)
{
	char item[sizeof(",4294967295,")];

	if (filtered[0] == '\0' || !in_load())
		return;
	snprintf(item, sizeof(item), ",%u,", relation);
	if (strstr(filtered, item) != NULL)
		ereport(ERROR, errcode(ERRCODE_INSUFFICIENT_PRIVILEGE),
				errmsg("this would change %s, which --include or --exclude leaves out",
					   qualified_name_of(relation)));
}

/*
 * Raises an error unless the load may change the table's rows and definition. A key may reference a
 * table that is filtered out, so linking one asks only require_inside_load().
 */
void
require_changeable_by_load(Oid relation)
{
	require_inside_load(relation);
	require_unfiltered(relation);
}

/* Returns whether a parallel load keeps its tables in this schema until all have loaded. */
bool
is_staging_schema(Oid schema)
{
	const char *name = get_namespace_name(schema);

	return name != NULL && strncmp(name, STAGING_PREFIX, strlen(STAGING_PREFIX)) == 0;
}

/*
 * Returns whether the load's options are in force. Anyone can set them, so they apply only to a
 * role that the connection could take on.
 */
static bool
options_apply(void)
{
	return in_load() && GetUserId() == get_role_oid(role_name, true) &&
		   can_set_role(GetOuterUserId(), GetUserId());
}

ZeroDateMapping
load_zero_dates(void)
{
	return zero_dates != ZERO_DATES_REFUSED && options_apply() ? zero_dates : ZERO_DATES_REFUSED;
}

ZeroDateMapping
load_zero_dates_of(const char *table, const char *column)
{
	const char *choice =
		options_apply() ? choice_for_column(zero_date_columns, table, column) : NULL;

	if (choice == NULL)
		return load_zero_dates();
	return strcmp(choice, LOAD_ZERO_DATES_EPOCH) == 0 ? ZERO_DATES_AS_EPOCH : ZERO_DATES_AS_NULL;
}

/* Returns whether the load stores something in place of a zero date in any column. */
bool
load_maps_zero_dates(void)
{
	return (zero_dates != ZERO_DATES_REFUSED || zero_date_columns[0] != '\0') && options_apply();
}

/* Returns the collation that the load uses in place of this one, which may be the same. */
const char *
load_collation(const char *collation)
{
	const char *pair = collation != NULL && options_apply()
						   ? strstr(collations, psprintf(",%s=", collation))
						   : NULL;
	const char *replacement = pair != NULL ? strchr(pair, '=') + 1 : NULL;

	return replacement != NULL ? pnstrdup(replacement, strcspn(replacement, ",")) : collation;
}

bool
load_has_exact_columns(void)
{
	return exact_columns[0] != '\0' && options_apply();
}

/* Returns whether --exact-column names the column. */
bool
load_wants_exact(const char *table, const char *column)
{
	const char *end;

	for (const char *line = exact_columns;
		 load_has_exact_columns() && (end = strchr(line, '\n')) != NULL; line = end + 1)
		if (matches_wildcards(pnstrdup(line, end - line), psprintf("%s.%s", table, column)))
			return true;
	return false;
}

/* Returns the rules of --cast as a list of CastRule. A later rule overrides an earlier one. */
List *
load_casts(void)
{
	const char *end;
	Arena arena = {0};
	List *rules = NIL;

	for (const char *line = casts; options_apply() && (end = strchr(line, '\n')) != NULL;
		 line = end + 1)
	{
		CastRule *rule = palloc(sizeof(CastRule));
		const char *error = parse_cast_rule(pnstrdup(line, end - line), &arena, rule);

		if (error != NULL)
			ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
					errmsg("invalid rule in " LOAD_CASTS ": %s", error));
		rules = lappend(rules, rule);
	}
	return rules;
}

/* Returns the pattern from which the enum types of casts get their names. */
const char *
load_enum_names(void)
{
	return enum_names[0] != '\0' && options_apply() ? enum_names : "%t_%l_enum";
}
