/*
 * The table of system variables. Setting one that would change a result is obeyed, is an error, or
 * gets a warning.
 */
#include "session/system_variable.h"

#include <netdb.h>
#include <unistd.h>

#include "access/xact.h"
#include "access/xlog.h"
#include "mb/pg_wchar.h"
#include "miscadmin.h"
#include "pgtime.h"
#include "utils/builtins.h"
#include "utils/guc.h"
#include "utils/memutils.h"
#include "utils/timestamp.h"

#include "catalog/extension.h"
#include "catalog/loading.h"
#include "catalog/program.h"
#include "column/rules.h"
#include "dialect/diagnostics.h"
#include "dialect/errors.h"
#include "dialect/settings.h"
#include "session/query_variable.h"

/* These change what statements store, so a load never passes over them. */
#define VARIABLES_THAT_MATTER                                                         \
	"insert_id lc_time_names default_week_format old_mode old rand_seed1 rand_seed2 " \
	"block_encryption_mode timestamp div_precision_increment"

#define MODES_THAT_ARE_READ \
	"ANSI ANSI_QUOTES NO_AUTO_VALUE_ON_ZERO NO_BACKSLASH_ESCAPES PIPES_AS_CONCAT"
#define STRICT_MODES "STRICT_ALL_TABLES STRICT_TRANS_TABLES TRADITIONAL"

/* These modes only make MySQL reject more, or concern what does not exist here. */
#define HARMLESS_MODES                                                                      \
	"ERROR_FOR_DIVISION_BY_ZERO IGNORE_BAD_TABLE_OPTIONS IGNORE_SPACE NO_AUTO_CREATE_USER " \
	"NO_DIR_IN_CREATE "                                                                     \
	"NO_ENGINE_SUBSTITUTION NO_ZERO_DATE NO_ZERO_IN_DATE ONLY_FULL_GROUP_BY"
#define IGNORED_MODES                                                                         \
	"ALLOW_INVALID_DATES DB2 EMPTY_STRING_IS_NULL HIGH_NOT_PRECEDENCE MAXDB MSSQL MYSQL323 "  \
	"MYSQL40 NO_FIELD_OPTIONS "                                                               \
	"NO_KEY_OPTIONS NO_TABLE_OPTIONS NO_UNSIGNED_SUBTRACTION ORACLE PAD_CHAR_TO_FULL_LENGTH " \
	"POSTGRESQL REAL_AS_FLOAT "                                                               \
	"SIMULTANEOUS_ASSIGNMENT TIME_ROUND_FRACTIONAL TIME_TRUNCATE_FRACTIONAL"

#define WHOLE_NUMBER "-0123456789"
#define CIPHER_MODE "aes-128-ecb"
#define LEAST_GROUP_LENGTH 4
#define LONGEST_TIMEOUT_SECONDS (INT_MAX / 1000)

static void
warn_of_no_effect(const char *name, const char *value)
{
	ereport(WARNING, errmsg("%s = %s has no effect here", name, value));
}

static List *
flags_of(const char *sql_mode)
{
	List *flags = NIL;

	for (const char *at = sql_mode; *(at += strspn(at, ", ")) != '\0'; at += strcspn(at, ", "))
		flags = lappend(flags, pnstrdup(at, strcspn(at, ", ")));
	return flags;
}

static void
judge_sql_mode(const char *name, const char *value)
{
	foreach_ptr (char, flag, flags_of(value))
	{
		/* A dump sets this mode around each program, whose queries have already passed it. */
		if (is_one_of(flag, "ONLY_FULL_GROUP_BY") && !in_load())
			warn_of_no_effect(name, flag);
		if (is_one_of(flag, MODES_THAT_ARE_READ " " STRICT_MODES " " HARMLESS_MODES " DEFAULT 0"))
			continue;
		if (!is_one_of(flag, IGNORED_MODES) && !in_load())
			raise_error(ERROR_WRONG_VARIABLE_VALUE, &(ErrorSubject){.name = name, .value = flag},
						NULL);
		warn_of_no_effect(name, flag);
	}
}

/*
 * Warns that writes stay strict, if an sql_mode that is written out in a statement can have no
 * purpose but to let bad values in.
 */
void
warn_if_lenient(const char *sql_mode)
{
	if (sql_mode == NULL || in_load())
		return;
	foreach_ptr (char, flag, flags_of(sql_mode))
		if (!is_one_of(flag, HARMLESS_MODES))
			return;
	ereport(WARNING, errmsg("writes stay strict"),
			errdetail("A value that does not fit its column is an error, whatever the sql_mode."));
}

