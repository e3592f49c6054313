/*
 * Refuses, as a program is created, a statement that is translated late and could never run.
 * Otherwise a load would count the program as carried over, and its first call would fail.
 */
#include "program/internal.h"

#include "catalog/pg_type.h"
#include "utils/guc.h"

#include "execute/subtransaction.h"

#define ISOLATION_VARIABLES "transaction_isolation tx_isolation " NEXT_ISOLATION

/* A load passes over an unknown variable, but its programs run after the load has ended. */
static const SystemVariable *
require_known_variable(const char *name)
{
	if (!is_system_variable(name))
		raise_error(ERROR_UNKNOWN_VARIABLE, &(ErrorSubject){.name = name}, NULL);
	return find_system_variable(name);
}

static void
require_known_variables(const Statement *statement)
{
	for (const Token *token = statement->tokens.first; token < statement->tokens.end; token++)
	{
		VariableScope scope;
		StringInfoData name;

		if (token->kind != TOKEN_SYSTEM_VARIABLE)
			continue;
		initStringInfo(&name);
		token_decode(token, statement->mode, &name);
		require_known_variable(strip_variable_scope(name.data, &scope));
	}
}

/* Returns the value that a SET writes out, or NULL if it is known only when the SET runs. */
static const char *
written_value(const Setting *setting, LexerMode mode)
{
	if (setting->value->kind == TERM_COLUMN)
		return same_name(setting->value->name, "DEFAULT") ? NULL : setting->value->name;
	return setting->value->kind == TERM_LITERAL
			   ? literal_value(setting->value->span, mode)->constant
			   : NULL;
}

/*
 * Warns of an isolation level that is not in force, since a caller may yet choose it. A load's
 * programs must run as they are, so there it is an error.
 */
static void
judge_isolation(const char *level)
{
	if (isolation_is_in_force(level))
		return;
	if (in_load())
		obey_or_warn(find_system_variable(NEXT_ISOLATION), NEXT_ISOLATION, level, false);
	ereport(WARNING, errmsg("the program can run only in a transaction at level %s", level));
}

static void
require_possible_settings(const Statement *statement)
{
	foreach_item (Setting, setting, statement_settings(statement))
	{
		if (setting->scope != SCOPE_SESSION)
			continue;

		const char *value = written_value(setting, statement->mode);

		if (require_known_variable(setting->name)->effect == READ_ONLY)
			raise_error(ERROR_READ_ONLY_VARIABLE, &(ErrorSubject){.name = setting->name}, NULL);
		if (value != NULL && is_one_of(setting->name, ISOLATION_VARIABLES))
			judge_isolation(value);
	}
}

/* No load brings the tables of MySQL's own databases. */
static void
refuse_server_table(TableName name)
{
	if (name.schema != NULL && is_one_of(name.schema, "mysql performance_schema") &&
		!OidIsValid(find_table(name)))
		refuse_feature(psprintf("%s.%s in a stored program", name.schema, name.name), NULL);
}

typedef struct Trial
{
	const Statement *statement;
	TrialValue variables;
} Trial;

static void
translate_on_trial(void *argument)
{
	const Trial *trial = argument;
	const Statement *statement = trial->statement;

	set_for_now("client_min_messages", "error");
	trial_value = trial->variables;
	PG_TRY();
	{
		translate_statement(statement, true);
	}
	PG_FINALLY();
	{
		trial_value.is_used = false;
	}
	PG_END_TRY();
	foreach_item (Setting, setting, statement_settings(statement))
		if (setting->scope == SCOPE_SESSION && !is_one_of(setting->name, ISOLATION_VARIABLES))
			obey_or_warn(find_system_variable(setting->name), setting->name,
						 written_value(setting, statement->mode), false);
}

/* Returns fkmysql's refusal of the statement, or NULL if it translates or has another error. */
static ErrorData *
refusal_on_trial(const Statement *statement, TrialValue variables)
{
	ErrorData *error = try_in_subtransaction(translate_on_trial, &(Trial){statement, variables},
											 (SubtransactionOptions){.always_rolls_back = true});

	if (error != NULL && is_transient_error(error))
		ReThrowError(error);
	return error != NULL && is_number_of(ERROR_UNSUPPORTED, mysql_error_number(error)) ? error
																					   : NULL;
}

/*
 * Returns whether a translation made now says anything about a later one. Other DDL than CREATE
 * TABLE depends on what its table will be by then, and would lock that table.
 */
static bool
can_be_tried(const ProgramBuilder *builder, const Statement *statement)
{
	foreach_item (TableName, table, statement->read_tables)
		if (!is_settled(builder, *table))
			return false;
	if (statement->kind == STATEMENT_CREATE_TABLE)
		return !OidIsValid(find_table(statement->table));
	return !statement_has(statement, DEFINES) && statement->kind != STATEMENT_EXECUTE &&
		   is_settled(builder, statement->table);
}

/* Raises a refusal that the statement gets whether its user variables hold NULL, numbers or text.
 */
static void
require_some_translation(const Statement *statement)
{
	static const TrialValue trial_values[] = {{.is_used = true, NULL, TEXTOID},
											  {.is_used = true, "1", INT4OID},
											  {.is_used = true, "a", TEXTOID}};
	ErrorData *first = NULL;

	for (size_t i = 0; i < lengthof(trial_values); i++)
	{
		ErrorData *refusal = refusal_on_trial(statement, trial_values[i]);

		if (refusal == NULL || (first != NULL && strcmp(first->message, refusal->message) != 0))
			return;
		first = refusal;
	}
	ReThrowError(first);
}

void
refuse_if_it_cannot_run(const ProgramBuilder *builder, const Statement *statement)
{
	require_known_variables(statement);
	require_possible_settings(statement);
	refuse_server_table(statement->table);
	foreach_item (TableName, table, statement->read_tables)
		refuse_server_table(*table);
	if (statement->kind == STATEMENT_EXECUTE)
		foreach_item (Term *, argument, as_prepare(statement)->arguments)
			if ((*argument)->kind == TERM_LOCAL)
				refuse_feature("a local variable after EXECUTE ... USING", "Use a @variable.");
	if (can_be_tried(builder, statement))
		require_some_translation(statement);
}
