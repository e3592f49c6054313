/* Sends each kind of statement to its translator. */
#include "translate/internal.h"

#include "catalog/namespace.h"
#include "miscadmin.h"
#include "storage/sinval.h"

#include "catalog/loading.h"
#include "catalog/running_statement.h"
#include "session/hint.h"
#include "session/query_variable.h"
#include "translate/ddl/ddl.h"
#include "translate/dml/dml.h"

void (*program_translator)(Translation *translation);

static void
translate_truncate(Translation *translation)
{
	emit(translation, "TRUNCATE TABLE %s", table_sql(translation->statement->table));
}

static void
translate_use(Translation *translation)
{
	const char *database = as_database(translation->statement)->name;
	char *schema = postgres_table_name(database);

	if (translation->will_run && !OidIsValid(get_namespace_oid(schema, true)))
		raise_error(ERROR_UNKNOWN_DATABASE, &(ErrorSubject){.name = database},
					"A MySQL database is a PostgreSQL schema.");

	/* The path holds nothing else, so that DROP TABLE IF EXISTS cannot reach another schema. */
	emit(translation, "SET search_path = %s", quote_identifier(schema));
}

static void
translate_transaction(Translation *translation)
{
	static const char *const verbs[] = {[STATEMENT_BEGIN] = "BEGIN",
										[STATEMENT_COMMIT] = "COMMIT",
										[STATEMENT_ROLLBACK] = "ROLLBACK",
										[STATEMENT_SAVEPOINT] = "SAVEPOINT ",
										[STATEMENT_ROLLBACK_TO] = "ROLLBACK TO SAVEPOINT ",
										[STATEMENT_RELEASE] = "RELEASE SAVEPOINT "};
	const char *savepoint = as_transaction(translation->statement)->savepoint;

	emit(translation, "%s%s", verbs[translation->statement->kind],
		 savepoint != NULL ? quote_identifier(fit_name(fold_name(savepoint))) : "");
	translation->outcome = OUTCOME_LAST_STEP;
}

static void
translate_nothing(Translation *translation)
{
}

/* No PostgreSQL statement holds a lock past its transaction, so end_steps() does the work itself.
 */
static void
translate_locking(Translation *translation)
{
	if (!translation->will_run)
		translate_later(translation);
}

static void
refuse_statement(Translation *translation)
{
	const char *description = statement_description(translation->statement);

	refuse_feature(description, translation->statement->kind == STATEMENT_LOAD_DATA
									? "Run it through fkmysql-load, which reads the file."
									: "fkmysql translates the statements around keys: tables, "
									  "indexes, views, stored programs, SET, SHOW and writes.");
}

static void
translate_program(Translation *translation)
{
	program_translator(translation);
}

