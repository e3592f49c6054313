/*
 * Keeps user and system variables, and the text of prepared statements. A variable's key is its
 * name in lower case, with its @ or @@.
 */
#include "session/variable.h"

#include "access/xact.h"
#include "catalog/namespace.h"
#include "catalog/pg_type.h"
#include "commands/dbcommands.h"
#include "executor/spi.h"
#include "miscadmin.h"
#include "utils/builtins.h"
#include "utils/guc.h"
#include "utils/lsyscache.h"
#include "utils/memutils.h"

#include "catalog/exact_text.h"
#include "catalog/loading.h"
#include "catalog/names.h"
#include "catalog/program.h"
#include "dialect/errors.h"
#include "dialect/settings.h"

PG_FUNCTION_INFO_V1(fkmysql_variable);
PG_FUNCTION_INFO_V1(fkmysql_set_variable);
PG_FUNCTION_INFO_V1(fkmysql_assign_variable);

#define GLOBAL_PREFIX "@@global."

/* A key that starts so reads the sql_mode under which the rest of the key was set. */
#define MODE_PREFIX "sql_mode of "

/* This reads the search path of that time, or NULL if the current database is still the same. */
#define PATH_PREFIX "search_path of "

typedef struct Variable
{
	char *key;
	char *value;
	char *sql_mode; /* only a prepared statement has one */
	List *path;     /* a prepared statement's schemas, by their quoted names */
	Oid type;       /* one of PostgreSQL's own, whose values run nobody's code */
	Oid role;       /* the role that set the variable */
} Variable;

static List *variables;

uint64 variable_assignments;
uint64 system_variable_changes;
TrialValue trial_value;

char *
variable_key(VariableScope scope, const char *name)
{
	/* A user variable may have any name, so a backtick keeps its key apart from a system one's. */
	if (scope == SCOPE_USER)
		return psprintf("@%s%s", name[0] == '@' || name[0] == '`' ? "`" : "", fold_case(name));
	if (pg_strncasecmp(name, "global.", strlen("global.")) == 0)
		raise_error(ERROR_UNKNOWN_VARIABLE, &(ErrorSubject){.name = name}, NULL);
	require_system_variable(name);
	return psprintf("%s%s", scope == SCOPE_GLOBAL ? GLOBAL_PREFIX : "@@", fold_case(name));
}

char *
prepared_key(const char *name)
{
	return psprintf("prepared %s", fold_case(name));
}

static Variable *
remembered(const char *key)
{
	foreach_ptr (Variable, variable, variables)
		if (strcmp(variable->key, key) == 0)
			return variable;
	return NULL;
}

bool
variable_is_set(const char *key)
{
	return remembered(key) != NULL && remembered(key)->value != NULL;
}

/* Returns the text of the prepared statement of this name, or NULL if there is none. */
const char *
prepared_text(const char *name)
{
	return variable_value(prepared_key(name));
}

/* Returns the sql_mode that was in force at the statement's PREPARE. */
const char *
prepared_sql_mode(const char *name)
{
	return variable_value(psprintf(MODE_PREFIX "%s", prepared_key(name)));
}

/* Returns the search path of the statement's PREPARE, or NULL if that was in this database. */
const char *
prepared_search_path(const char *name)
{
	return variable_value(psprintf(PATH_PREFIX "%s", prepared_key(name)));
}

bool
is_prepared(const char *name)
{
	return prepared_text(name) != NULL;
}

/*
 * Raises an error if code that runs as its owner would execute a statement that a role without the
 * owner's rights has prepared. A prepared statement is code, and the owner must not run the
 * caller's.
 */
void
require_right_to_execute(const char *name)
{
	const Variable *prepared = remembered(prepared_key(name));

	if (prepared != NULL && InLocalUserIdChange() &&
		!has_privs_of_role(prepared->role, GetUserId()))
		refuse_feature("another role's prepared statement in a program that runs as its owner",
					   "PREPARE the statement in the program.");
}

static VariableKind
kind_of(const char *key)
{
	if (key[0] != '@')
		return PREPARED_STATEMENTS;
	if (key[1] == '@')
		return SYSTEM_VARIABLES;
	return USER_VARIABLES;
}

static void
free_value(Variable *variable)
{
	if (variable->value != NULL)
		pfree(variable->value);
	if (variable->sql_mode != NULL)
		pfree(variable->sql_mode);
	list_free_deep(variable->path);
}

static List *
current_path(void)
{
	List *names = NIL;

	foreach_oid (schema, fetch_search_path(false))
		if (get_namespace_name(schema) != NULL)
			names = lappend(names, (char *) quote_identifier(get_namespace_name(schema)));
	return names;
}

static char *
path_text(List *path)
{
	StringInfo text = makeStringInfo();

	foreach_ptr (char, schema, path)
		appendStringInfo(text, "%s%s", text->len > 0 ? ", " : "", schema);
	return text->data;
}

