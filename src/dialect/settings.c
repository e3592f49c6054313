/* Defines the settings. */
#include "dialect/settings.h"

#include "libpq/libpq-be.h"
#include "miscadmin.h"
#include "utils/guc.h"
#include "utils/plancache.h"

enum
{
	OVERRIDE_OFF,
	OVERRIDE_ON,
	OVERRIDE_NONE
};

int setting_accept_mysql_syntax = ACCEPT_ON;
bool setting_statement_rollback = false;
bool setting_postgres_sqlstate = false;
int setting_collations = COLLATIONS_ICU;
int setting_keep_names = KEEP_NAMES_OFF;
bool setting_patterns_match_case = false;
char *setting_sql_mode;
char *setting_default_engine;

void (*on_protocol_wanted)(void);

static int lower_case_table_names = 1;
static int dialect = DIALECT_MYSQL;
static int sqlstate = false;
static int inline_references = OVERRIDE_NONE;
static int truncate_parent = OVERRIDE_NONE;
static int parent_key = OVERRIDE_NONE;

static struct config_enum_entry dialect_values[DIALECT_COUNT + 1];
static const struct config_enum_entry sqlstate_values[] = {
	{"mysql", false, false}, {"postgres", true, false}, {NULL, 0, false}};

static const struct config_enum_entry collations_values[] = {
	{"icu", COLLATIONS_ICU, false},
	{"exact", COLLATIONS_EXACT, false},
	{"postgres", COLLATIONS_POSTGRES, false},
	{NULL, 0, false}};

static const struct config_enum_entry keep_names_values[] = {
	{"off", KEEP_NAMES_OFF, false},       {"on", KEEP_NAMES_ON, false},
	{"folded", KEEP_NAMES_FOLDED, false}, {"false", KEEP_NAMES_OFF, true},
	{"true", KEEP_NAMES_ON, true},        {"no", KEEP_NAMES_OFF, true},
	{"yes", KEEP_NAMES_ON, true},         {"0", KEEP_NAMES_OFF, true},
	{"1", KEEP_NAMES_ON, true},           {NULL, 0, false}};

/*
 * The values of fkmysql.accept_mysql_syntax. They include every spelling of a boolean, and
 * PostgreSQL takes any unique prefix of one as a spelling.
 */
static const struct config_enum_entry accept_values[] = {
	{"off", ACCEPT_OFF, false},       {"on", ACCEPT_ON, false},
	{"always", ACCEPT_ALWAYS, false}, {"everywhere", ACCEPT_EVERYWHERE, false},
	{"true", ACCEPT_ON, true},        {"tru", ACCEPT_ON, true},
	{"tr", ACCEPT_ON, true},          {"t", ACCEPT_ON, true},
	{"yes", ACCEPT_ON, true},         {"ye", ACCEPT_ON, true},
	{"y", ACCEPT_ON, true},           {"1", ACCEPT_ON, true},
	{"false", ACCEPT_OFF, true},      {"fals", ACCEPT_OFF, true},
	{"fal", ACCEPT_OFF, true},        {"fa", ACCEPT_OFF, true},
	{"f", ACCEPT_OFF, true},          {"no", ACCEPT_OFF, true},
	{"n", ACCEPT_OFF, true},          {"of", ACCEPT_OFF, true},
	{"0", ACCEPT_OFF, true},          {NULL, 0, false}};

#define OVERRIDE_VALUES(off, on)                                                                 \
	{                                                                                            \
		{"dialect", OVERRIDE_NONE, false}, {off, OVERRIDE_OFF, false}, {on, OVERRIDE_ON, false}, \
		{                                                                                        \
			NULL, 0, false                                                                       \
		}                                                                                        \
	}

static const struct config_enum_entry inline_references_values[] =
	OVERRIDE_VALUES("ignore", "enforce");
static const struct config_enum_entry truncate_parent_values[] =
	OVERRIDE_VALUES("refuse", "delete");
static const struct config_enum_entry parent_key_values[] = OVERRIDE_VALUES("any_index", "unique");

static bool
check_engine(char **value, void **extra, GucSource source)
{
	GUC_check_errdetail("Unknown storage engine '%s'.", *value);
	return engine_named(*value) != NULL;
}

static void
assign_sqlstate(int value, void *extra)
{
	setting_postgres_sqlstate = value;
}

/* Discards cached plans when the setting changes, because it is applied as a query is planned. */
static void
assign_patterns_match_case(bool value, void *extra)
{
	if (value != setting_patterns_match_case)
		ResetPlanCache();
}

/* Returns why "everywhere" cannot serve this connection, or NULL. */
const char *
obstacle_to_everywhere(void)
{
	if (!GATE_IS_TESTED)
		return "It has not been tested on this version of PostgreSQL.";
#ifdef ENABLE_GSS
	if (MyProcPort != NULL && be_gssapi_get_enc(MyProcPort))
		return "It has not been tested with GSSAPI encryption.";
#endif
	return NULL;
}

static bool
check_accept(int *value, void **extra, GucSource source)
{
	if (*value != ACCEPT_EVERYWHERE || obstacle_to_everywhere() == NULL)
		return true;
	GUC_check_errcode(ERRCODE_FEATURE_NOT_SUPPORTED);
	GUC_check_errdetail("%s", obstacle_to_everywhere());
	return false;
}