static void
judge_counter(const char *name, const char *value)
{
	if (strcmp(value, "1") != 0)
		refuse_feature(psprintf("setting %s", name),
					   "Use ALTER SEQUENCE on the column's sequence.");
}

static void
judge_cipher(const char *name, const char *value)
{
	if (pg_strcasecmp(value, CIPHER_MODE) != 0)
		refuse_feature(psprintf("%s = %s", name, value), NULL);
}

static void
judge_autocommit(const char *name, const char *value)
{
	bool on = true;

	if (parse_bool(value, &on) && !on && !IsTransactionBlock())
		ereport(WARNING, errmsg("autocommit stays on"),
				errhint("Use BEGIN, or your client's own autocommit setting."));
}

/*
 * Warns of a client character set that is neither UTF-8 nor the connection's encoding. A load gets
 * no warning, because the loader decodes its input itself.
 */
static void
judge_charset(const char *name, const char *value)
{
	int encoding =
		pg_strncasecmp(value, "utf8", strlen("utf8")) == 0 ? PG_UTF8 : pg_char_to_encoding(value);

	if (!in_load() && encoding != pg_get_client_encoding() && encoding != PG_UTF8)
		ereport(WARNING, errmsg("%s = %s has no effect here", name, value),
				errhint("Set client_encoding."));
}

/*
 * Warns of a connection collation that is not case-insensitive. Strings that come from no column
 * are always compared without regard to case.
 */
static void
judge_collation(const char *name, const char *value)
{
	if (strlen(value) < strlen("_ci") ||
		pg_strcasecmp(value + strlen(value) - strlen("_ci"), "_ci") != 0)
		warn_of_no_effect(name, value);
}

/* Returns a variable's value as a number. A whole number has no point and no exponent. */
static double
number_in(const char *name, const char *value, const char *characters)
{
	char *end = NULL;
	double number = value != NULL ? strtod(value, &end) : 0;

	if (value == NULL || end == value || *end != '\0' || value[strspn(value, characters)] != '\0')
		raise_error(ERROR_WRONG_VARIABLE_VALUE,
					&(ErrorSubject){.name = name, .value = value != NULL ? value : "NULL"}, NULL);
	return number;
}

static const char *
clock_for(const char *name, const char *value)
{
	double seconds = number_in(name, value, WHOLE_NUMBER ".e+");

	if (seconds >= (double) PG_INT32_MAX + 1)
		raise_error(ERROR_WRONG_VARIABLE_VALUE, &(ErrorSubject){.name = name, .value = value},
					NULL);
	return seconds > 0 ? psprintf("%.6f", seconds) : NULL;
}

static const char *
group_length_for(const char *name, const char *value)
{
	double bytes = number_in(name, value, WHOLE_NUMBER);

	return bytes < (double) MaxAllocSize ? psprintf("%.0f", Max(bytes, LEAST_GROUP_LENGTH)) : NULL;
}

static const char *
division_digits_for(const char *name, const char *value)
{
	double digits = number_in(name, value, WHOLE_NUMBER);
	int most = current_dialect()->id == DIALECT_MARIADB ? 38 : 30;

	return digits != USUAL_DIVISION_DIGITS ? psprintf("%.0f", Min(Max(digits, 0), most)) : NULL;
}

static const char *
select_limit_for(const char *name, const char *value)
{
	double rows = number_in(name, value, WHOLE_NUMBER);

	return rows < (double) PG_INT64_MAX ? psprintf("%.0f", Max(rows, 0)) : NULL;
}

static void
warn_of_reach(const char *name, const char *value)
{
	ereport(WARNING, errmsg("%s = %s has no effect on stored definitions", name, value),
			errdetail("Views, stored programs, defaults, ON UPDATE, generated columns, checks and "
					  "PostgreSQL's own statements do not heed it."));
}

/* The functions that obey some variables came with version 1.2. */
static void
judge_by_version(const char *name, const char *value)
{
	if (has_exact_collations())
		warn_of_reach(name, value);
	else
		warn_of_no_effect(name, value);
}

/*
 * Warns of a low group_concat_max_len. Scripts raise the limit to prevent cutting, and lower it to
 * have strings cut.
 */
static void
judge_length(const char *name, const char *value)
{
	if (strtod(value, NULL) < USUAL_GROUP_LENGTH)
		judge_by_version(name, value);
}

