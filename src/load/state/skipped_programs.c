/*
 * Skips the triggers, routines, events and other statements that are not carried over.
 *
 * A script's own rows may depend on its triggers, so without --programs the simple triggers run
 * until the load ends.
 */
#include "load/state/skipped_programs.h"

#include "load/server/skipped.h"
#include "syntax/compound.h"

/* A stored program that the script has created and the loader has skipped. */
typedef struct SkippedProgram
{
	const char *kind;
	const char *schema;
	const char *name;
	bool gone;

	/* These fields are set only for a trigger. */
	Keyword event;
	TableName table;
	const char *function; /* the temporary function that runs it, or NULL if it is not run */
	bool warned;
} SkippedProgram;

typedef struct SkippedPrograms
{
	Arena arena;
	VECTOR(SkippedProgram) all;
	bool any_trigger_is_idle;
} SkippedPrograms;

void
start_skipped_programs(Load *load)
{
	load->skipped_programs = pg_malloc0(sizeof(SkippedPrograms));
}

static const char *
schema_of(const Load *load, TableName table)
{
	const char *schema = table.schema != NULL ? table.schema : load->session->schema;

	return schema != NULL ? schema : "";
}

static void
drop_program(Load *load, SkippedProgram *program)
{
	if (!program->gone && program->function != NULL)
		must_run(load->server, "DROP FUNCTION IF EXISTS %s CASCADE", program->function);
	program->gone = true;
}

/*
 * Creates a temporary version of a skipped trigger, which fires with the dump's rights. Returns the
 * trigger's function, or NULL if it could not be made.
 */
static const char *
replay_trigger(Load *load, const Statement *statement)
{
	const Program *program = as_program(statement)->program;
	Server *server = load->server;
	int number = load->skipped_programs->all.count;
	ServerError error = {0};
	PGresult *source = try_query(server,
								 "SELECT t::oid, t, " LOAD_TRIGGER_BODY
								 "(t, $3) FROM " LOAD_TABLE_NAMED "($1, $2) t",
								 PARAMETERS(statement->table.schema, statement->table.name,
											as_program(statement)->body.first->text),
								 &error);
	char *function = psprintf("pg_temp.fkmysql_load_%d()", number);
	PGresult *created = NULL;

	if (source != NULL && may_alter(load->rights, PQgetvalue(source, 0, 0)))
		created = try_query(
			server,
			psprintf(
				"CREATE FUNCTION %s RETURNS trigger LANGUAGE plpgsql SET search_path FROM CURRENT "
				"AS %s; CREATE TRIGGER load_%06d %s %s ON %s FOR EACH ROW EXECUTE FUNCTION %s",
				function, quoted_string(server, PQgetvalue(source, 0, 2)), number,
				keyword_text(program->timing), keyword_text(program->event),
				PQgetvalue(source, 0, 1), function),
			NO_PARAMETERS, &error);
	if (created == NULL)
	{
		pg_free(function);
		function = NULL;
	}
	PQclear(created);
	PQclear(source);
	pg_free(error.text);
	return function;
}

static const char *
kind_of(const Statement *statement)
{
	const Program *program = statement_program(statement);

	return program != NULL ? keyword_text(program->kind)
						   : strchr(statement_description(statement), ' ') + 1;
}

/* Returns the skipped program of the kind and name that the statement gives, or NULL. */
static SkippedProgram *
namesake_of(const Load *load, const Statement *statement)
{
	const Program *named = statement_program(statement);
	TableName name =
		named != NULL ? named->name : (TableName){NULL, statement_defined_program_name(statement)};

	foreach_item (SkippedProgram, program, load->skipped_programs->all)
		if (!program->gone && strcmp(program->kind, kind_of(statement)) == 0 &&
			pg_strcasecmp(program->name, name.name) == 0 &&
			pg_strcasecmp(program->schema, schema_of(load, name)) == 0)
			return program;
	return NULL;
}

bool
program_was_skipped(const Load *load, const Statement *statement)
{
	return namesake_of(load, statement) != NULL;
}

void
forget_skipped_program(Load *load, const Statement *statement)
{
	if (program_was_skipped(load, statement))
		drop_program(load, namesake_of(load, statement));
}