static void
assign_accept(int value, void *extra)
{
	if (value == ACCEPT_EVERYWHERE && on_protocol_wanted != NULL)
		on_protocol_wanted();
}

static void
assign_statement_rollback(bool value, void *extra)
{
	if (value && on_protocol_wanted != NULL)
		on_protocol_wanted();
}

static void
define_choice(const char *name, const char *description, int *variable,
			  const struct config_enum_entry *values)
{
	DefineCustomEnumVariable(name, description, NULL, variable, *variable, values, PGC_USERSET, 0,
							 NULL, variable == &sqlstate ? assign_sqlstate : NULL, NULL);
}

void
define_settings(void)
{
	for (int i = 0; i < DIALECT_COUNT; i++)
		dialect_values[i] = (struct config_enum_entry){dialects[i].name, i, false};
	define_choice("fkmysql.dialect", "Chooses whose foreign-key rules new statements follow.",
				  &dialect, dialect_values);
	define_choice("fkmysql.sqlstate", "Chooses whose SQLSTATE codes errors carry.", &sqlstate,
				  sqlstate_values);
	define_choice("fkmysql.inline_references",
				  "Says whether REFERENCES in a column definition makes a key.", &inline_references,
				  inline_references_values);
	define_choice("fkmysql.truncate_parent", "Says what TRUNCATE of a referenced table does.",
				  &truncate_parent, truncate_parent_values);
	define_choice("fkmysql.parent_key", "Says which indexes a key may reference.", &parent_key,
				  parent_key_values);
	DefineCustomEnumVariable("fkmysql.accept_mysql_syntax",
							 "Says when typed text is read as MySQL.", NULL,
							 &setting_accept_mysql_syntax, ACCEPT_ON, accept_values, PGC_USERSET, 0,
							 check_accept, assign_accept, NULL);
	DefineCustomBoolVariable("fkmysql.statement_rollback",
							 "Makes an error undo only its statement, and not the transaction.",
							 NULL, &setting_statement_rollback, false, PGC_USERSET, 0, NULL,
							 assign_statement_rollback, NULL);
	define_choice("fkmysql.collations",
				  "Chooses the form of MySQL's collations that new columns get.",
				  &setting_collations, collations_values);
	define_choice("fkmysql.keep_names", "Says whether what MySQL text creates keeps MySQL's names.",
				  &setting_keep_names, keep_names_values);
	DefineCustomBoolVariable("fkmysql.patterns_match_case",
							 "Makes LIKE and ~ in PostgreSQL text match case under any collation.",
							 NULL, &setting_patterns_match_case, false, PGC_USERSET, 0, NULL,
							 assign_patterns_match_case, NULL);
	DefineCustomIntVariable("fkmysql.lower_case_table_names",
							"Folds table and database names in MySQL text to lower case.", NULL,
							&lower_case_table_names, 1, 0, 1, PGC_USERSET, 0, NULL, NULL, NULL);
	DefineCustomStringVariable("fkmysql.sql_mode", "MySQL's sql_mode.", NULL, &setting_sql_mode, "",
							   PGC_USERSET, 0, NULL, NULL, NULL);
	DefineCustomStringVariable(
		"fkmysql.default_storage_engine", "The engine of a MySQL table that names none.", NULL,
		&setting_default_engine, "InnoDB", PGC_USERSET, 0, check_engine, NULL, NULL);
	define_checks_settings();
	MarkGUCPrefixReserved("fkmysql");
}

const Dialect *
current_dialect(void)
{
	return &dialects[dialect];
}

LexerMode
current_lexer_mode(void)
{
	LexerMode mode = {.mariadb = dialect == DIALECT_MARIADB,
					  .lacks_string_type = !current_dialect()->has_string_type,
					  .version = current_dialect()->version};

	lexer_mode_set_sql_mode(&mode, setting_sql_mode);
	return mode;
}

bool
table_names_keep_case(void)
{
	return lower_case_table_names == 0 || setting_keep_names == KEEP_NAMES_ON;
}

static bool
overridden(int setting, bool rule)
{
	return setting == OVERRIDE_NONE ? rule : setting == OVERRIDE_ON;
}

bool
inline_references_are_enforced(void)
{
	return overridden(inline_references, current_dialect()->enforces_inline_references);
}

bool
truncate_runs_as_delete(void)
{
	return overridden(truncate_parent, current_dialect()->truncate_deletes);
}

bool
parent_key_must_be_unique(void)
{
	return overridden(parent_key, false);
}

/* Changes a setting until the caller ends the level that it has begun with NewGUCNestLevel(). */
void
set_for_now(const char *name, const char *value)
{
	set_config_option(name, value, PGC_USERSET, PGC_S_SESSION, GUC_ACTION_SAVE, true, 0, false);
}

/* Changes a setting for as long as a user's SET would. */
void
set_for_session(const char *name, const char *value)
{
	set_config_option(name, value, PGC_USERSET, PGC_S_SESSION, GUC_ACTION_SET, true, 0, false);
}