static void
judge_select_limit(const char *name, const char *value)
{
	if (setting_accept_mysql_syntax < ACCEPT_ALWAYS)
		ereport(WARNING,
				errmsg("%s = %s has no effect on a query that PostgreSQL accepts", name, value),
				errhint("Set fkmysql.accept_mysql_syntax to \"always\"."));
}

/* Converts a lock timeout in MySQL's seconds to a value for PostgreSQL's lock_timeout. */
const char *
lock_timeout_for(const char *value)
{
	double seconds = strtod(value, NULL);

	/* To PostgreSQL, zero means no limit. */
	if (seconds > LONGEST_TIMEOUT_SECONDS || pg_strcasecmp(value, "DEFAULT") == 0)
		return "0";
	return seconds == 0 ? "1ms" : psprintf("%ss", value);
}

static void
set_lock_timeout(const char *name, const char *value)
{
	set_for_session("lock_timeout", lock_timeout_for(value));
}

static const char *const isolation_levels[][2] = {
	[XACT_READ_UNCOMMITTED] = {"READ-UNCOMMITTED", "read uncommitted"},
	[XACT_READ_COMMITTED] = {"READ-COMMITTED", "read committed"},
	[XACT_REPEATABLE_READ] = {"REPEATABLE-READ", "repeatable read"},
	[XACT_SERIALIZABLE] = {"SERIALIZABLE", "serializable"}};

static int
isolation_level_named(const char *value)
{
	for (int level = 0; level < (int) lengthof(isolation_levels); level++)
		if (pg_strcasecmp(value, isolation_levels[level][0]) == 0)
			return level;
	raise_error(ERROR_WRONG_VARIABLE_VALUE,
				&(ErrorSubject){.name = "transaction_isolation", .value = value}, NULL);
}

/* Returns whether the level is in force. To PostgreSQL, the two lowest are the same. */
bool
isolation_is_in_force(const char *value)
{
	return Max(isolation_level_named(value), XACT_READ_COMMITTED) ==
		   Max(XactIsoLevel, XACT_READ_COMMITTED);
}

/* Raises an error unless the level is in force. A program runs within its caller's transaction. */
static void
require_isolation(const char *name, const char *value)
{
	if (!isolation_is_in_force(value))
		refuse_feature(psprintf("a change to isolation level %s in a stored program", value),
					   "A program runs at the level of its caller's transaction, which "
					   "default_transaction_isolation sets.");
}

static void
set_session_isolation(const char *name, const char *value)
{
	if (program_is_running())
		require_isolation(name, value);
	if (!in_load())
		set_for_session("default_transaction_isolation",
						isolation_levels[isolation_level_named(value)][1]);
	else if (!isolation_is_in_force(value))
		warn_of_no_effect(name, value);
}

static const char *
read_isolation(void)
{
	return isolation_levels[XactIsoLevel][0];
}

static const char *
read_clock(void)
{
	TimestampTz now = GetCurrentStatementStartTimestamp();

	return psprintf(INT64_FORMAT ".%06d", (int64) timestamptz_to_time_t(now),
					(int) (now % USECS_PER_SEC));
}

static const char *
read_hostname(void)
{
	char name[NI_MAXHOST] = "";

	return gethostname(name, sizeof(name) - 1) == 0 ? pstrdup(name) : "localhost";
}

static const char *
read_port(void)
{
	return GetConfigOptionByName("port", NULL, false);
}

static const char *
read_max_connections(void)
{
	return GetConfigOptionByName("max_connections", NULL, false);
}

static const char *
read_connection_id(void)
{
	return psprintf("%d", MyProcPid);
}

static const char *
read_last_insert_id(void)
{
	return psprintf(INT64_FORMAT, current_last_insert_id());
}

static const char *
read_system_time_zone(void)
{
	return pg_get_timezone_name(log_timezone);
}

static const char *
read_is_standby(void)
{
	return RecoveryInProgress() ? "1" : "0";
}

static const char *
read_is_read_only(void)
{
	return XactReadOnly ? "1" : "0";
}

static const char *
read_version(void)
{
	return current_dialect()->version_text;
}

static const char *
read_version_id(void)
{
	return psprintf("%d", current_dialect()->version);
}

static const char *
read_warning_count(void)
{
	return psprintf(UINT64_FORMAT, last_diagnostics()->warning_count);
}

static const char *
read_error_count(void)
{
	return psprintf(UINT64_FORMAT, last_diagnostics()->error_count);
}