static const struct
{
	void (*translate)(Translation *translation);
	CommandTag tag;
} translators[] = {
	[STATEMENT_CREATE_TABLE] = {translate_create_table, CMDTAG_CREATE_TABLE},
	[STATEMENT_ALTER_TABLE] = {translate_alter_table, CMDTAG_ALTER_TABLE},
	[STATEMENT_RENAME_TABLE] = {translate_rename_tables, CMDTAG_ALTER_TABLE},
	[STATEMENT_DROP_TABLE] = {translate_drop_tables, CMDTAG_DROP_TABLE},
	[STATEMENT_TRUNCATE] = {translate_truncate, CMDTAG_TRUNCATE_TABLE},
	[STATEMENT_CREATE_VIEW] = {translate_view, CMDTAG_CREATE_VIEW},
	[STATEMENT_DROP_VIEW] = {translate_drop_tables, CMDTAG_DROP_VIEW},
	[STATEMENT_CREATE_SEQUENCE] = {translate_create_sequence, CMDTAG_CREATE_SEQUENCE},
	[STATEMENT_ALTER_SEQUENCE] = {translate_alter_sequence, CMDTAG_ALTER_SEQUENCE},
	[STATEMENT_DROP_SEQUENCE] = {translate_drop_sequences, CMDTAG_DROP_SEQUENCE},
	[STATEMENT_CREATE_DATABASE] = {translate_database, CMDTAG_CREATE_SCHEMA},
	[STATEMENT_ALTER_DATABASE] = {translate_database, CMDTAG_ALTER_SCHEMA},
	[STATEMENT_DROP_DATABASE] = {translate_database, CMDTAG_DROP_SCHEMA},
	[STATEMENT_CREATE_PROGRAM] = {translate_program, CMDTAG_CREATE_FUNCTION},
	[STATEMENT_DROP_PROGRAM] = {translate_program, CMDTAG_DROP_FUNCTION},
	[STATEMENT_CALL] = {translate_program, CMDTAG_CALL},
	[STATEMENT_INSERT] = {translate_insert, CMDTAG_INSERT},
	[STATEMENT_UPDATE] = {translate_change, CMDTAG_UPDATE},
	[STATEMENT_DELETE] = {translate_change, CMDTAG_DELETE},
	[STATEMENT_QUERY] = {translate_query, CMDTAG_SELECT},
	[STATEMENT_DO] = {translate_do, CMDTAG_DO},
	[STATEMENT_USE] = {translate_use, CMDTAG_SET},
	[STATEMENT_SET] = {translate_set, CMDTAG_SET},
	[STATEMENT_SHOW_CREATE_TABLE] = {show_create_table, CMDTAG_SHOW},
	[STATEMENT_SHOW_CREATE_VIEW] = {show_create_view, CMDTAG_SHOW},
	[STATEMENT_SHOW_ENGINE_STATUS] = {show_engine_status, CMDTAG_SHOW},
	[STATEMENT_SHOW_VARIABLES] = {show_variables, CMDTAG_SHOW},
	[STATEMENT_SHOW_TABLES] = {show_tables, CMDTAG_SHOW},
	[STATEMENT_SHOW_TABLE_STATUS] = {show_table_status, CMDTAG_SHOW},
	[STATEMENT_SHOW_INDEX] = {show_index, CMDTAG_SHOW},
	[STATEMENT_SHOW_COLUMNS] = {show_columns, CMDTAG_SHOW},
	[STATEMENT_SHOW_DATABASES] = {show_databases, CMDTAG_SHOW},
	[STATEMENT_SHOW_CREATE_PROGRAM] = {show_create_program, CMDTAG_SHOW},
	[STATEMENT_SHOW_TRIGGERS] = {show_triggers, CMDTAG_SHOW},
	[STATEMENT_SHOW_ROUTINES] = {show_routines, CMDTAG_SHOW},
	[STATEMENT_SHOW_WARNINGS] = {show_conditions, CMDTAG_SHOW},
	[STATEMENT_SHOW_ERRORS] = {show_conditions, CMDTAG_SHOW},
	[STATEMENT_SHOW_COUNT] = {show_count, CMDTAG_SHOW},
	[STATEMENT_ANALYZE] = {translate_analyze, CMDTAG_ANALYZE},
	[STATEMENT_PREPARE] = {translate_prepared, CMDTAG_PREPARE},
	[STATEMENT_EXECUTE] = {translate_prepared, CMDTAG_EXECUTE},
	[STATEMENT_DEALLOCATE] = {translate_prepared, CMDTAG_DEALLOCATE},
	[STATEMENT_BEGIN] = {translate_transaction, CMDTAG_BEGIN},
	[STATEMENT_COMMIT] = {translate_transaction, CMDTAG_COMMIT},
	[STATEMENT_ROLLBACK] = {translate_transaction, CMDTAG_ROLLBACK},
	[STATEMENT_SAVEPOINT] = {translate_transaction, CMDTAG_SAVEPOINT},
	[STATEMENT_ROLLBACK_TO] = {translate_transaction, CMDTAG_ROLLBACK},
	[STATEMENT_RELEASE] = {translate_transaction, CMDTAG_RELEASE},
	[STATEMENT_LOCK_TABLES] = {translate_locking, CMDTAG_LOCK_TABLE},
	[STATEMENT_UNLOCK_TABLES] = {translate_locking, CMDTAG_LOCK_TABLE},
	[STATEMENT_NO_EFFECT] = {translate_nothing, CMDTAG_DO},
	[STATEMENT_LOAD_DATA] = {refuse_statement, CMDTAG_UNKNOWN},
	[STATEMENT_OUT_OF_SCOPE] = {refuse_statement, CMDTAG_UNKNOWN},
};

static void
explain(Translation *translation)
{
	const Statement *statement = translation->statement;

	if (translation->outcome != OUTCOME_LAST_STEP)
		refuse_feature("EXPLAIN of this statement",
					   "It runs as a loop of single-row statements, so it has no one plan.");
	llast(translation->steps) =
		psprintf("EXPLAIN (ANALYZE %s, FORMAT %s) %s", statement->analyze ? "true" : "false",
				 statement->json ? "JSON" : "TEXT", (char *) llast(translation->steps));
}

static void
require_name_inside_load(TableName name, bool exists)
{
	if (name.name == NULL)
		return;
	if (exists && OidIsValid(find_table(name)))
		require_changeable_by_load(find_table(name));
	else if (!exists && load_schema() != NULL &&
			 strcmp(schema_for_new_table(name), "pg_temp") != 0 &&
			 strcmp(schema_for_new_table(name), load_schema()) != 0)
		refuse_outside_load(psprintf("schema \"%s\"", schema_for_new_table(name)));
}

/*
 * Raises an error if DDL in a load reaches outside its schema or its filters. Writes are judged by
 * the executor instead, which sees through views.
 */