static void
remember(const char *key, const char *value, Oid type)
{
	List *path = kind_of(key) == PREPARED_STATEMENTS ? current_path() : NIL;
	MemoryContext caller = MemoryContextSwitchTo(TopMemoryContext);
	Variable *variable = remembered(key);
	char *copy = value != NULL ? pstrdup(value) : NULL;
	char *sql_mode = kind_of(key) == PREPARED_STATEMENTS ? pstrdup(setting_sql_mode) : NULL;

	if (variable == NULL)
	{
		variable = palloc0(sizeof(Variable));
		variable->key = pstrdup(key);
		variables = lappend(variables, variable);
	}
	free_value(variable);
	variable->value = copy;
	variable->sql_mode = sql_mode;
	variable->path = NIL;
	foreach_ptr (char, schema, path)
		variable->path = lappend(variable->path, pstrdup(schema));
	variable->type = type;
	variable_assignments++;
	system_variable_changes += kind_of(key) == SYSTEM_VARIABLES;
	variable->role = GetUserId();
	MemoryContextSwitchTo(caller);
}

bool
any_user_variable_exists(void)
{
	foreach_ptr (Variable, variable, variables)
		if (kind_of(variable->key) == USER_VARIABLES)
			return true;
	return false;
}

/* Returns whether the token is a user variable that has been set, or a known system variable. */
bool
variable_exists(const Token *token)
{
	VariableScope scope;
	StringInfoData name;

	initStringInfo(&name);
	token_decode(token, (LexerMode){0}, &name);
	return token->kind == TOKEN_SYSTEM_VARIABLE
			   ? is_system_variable(strip_variable_scope(name.data, &scope))
			   : remembered(variable_key(SCOPE_USER, name.data)) != NULL;
}

void
forget_variables(VariableKind kind)
{
	system_variable_changes += kind == SYSTEM_VARIABLES;
	for (int i = list_length(variables) - 1; i >= 0; i--)
	{
		Variable *variable = list_nth(variables, i);

		if (kind_of(variable->key) != kind)
			continue;
		variables = list_delete_nth_cell(variables, i);
		free_value(variable);
		pfree(variable->key);
		pfree(variable);
	}
}

static bool
checks_by_default(void)
{
	bool on = true;

	SPI_connect();
	SPI_execute("SELECT fkmysql.stored_setting('" DEFAULT_CHECKS_SETTING "')", false, 1);

	const char *value = SPI_getvalue(SPI_tuptable->vals[0], SPI_tuptable->tupdesc, 1);

	parse_bool(value != NULL ? value : "on", &on);
	SPI_finish();
	return on;
}

/* Returns the name in a system variable's key, or NULL for another kind of key. */
static const char *
system_name(const char *key, bool *global)
{
	*global = strncmp(key, GLOBAL_PREFIX, strlen(GLOBAL_PREFIX)) == 0;
	if (strncmp(key, "@@", 2) != 0)
		return NULL;
	return key + (*global ? strlen(GLOBAL_PREFIX) : 2);
}

const char *
variable_value(const char *key)
{
	const Variable *variable = remembered(key);
	bool global;
	const char *name = system_name(key, &global);

	if (strncmp(key, MODE_PREFIX, strlen(MODE_PREFIX)) == 0)
	{
		variable = remembered(key + strlen(MODE_PREFIX));
		return variable != NULL ? variable->sql_mode : NULL;
	}
	if (strncmp(key, PATH_PREFIX, strlen(PATH_PREFIX)) == 0)
	{
		List *now = current_path();

		variable = remembered(key + strlen(PATH_PREFIX));
		if (variable == NULL || variable->path == NIL ||
			(now != NIL && strcmp(linitial(now), linitial(variable->path)) == 0))
			return NULL;
		return path_text(variable->path);
	}
	if (trial_value.is_used && kind_of(key) == USER_VARIABLES)
		return trial_value.value;
	if (name == NULL || variable_is_set(key))
		return variable != NULL ? variable->value : NULL;

	const SystemVariable *system = require_system_variable(name);

	if (strcmp(name, CHECKS_SETTING) == 0)
		return (global ? checks_by_default() : checks_are_on()) ? "1" : "0";
	if (system->read != NULL)
		return system->read();
	return system->setting != NULL ? GetConfigOptionByName(system->setting, NULL, false)
								   : system->initial;
}

Oid
variable_type(const char *key)
{
	if (trial_value.is_used && kind_of(key) == USER_VARIABLES)
		return trial_value.type;
	return remembered(key) != NULL ? remembered(key)->type : TEXTOID;
}

/* The loader names prepared statements, and cannot fold a name as we do. */
static const char *
key_argument(FunctionCallInfo fcinfo)
{
	const char *key = text_to_cstring(PG_GETARG_TEXT_PP(0));

	return kind_of(key) == PREPARED_STATEMENTS ? fold_case(key) : key;
}

