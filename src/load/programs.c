/*
 * Triggers, routines, events, and the other statements that are not carried over.
 *
 * A script's own rows may depend on its triggers, so those that translate run until the load ends.
 */
#include "load/programs.h"

#include "load/skipped.h"
#include "syntax/compound.h"

typedef struct Program
{
	const char *kind;
	const char *schema;
	const char *name;
	bool gone;

	/* Of a trigger */
	const char *firing;
	TableName table;
	const char *function; /* NULL if it does not translate */
	bool warned;
} Program;

typedef struct Programs
{
	Arena arena;
	VECTOR(Program) all;
	bool any_trigger_is_idle;
} Programs;

void
start_programs(Load *load)
{
	load->programs = pg_malloc0(sizeof(Programs));
}

static const char *
schema_of(const Load *load, TableName table)
{
	const char *schema = table.schema != NULL ? table.schema : load->session->schema;

	return schema != NULL ? schema : "";
}

static void
drop_program(Load *load, Program *program)
{
	if (!program->gone && program->function != NULL)
		must_run(load->server, "DROP FUNCTION IF EXISTS %s CASCADE", program->function);
	program->gone = true;
}

/* Returns the trigger's function, or NULL. It fires with the dump's rights. */
static const char *
replay_trigger(Load *load, const Statement *statement)
{
	Server *server = load->server;
	int number = load->programs->all.count;
	Failure failure = {0};
	PGresult *source = try_query(
		server, "SELECT t::oid, t, fkmysql.trigger_body(t, $3) FROM fkmysql.table_named($1, $2) t",
		PARAMETERS(statement->table.schema, statement->table.name, statement->body.first->text),
		&failure);
	char *function = psprintf("pg_temp.fkmysql_load_%d()", number);
	PGresult *created = NULL;

	if (source != NULL && may_alter(load->rights, PQgetvalue(source, 0, 0)))
		created = try_query(
			server,
			psprintf(
				"CREATE FUNCTION %s RETURNS trigger LANGUAGE plpgsql SET search_path FROM CURRENT "
				"AS %s; CREATE TRIGGER load_%06d %s ON %s FOR EACH ROW EXECUTE FUNCTION %s",
				function, quoted_string(server, PQgetvalue(source, 0, 2)), number,
				statement->firing, PQgetvalue(source, 0, 1), function),
			NO_PARAMETERS, &failure);
	if (created == NULL)
	{
		pg_free(function);
		function = NULL;
	}
	PQclear(created);
	PQclear(source);
	pg_free(failure.text);
	return function;
}

/* Returns whether the script had made one of that kind and name. */
static bool
drop_namesake(Load *load, const char *kind, const Statement *statement)
{
	bool found = false;

	foreach_item (Program, program, load->programs->all)
		if (!program->gone && strcmp(program->kind, kind) == 0 &&
			pg_strcasecmp(program->name, statement->name) == 0 &&
			pg_strcasecmp(program->schema, schema_of(load, (TableName){0})) == 0)
		{
			drop_program(load, program);
			found = true;
		}
	return found;
}

static void
note_program(Load *load, const char *kind, const Command *command)
{
	const Statement *statement = command->statement;
	Program program = {.kind = pg_strdup(kind),
					   .schema = pg_strdup(schema_of(load, (TableName){0})),
					   .name = pg_strdup(statement->name),
					   .firing = statement->firing};

	drop_namesake(load, kind, statement);
	if (statement->firing != NULL)
	{
		program.table = (TableName){pg_strdup(schema_of(load, statement->table)),
									pg_strdup(statement->table.name)};
		program.function = command->is_garbled ? NULL : replay_trigger(load, statement);
		load->programs->any_trigger_is_idle |= program.function == NULL;
	}
	*vector_push(&load->programs->arena, load->programs->all) = program;
}

static void
warn_if_it_writes(Load *load, const Command *command)
{
	const char *description = command->statement->description;
	const Token *verb = command->statement->tokens.first;

	if (token_is(verb, KW_CALL))
		warn(load->report, command->place,
			 "CALL is not run, so whatever the procedure would change is missing");
	else if (starts_compound_statement(verb) || token_is_one_of(verb, KW_LOAD, KW_XA) ||
			 strcmp(description, "SET STATEMENT") == 0)
		warn(load->report, command->place, "%s is not run, so whatever it would change is missing",
			 description);
}

/* Dropping a program that is not there has nothing left to do, so it counts as run. */
Outcome
handle_out_of_scope(Load *load, const Command *command)
{
	const Statement *statement = command->statement;
	const char *kind = strchr(statement->description, ' ');
	bool is_program = statement->name != NULL && kind != NULL;
	bool creates = is_program && token_is(statement->tokens.first, KW_CREATE);

	if (is_program && token_is(statement->tokens.first, KW_DROP) &&
		!drop_namesake(load, kind + 1, statement))
		return OUTCOME_RUN;
	if (creates)
		note_program(load, kind + 1, command);

	char *shown = pg_strdup(creates ? kind + 1 : is_program ? statement->description : "statement");

	for (char *c = shown; *c != '\0'; c++)
		*c = (char) pg_ascii_tolower(*c);
	name_skipped(load, shown, is_program ? statement->name : statement->description, NULL,
				 command->place);
	keep_skipped(load, &command->written);
	warn_if_it_writes(load, command);
	pg_free(shown);
	return OUTCOME_SKIPPED;
}

/* The event is INSERT, UPDATE or DELETE. */
void
note_write(Load *load, TableName table, const char *event, Place place)
{
	if (!load->programs->any_trigger_is_idle)
		return;
	foreach_item (Program, trigger, load->programs->all)
	{
		if (trigger->gone || trigger->warned || trigger->firing == NULL ||
			trigger->function != NULL || strstr(trigger->firing, event) == NULL ||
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
	foreach_item (Program, program, load->programs->all)
		drop_program(load, program);
}