static void
require_definition_inside_load(const Statement *statement)
{
	TableNameList tables = statement_listed_tables(statement);
	StatementKind kind = statement->kind;

	if (statement_has(statement, DEFINES_DATABASE) && load_schema() != NULL)
	{
		require_name_inside_load((TableName){as_database(statement)->name, ""}, false);
		if (kind == STATEMENT_DROP_DATABASE || statement_has_or_replace(statement))
			refuse_outside_load("whether the schema exists");
	}
	if (statement_program(statement) != NULL)
		require_name_inside_load(statement_program(statement)->name, false);
	require_name_inside_load(statement->table, kind != STATEMENT_CREATE_TABLE &&
												   kind != STATEMENT_CREATE_VIEW &&
												   kind != STATEMENT_CREATE_SEQUENCE);
	if (kind == STATEMENT_CREATE_SEQUENCE && statement_has_or_replace(statement))
		require_name_inside_load(statement->table, true);
	for (int i = 0; i < tables.count; i++)
		require_name_inside_load(tables.items[i], kind != STATEMENT_RENAME_TABLE || i % 2 == 0);
	foreach_item (TableChange, change, statement_table_changes(statement))
		if (change->kind == CHANGE_RENAME_TABLE)
			require_name_inside_load(change->new_name, false);
}

/*
 * Returns whether the statement can be translated only when it runs. For example, values and
 * expressions can be translated only for columns whose types are known.
 */
static bool
must_wait(const Statement *statement)
{
	bool needs_table =
		statement->kind == STATEMENT_INSERT ||
		(statement->kind == STATEMENT_CREATE_PROGRAM && statement->table.name != NULL) ||
		statement->kind == STATEMENT_SHOW_COLUMNS || statement->kind == STATEMENT_SHOW_INDEX;

	if (statement_has(statement, READS_DIAGNOSTICS) || statement->kind == STATEMENT_CALL ||
		statement->kind == STATEMENT_ANALYZE || statement->kind == STATEMENT_SHOW_CREATE_PROGRAM ||
		statement->kind == STATEMENT_SHOW_CREATE_VIEW || statement_has_hint(statement))
		return true;

	foreach_item (Term *, call, statement->named_terms)
		if (called_sequence(*call).name != NULL &&
			(!OidIsValid(find_table(called_sequence(*call))) ||
			 is_column_sequence(find_table(called_sequence(*call)))) &&
			calls_sequence(*call))
			return true;
	foreach_item (TableChange, change, statement_table_changes(statement))
	{
		List *read = list_concat(columns_in_term(change->check.condition),
								 columns_in_term(change->column.generated));

		foreach_item (IndexPart, part, change->index.parts)
			read = list_concat(read, columns_in_term(part->expression));
		needs_table |=
			statement->kind == STATEMENT_ALTER_TABLE &&
			(read != NIL || columns_in_term(change->column.default_value) != NIL ||
			 (change->kind == CHANGE_SET_DEFAULT && change->column.default_value != NULL));
	}
	return reads_missing_table(statement) ||
		   (needs_table && !OidIsValid(find_table(statement->table)));
}

/* What DDL stores outlives the session, so it must not hold the session's values. */
static void
call_translator(Translation *translation)
{
	bool outer = translates_for_session;

	translates_for_session = translation->will_run && !translation->is_ddl;
	PG_TRY();
	{
		translators[translation->statement->kind].translate(translation);
	}
	PG_FINALLY();
	{
		translates_for_session = outer;
	}
	PG_END_TRY();
}

Translation *
translate_statement(const Statement *statement, bool will_run)
{
	return translate_within(statement, will_run, NULL);
}

static bool
has_parameter(const Statement *statement)
{
	for (const Token *token = statement->tokens.first; token < statement->tokens.end; token++)
		if (token->kind == TOKEN_PARAMETER)
			return true;
	return false;
}

/*
 * Translates a statement that may have parameters, whose types it leaves in bound_values. A use
 * that gives one a type comes too late for the uses before it, so the translation is then made
 * again.
 */
Translation *
translate_bound(const Statement *statement)
{
	if (statement_has(statement, DEFINES) && has_parameter(statement))
		refuse_feature("a parameter in a definition", "Write the value into the statement.");
	for (;;)
	{
		int typed = bound_values->typed_by_use;
		Translation *translation = translate_statement(statement, true);

		if (bound_values->typed_by_use == typed)
			return translation;
	}
}

/* Translates a statement. The outer scope is that of the program that holds it, or else NULL. */
Translation *
translate_within(const Statement *statement, bool will_run, Scope *outer)
{
	Translation *translation = palloc(sizeof(Translation));

	check_stack_depth();
	*translation =
		(Translation){.statement = statement,
					  .will_run = will_run,
					  .tag = translators[statement->kind].tag,
					  .outcome = statement_has(statement, SHOWS) ? OUTCOME_LAST_STEP : OUTCOME_TAG,
					  .is_ddl = statement_has(statement, DEFINES),
					  .outer = outer};
	if (running_statement.is_resolving_program)
		require_fit_for_program(statement);
	if (!will_run && must_wait(statement))
	{
		translate_later(translation);
		return translation;
	}
	if (translation->is_ddl && load_has_bounds())
		require_definition_inside_load(statement);

	HintScope hints = enter_hints(statement, WARN_OF_HINTS);
	uint64 counter = SharedInvalidMessageCounter;

	call_translator(translation);
	leave_hints(hints);
	if (is_outdated(translation, counter))
		return translate_within(statement, will_run, outer);
	if (statement->explain)
		explain(translation);
	return translation;
}