static const char *
read_row_count(void)
{
	return psprintf(INT64_FORMAT, last_diagnostics()->row_count);
}

#define HELD_IN(name, held)             \
	{                                   \
		name, OBEYED, .setting = (held) \
	}
#define PLAIN(name, effect, value)       \
	{                                    \
		name, effect, .initial = (value) \
	}
#define JUDGED(name, value, function)                              \
	{                                                              \
		name, BY_OWN_RULE, .initial = (value), .judge = (function) \
	}
#define COMPUTED(name, function)            \
	{                                       \
		name, READ_ONLY, .read = (function) \
	}
#define REPORTED(name, function)                                          \
	{                                                                     \
		name, BY_OWN_RULE, .read = (function), .judge = warn_of_no_effect \
	}
#define ISOLATION(name, function)                                                              \
	{                                                                                          \
		name, OBEYED_IN_SESSION, "READ-COMMITTED", .read = read_isolation, .judge = (function) \
	}

/* The first row whose name fits is used. */
static const SystemVariable system_variables[] = {
	HELD_IN(CHECKS_SETTING, CHECKS_SETTING),
	HELD_IN("time_zone", "timezone"),
	HELD_IN("default_storage_engine", "fkmysql.default_storage_engine"),
	HELD_IN("storage_engine", "fkmysql.default_storage_engine"),
	HELD_IN("lower_case_table_names", "fkmysql.lower_case_table_names"),
	{"sql_mode", OBEYED, .setting = "fkmysql.sql_mode", .judge = judge_sql_mode},
	PLAIN("sql_safe_updates", OBEYED_IN_SESSION, "0"),
	{"lock_wait_timeout", OBEYED_IN_SESSION, "31536000", .judge = set_lock_timeout},
	{"innodb_lock_wait_timeout", OBEYED_IN_SESSION, "50", .judge = set_lock_timeout},
	{"timestamp", OBEYED_IN_SESSION, "0", .read = read_clock, .judge = warn_of_reach,
	 .number_for = clock_for},
	{"group_concat_max_len", OBEYED_IN_SESSION, "1073741824", .judge = judge_length,
	 .number_for = group_length_for},
	{"div_precision_increment", OBEYED_IN_SESSION, "4", .judge = judge_by_version,
	 .number_for = division_digits_for},
	{"sql_select_limit", OBEYED_IN_SESSION, "18446744073709551615", .judge = judge_select_limit,
	 .number_for = select_limit_for},

	COMPUTED("version", read_version),
	COMPUTED("version_id", read_version_id),
	COMPUTED("warning_count", read_warning_count),
	COMPUTED("error_count", read_error_count),
	COMPUTED("row_count", read_row_count),
	PLAIN("version_comment", READ_ONLY, "fkmysql"),
	COMPUTED("hostname", read_hostname),
	COMPUTED("last_insert_id", read_last_insert_id),
	COMPUTED("identity", read_last_insert_id),
	COMPUTED("system_time_zone", read_system_time_zone),
	COMPUTED("port", read_port),
	COMPUTED("innodb_read_only", read_is_standby),
	PLAIN("log_bin", READ_ONLY, "0"),
	REPORTED("read_only", read_is_standby),
	REPORTED("super_read_only", read_is_standby),
	REPORTED("transaction_read_only", read_is_read_only),
	REPORTED("tx_read_only", read_is_read_only),
	REPORTED("max_connections", read_max_connections),
	REPORTED("pseudo_thread_id", read_connection_id),
	PLAIN("server_id", ONLY_AS_IT_IS, "1"),

	ISOLATION("transaction_isolation", set_session_isolation),
	ISOLATION("tx_isolation", set_session_isolation),
	ISOLATION(NEXT_ISOLATION, require_isolation),

	JUDGED("block_encryption_mode", CIPHER_MODE, judge_cipher),
	JUDGED("autocommit", "1", judge_autocommit),
	JUDGED("auto_increment_increment", "1", judge_counter),
	JUDGED("auto_increment_offset", "1", judge_counter),
	JUDGED("character_set_client", "utf8mb4", judge_charset),
	JUDGED("character_set_results", "utf8mb4", judge_charset),
	JUDGED("collation_connection", "utf8mb4_general_ci", judge_collation),
	PLAIN("character_set_connection", HARMLESS, "utf8mb4"),
	PLAIN("character_set_", ONLY_AS_IT_IS, "utf8mb4"),
	PLAIN("collation_", ONLY_AS_IT_IS, "utf8mb4_general_ci"),

	PLAIN("explicit_defaults_for_timestamp", ONLY_AS_IT_IS, "1"),
	PLAIN("max_statement_time", ONLY_AS_IT_IS, "0"),
	PLAIN("max_execution_time", ONLY_AS_IT_IS, "0"),
	PLAIN("sql_big_selects", ONLY_AS_IT_IS, "1"),
	PLAIN("sql_quote_show_create", ONLY_AS_IT_IS, "1"),
	PLAIN("lc_time_names", ONLY_AS_IT_IS, "en_US"),
	PLAIN("default_week_format", ONLY_AS_IT_IS, "0"),
	PLAIN("old", ONLY_AS_IT_IS, "0"),
	PLAIN("old_mode", ONLY_AS_IT_IS, ""),
	PLAIN("old_passwords", ONLY_AS_IT_IS, "0"),
	PLAIN("rand_seed1", ONLY_AS_IT_IS, "0"),
	PLAIN("rand_seed2", ONLY_AS_IT_IS, "0"),
	PLAIN("updatable_views_with_limit", ONLY_AS_IT_IS, "YES"),
	PLAIN("max_join_size", ONLY_AS_IT_IS, "18446744073709551615"),
	PLAIN("max_error_count", ONLY_AS_IT_IS, "1024"),
	PLAIN("system_versioning_insert_history", HARMLESS, "0"),
	PLAIN("tidb_enable_foreign_key", ONLY_AS_IT_IS, "1"),
	PLAIN("wait_timeout", ONLY_UNLIMITED, "28800"),

	PLAIN("max_sp_recursion_depth", HARMLESS, "255"),
	PLAIN("max_heap_table_size", HARMLESS, "16777216"),
	PLAIN("tmp_table_size", HARMLESS, "16777216"),
	PLAIN("big_tables", HARMLESS, "0"),
	PLAIN("optimizer_switch", HARMLESS, ""),
	PLAIN("optimizer_search_depth", HARMLESS, "62"),
	PLAIN("optimizer_prune_level", HARMLESS, "1"),
	PLAIN("optimizer_use_condition_selectivity", HARMLESS, "4"),
	PLAIN("optimizer_trace", HARMLESS, "enabled=off"),
	PLAIN("optimizer_", HARMLESS, "0"),
	PLAIN("sort_buffer_size", HARMLESS, "262144"),
	PLAIN("join_buffer_size", HARMLESS, "262144"),
	PLAIN("join_buffer_space_limit", HARMLESS, "2097152"),
	PLAIN("join_cache_level", HARMLESS, "2"),
	PLAIN("read_buffer_size", HARMLESS, "131072"),
	PLAIN("read_rnd_buffer_size", HARMLESS, "262144"),
	PLAIN("mrr_buffer_size", HARMLESS, "262144"),
	PLAIN("key_buffer_size", HARMLESS, "8388608"),
	PLAIN("key_cache_", HARMLESS, "0"),
	PLAIN("preload_buffer_size", HARMLESS, "32768"),
	PLAIN("rowid_merge_buff_size", HARMLESS, "8388608"),
	PLAIN("tmp_memory_table_size", HARMLESS, "16777216"),
	PLAIN("tmp_disk_table_size", HARMLESS, "18446744073709551615"),
	PLAIN("max_length_for_sort_data", HARMLESS, "1024"),
	PLAIN("max_seeks_for_key", HARMLESS, "4294967295"),
	PLAIN("max_sort_length", HARMLESS, "1024"),
	PLAIN("eq_range_index_dive_limit", HARMLESS, "200"),
	PLAIN("expensive_subquery_limit", HARMLESS, "100"),
	PLAIN("in_predicate_conversion_threshold", HARMLESS, "1000"),
	PLAIN("range_", HARMLESS, "0"),
	PLAIN("histogram_", HARMLESS, "0"),
	PLAIN("use_stat_tables", HARMLESS, "NEVER"),
	PLAIN("query_cache_", HARMLESS, "0"),
	PLAIN("aria_", HARMLESS, "0"),
	PLAIN("table_open_cache", HARMLESS, "2000"),
	PLAIN("table_definition_cache", HARMLESS, "400"),
	PLAIN("concurrent_insert", HARMLESS, "AUTO"),
	PLAIN("low_priority_updates", HARMLESS, "0"),
	PLAIN("long_query_time", HARMLESS, "10"),
	PLAIN("slow_query_log", HARMLESS, "0"),
	PLAIN("general_log", HARMLESS, "0"),
	PLAIN("log_slow_", HARMLESS, "0"),
	PLAIN("binlog_format", HARMLESS, "ROW"),
	PLAIN("profiling", HARMLESS, "0"),
	PLAIN("unique_checks", HARMLESS, "1"),
	PLAIN("sql_buffer_result", HARMLESS, "0"),
	PLAIN("sql_log_", HARMLESS, "1"),
	PLAIN("sql_notes", HARMLESS, "1"),
	PLAIN("sql_warnings", HARMLESS, "0"),
	PLAIN("sql_", ONLY_AS_IT_IS, "0"),
	PLAIN("innodb_", HARMLESS, "1"),
	PLAIN("gtid_", HARMLESS, ""),
	PLAIN("wsrep_", HARMLESS, "0"),
	PLAIN("rocksdb_", HARMLESS, "0"),
	PLAIN("tidb_", HARMLESS, "0"),
	PLAIN("net_", HARMLESS, "60"),
	PLAIN("myisam_", HARMLESS, "0"),
	PLAIN("note_verbosity", HARMLESS, "basic"),
	PLAIN("max_allowed_packet", HARMLESS, "1073741824"),
	PLAIN("log_bin_trust_function_creators", HARMLESS, "1"),
	PLAIN("local_infile", HARMLESS, "1"),
	PLAIN("bulk_insert_buffer_size", HARMLESS, "0"),
	PLAIN("default_tmp_storage_engine", HARMLESS, "InnoDB"),
};