bool
any_program_was_skipped(const Load *load)
{
	foreach_item (SkippedProgram, program, load->skipped_programs->all)
		if (is_one_of(program->kind, "TRIGGER FUNCTION PROCEDURE"))
			return true;
	return false;
}

static void
note_program(Load *load, const Command *command)
{
	const Statement *statement = command->statement;
	const Program *parsed = statement_program(statement);
	SkippedProgram program = {
		.kind = pg_strdup(kind_of(statement)),
		.schema = pg_strdup(schema_of(load, parsed != NULL ? parsed->name : (TableName){0})),
		.name = pg_strdup(statement_defined_program_name(statement)),
		.event = parsed != NULL ? parsed->event : KW_NONE};

	forget_skipped_program(load, statement);
	if (program.event != KW_NONE)
	{
		program.table = (TableName){pg_strdup(schema_of(load, statement->table)),
									pg_strdup(statement->table.name)};
		program.function =
			command->is_garbled || load->options->programs ? NULL : replay_trigger(load, statement);
		load->skipped_programs->any_trigger_is_idle |= program.function == NULL;
	}
	*vector_push(&load->skipped_programs->arena, load->skipped_programs->all) = program;
}

static void
warn_if_it_writes(Load *load, const Command *command)
{
	const char *description = statement_description(command->statement);
	const Token *verb = command->statement->verb;

	if (token_is(verb, KW_CALL))
		warn(load->report, command->place,
			 "CALL is not run, so whatever the procedure would change is missing");
	else if (starts_compound_statement(verb) || token_is_one_of(verb, KW_LOAD, KW_XA) ||
			 strcmp(description, "SET STATEMENT") == 0)
		warn(load->report, command->place, "%s is not run, so whatever it would change is missing",
			 description);
}

/*
 * Skips a statement and returns its outcome. The reason may be NULL. Dropping a program that is not
 * there has nothing left to do, so it counts as run.
 */
CommandOutcome
skip_statement(Load *load, const Command *command, const char *reason)
{
	const Statement *statement = command->statement;
	const char *description = statement_description(statement);
	const char *name = statement_defined_program_name(statement);
	bool is_program = name != NULL;
	bool creates = is_program && token_is(statement->verb, KW_CREATE);

	if (is_program && token_is(statement->verb, KW_DROP))
	{
		if (!program_was_skipped(load, statement))
			return OUTCOME_RUN;
		forget_skipped_program(load, statement);
	}
	if (creates)
		note_program(load, command);

	const char *noun = is_program ? description : "statement";
	char *shown = pg_strdup(creates ? kind_of(statement) : noun);

	for (char *c = shown; *c != '\0'; c++)
		*c = (char) pg_ascii_tolower(*c);
	name_skipped(load, shown, is_program ? name : description, reason, command->place);
	write_to_skipped_file(load, &command->written);
	warn_if_it_writes(load, command);
	pg_free(shown);
	return OUTCOME_SKIPPED;
}

/*
 * Warns, once for each trigger, if a write to the table would fire a skipped trigger that is not
 * run. The event is "INSERT", "UPDATE" or "DELETE".
 */
void
note_write(Load *load, TableName table, const char *event, InputPlace place)
{
	if (!load->skipped_programs->any_trigger_is_idle)
		return;
	foreach_item (SkippedProgram, trigger, load->skipped_programs->all)
	{
		if (trigger->gone || trigger->warned || trigger->event == KW_NONE ||
			trigger->function != NULL || strcmp(keyword_text(trigger->event), event) != 0 ||
			pg_strcasecmp(trigger->table.name, table.name) != 0 ||
			pg_strcasecmp(trigger->table.schema, schema_of(load, table)) != 0)
			continue;
		warn(load->report, place,
			 "trigger \"%s\" would fire for these rows, and does not translate; whatever it would "
			 "change is missing",
			 trigger->name);
		trigger->warned = true;
	}
}

void
drop_replayed_triggers(Load *load)
{
	foreach_item (SkippedProgram, program, load->skipped_programs->all)
		drop_program(load, program);
}