Datum
fkmysql_variable(PG_FUNCTION_ARGS)
{
	const char *value = variable_value(key_argument(fcinfo));

	if (value == NULL)
		PG_RETURN_NULL();
	PG_RETURN_TEXT_P(cstring_to_text(value));
}

/*
 * Converts a system variable's value to one for its PostgreSQL setting, or to NULL for the
 * setting's default. A time zone's offset has its sign reversed, because PostgreSQL reads "+05:30"
 * as west of Greenwich.
 */
const char *
setting_value(const char *name, const char *value)
{
	bool on;

	if (value == NULL || (strcmp(name, CHECKS_SETTING) == 0 &&
						  pg_strcasecmp(value, "DEFAULT") != 0 && !parse_bool(value, &on)))
		raise_error(ERROR_WRONG_VARIABLE_VALUE,
					&(ErrorSubject){.name = name, .value = value != NULL ? value : "NULL"}, NULL);
	if (pg_strcasecmp(value, "DEFAULT") == 0 || pg_strcasecmp(value, "SYSTEM") == 0)
		return NULL;
	if (strcmp(name, "time_zone") != 0 || (value[0] != '+' && value[0] != '-'))
		return value;
	return psprintf("<%s>%c%s", value, value[0] == '+' ? '-' : '+', value + 1);
}

static void
set_global(const char *name, const SystemVariable *system, const char *value)
{
	const char *database = quote_identifier(get_database_name(MyDatabaseId));
	const char *setting =
		strcmp(name, CHECKS_SETTING) == 0 ? DEFAULT_CHECKS_SETTING : system->setting;

	/* No new translation gets here from a program, but one that release 1.1 has stored can. */
	if (program_is_running())
		refuse_feature("SET GLOBAL in a stored program", NULL);
	run_sql(value != NULL ? psprintf("ALTER DATABASE %s SET %s = %s", database, setting,
									 quote_literal_cstr(value))
						  : psprintf("ALTER DATABASE %s RESET %s", database, setting));
}

static void
set_variable(const char *key, const char *value, Oid type)
{
	bool global;
	const char *name = system_name(key, &global);
	const SystemVariable *system = name != NULL ? require_system_variable(name) : NULL;

	if (system != NULL && value != NULL && system->setting == NULL &&
		pg_strcasecmp(value, "DEFAULT") == 0)
		value = system->initial;
	if (system != NULL && system->number_for != NULL)
		value = system->number_for(name, value);
	if (system != NULL)
		obey_or_warn(system, name, value, global);
	if (system != NULL && system->read != NULL && system->number_for == NULL)
		return;
	if (system == NULL || system->setting == NULL)
		remember(key, value, type);
	else if (global)
		set_global(name, system, setting_value(name, value));
	else if (strcmp(name, "sql_mode") == 0 && program_is_running())
	{
		/* A local value ends with the program, whose function has a SET clause for the setting. */
		set_config_option(system->setting, setting_value(name, value), PGC_USERSET, PGC_S_SESSION,
						  GUC_ACTION_LOCAL, true, 0, false);
	}
	else
		set_for_session(system->setting, setting_value(name, value));
}

/*
 * Returns the type that a variable keeps for a value of this type.
 *
 * Whoever reads the variable casts its text to that type, and the reader may be a program that runs
 * as its owner. A user's type could bring a domain's check or a cast function along, so it becomes
 * text.
 */
static Oid
type_to_remember(Oid type)
{
	Oid base = getBaseType(type);

	if (base == BOOLOID)
		return INT4OID;
	return base >= FirstUnpinnedObjectId || get_typtype(base) == TYPTYPE_PSEUDO ? TEXTOID : base;
}

Datum
fkmysql_set_variable(PG_FUNCTION_ARGS)
{
	Oid type = get_fn_expr_argtype(fcinfo->flinfo, 1);
	const char *value = NULL;

	if (PG_ARGISNULL(0) || !OidIsValid(type))
		ereport(ERROR, errcode(ERRCODE_NULL_VALUE_NOT_ALLOWED),
				errmsg("a variable needs a name and a value of known type"));
	if (!PG_ARGISNULL(1) && getBaseType(type) == BOOLOID)
		value = PG_GETARG_BOOL(1) ? "1" : "0";
	else if (!PG_ARGISNULL(1))
		value = exact_text(PG_GETARG_DATUM(1), type);
	set_variable(key_argument(fcinfo), value, type_to_remember(type));
	PG_RETURN_VOID();
}

Datum
fkmysql_assign_variable(PG_FUNCTION_ARGS)
{
	fkmysql_set_variable(fcinfo);
	fcinfo->isnull = PG_ARGISNULL(1);
	return PG_GETARG_DATUM(1);
}