static const SystemVariable foreign_variable = PLAIN("", HARMLESS, NULL);

/* Returns the row for a variable, or NULL if there is none. */
const SystemVariable *
find_system_variable(const char *name)
{
	for (size_t i = 0; i < lengthof(system_variables); i++)
	{
		size_t length = strlen(system_variables[i].name);

		if (pg_strncasecmp(name, system_variables[i].name, length) == 0 &&
			(name[length] == '\0' || name[length - 1] == '_'))
			return &system_variables[i];
	}
	return NULL;
}

bool
is_system_variable(const char *name)
{
	return find_system_variable(name) != NULL;
}

const SystemVariable *
require_system_variable(const char *name)
{
	const SystemVariable *variable = find_system_variable(name);

	if (variable == NULL && in_load() && !is_one_of(name, VARIABLES_THAT_MATTER))
		return &foreign_variable;
	if (variable == NULL)
		raise_error(ERROR_UNKNOWN_VARIABLE, &(ErrorSubject){.name = name}, NULL);
	return variable;
}

List *
shown_variable_names(void)
{
	List *names = NIL;

	for (size_t i = 0; i < lengthof(system_variables); i++)
	{
		const char *name = system_variables[i].name;

		if (name[strlen(name) - 1] != '_' &&
			!is_one_of(name, "row_count storage_engine version_id " NEXT_ISOLATION))
			names = lappend(names, pstrdup(name));
	}
	return names;
}

static bool
is_same_value(const char *one, const char *other)
{
	bool first;
	bool second;

	return pg_strcasecmp(one, other) == 0 ||
		   (parse_bool(one, &first) && parse_bool(other, &second) && first == second);
}

/*
 * Does what setting the variable calls for: obeys it, warns, or raises an error. Call this before
 * the value is stored.
 */
void
obey_or_warn(const SystemVariable *variable, const char *name, const char *value, bool global)
{
	if (variable == &foreign_variable)
		ereport(WARNING, errmsg("variable \"%s\" has no effect here", name));
	if (variable->effect == READ_ONLY)
		raise_error(ERROR_READ_ONLY_VARIABLE, &(ErrorSubject){.name = name}, NULL);
	if (value == NULL)
		return;
	if (global && variable->effect == OBEYED_IN_SESSION)
	{
		if (!is_same_value(value, variable->initial))
			warn_of_no_effect(psprintf("GLOBAL %s", name), value);
	}
	else if (in_load() && is_one_of(name, VARIABLES_THAT_MATTER) &&
			 !is_same_value(value, variable->initial))
		refuse_feature(psprintf("setting %s", name), NULL);
	else if (variable->judge != NULL)
		variable->judge(name, value);
	else if ((variable->effect == ONLY_AS_IT_IS && !is_same_value(value, variable->initial)) ||
			 (variable->effect == ONLY_UNLIMITED &&
			  strtod(value, NULL) < strtod(variable->initial, NULL)))
		warn_of_no_effect(name, value);
}
