/*
 * MariaDB looks a default's sequence up by name, so a dump may drop one that is in use, or make it
 * after its table. PostgreSQL needs it to exist all along. So a sequence that is in use lingers
 * when it is dropped, and one that is called too early is made at once. CREATE SEQUENCE then
 * replaces it in place, and the load's end drops it if that has not come.
 */
#include "load/state/sequences.h"

#include <search.h>

#include "load/server/skipped.h"
#include "load/state/databases.h"
#include "syntax/value.h"

/* These are the columns of a sequence that is dumped as a table. */
enum
{
	ROW_NEXT,
	ROW_MINIMUM,
	ROW_MAXIMUM,
	ROW_START,
	ROW_INCREMENT,
	ROW_CACHE,
	ROW_CYCLES,
	ROW_ROUND,
	ROW_LENGTH
};

typedef struct Sequence
{
	TableName name; /* PostgreSQL's. An entry with an empty schema is about the name in any. */
	bool lingers;   /* it exists here, and would not in MariaDB */
	bool is_table;  /* its definition is CREATE TABLE ... SEQUENCE=1, and its row has the rest */
	bool lacks_row;
	InputPlace place; /* of the statement that made one of those true */
} Sequence;

typedef struct Sequences
{
	Arena arena;
	void *tree;
	VECTOR(Sequence *) all;
	bool any_is_table;
} Sequences;

void
start_sequences(Load *load)
{
	load->sequences = pg_malloc0(sizeof(Sequences));
}

static int
compare_sequences(const void *first, const void *second)
{
	const Sequence *one = first;
	const Sequence *other = second;
	int order = strcmp(one->name.name, other->name.name);

	return order != 0 ? order : strcmp(one->name.schema, other->name.schema);
}

static TableName
in_postgres(const Load *load, TableName name)
{
	const char *current = load->session->schema != NULL ? load->session->schema : "";

	return (TableName){name.schema != NULL ? name_in_postgres(load->session, name.schema)
										   : pg_strdup(current),
					   name_in_postgres(load->session, name.name)};
}

static void
free_name(TableName name)
{
	pg_free(unconstify(char *, name.schema));
	pg_free(unconstify(char *, name.name));
}

static Sequence *
find_entry(const Load *load, TableName name)
{
	Sequence wanted = {.name = in_postgres(load, name)};
	Sequence **found = tfind(&wanted, &load->sequences->tree, compare_sequences);

	free_name(wanted.name);
	return found != NULL ? *found : NULL;
}

static Sequence *
entry_for(Load *load, TableName name)
{
	Sequences *sequences = load->sequences;
	Sequence *entry = find_entry(load, name);

	if (entry != NULL)
		return entry;
	entry = *vector_push(&sequences->arena, sequences->all) = pg_malloc(sizeof(Sequence));
	*entry = (Sequence){.name = in_postgres(load, name)};
	if (tsearch(entry, &sequences->tree, compare_sequences) == NULL)
		pg_fatal("out of memory");
	return entry;
}

/* Notes the name in a CREATE SEQUENCE, even if a filter leaves that out. */
void
note_sequence_name(Load *load, const Statement *statement)
{
	if (statement->kind != STATEMENT_CREATE_SEQUENCE || statement->table.schema != NULL)
		return;
	entry_for(load, (TableName){"", statement->table.name})->is_table |=
		as_sequence(statement)->is_table;
	load->sequences->any_is_table |= as_sequence(statement)->is_table;
}

/*
 * Returns the schema to put in place of the database in NEXTVAL(database.name), or NULL to keep it.
 * A dump of one database has no USE, but it still writes that database's name there. Only its
 * header tells that name from another database's.
 */
const char *
database_for_sequence(Load *load, const char *database, const Token *name)
{
	const char *header_database = load->header_database;
	const char *home =
		load->options->schema != NULL ? load->options->schema : load->session->schema;
	const char *dumped = dumped_database(load, (TableName){0});
	StringInfoData decoded;

	if (dumped != NULL)
		return pg_strcasecmp(dumped, database) == 0 ? load->options->schema : NULL;
	if (header_database != NULL)
		return pg_strcasecmp(header_database, database) == 0 ? home : NULL;
	if (home == NULL || pg_strcasecmp(home, database) == 0)
		return NULL;
	initStringInfo(&decoded);
	token_decode(name, load->session->mode, &decoded);
	if (convert_to_utf8(&decoded, load->session->now.charset) &&
		find_entry(load, (TableName){"", decoded.data}) != NULL)
		stop(load->report, load->report->place,
			 "the dump does not name its database, so sequence \"%s\" of \"%s\" may or may not be "
			 "the one that it makes; put a USE of the dumped database at its start",
			 decoded.data, database);
	pg_free(decoded.data);
	return NULL;
}

static char *
mysql_name(TableName name)
{
	StringInfoData text;

	initStringInfo(&text);
	append_table_name(&text, name);
	return text.data;
}

/*
 * Returns the OID of the sequence, or NULL if there is none. A column's own is not the dump's, but
 * --data-only may set one that is not AUTO_INCREMENT's.
 */
static char *
oid_of(Load *load, TableName written)
{
	TableName name = in_postgres(load, written);
	char *oid = must_get(load->server,
						 "SELECT c.oid FROM pg_catalog.pg_class c "
						 "JOIN pg_catalog.pg_namespace n ON n.oid = relnamespace "
						 "WHERE nspname = $1::name AND relname IN ($2::name, $3::name) "
						 "AND relkind = 'S' AND NOT EXISTS (SELECT FROM pg_catalog.pg_depend d "
						 "WHERE d.objid = c.oid AND d.classid = c.tableoid "
						 "AND d.refclassid = d.classid AND (NOT $4::bool OR EXISTS (SELECT "
						 "FROM pg_catalog.pg_attrdef a JOIN pg_catalog.pg_depend f "
						 "ON f.objid = a.oid AND f.classid = a.tableoid "
						 "WHERE adrelid = d.refobjid AND adnum = d.refobjsubid "
						 "AND f.refobjid = 'fkmysql.nextval(regclass)'::regprocedure)))",
						 PARAMETERS(name.schema, name.name, written.name,
									load->options->data_only ? "true" : "false"));

	free_name(name);
	return oid;
}

/* Returns the name in a statement that is only a call of SETVAL. For any other it is NULL. */
TableName
sequence_set_by(const Statement *statement)
{
	if (statement->kind != STATEMENT_DO && statement->kind != STATEMENT_QUERY)
		return (TableName){0};
	foreach_item (Term *, call, statement->named_terms)
		if (called_sequence(*call).name != NULL && pg_strcasecmp((*call)->name, "SETVAL") == 0 &&
			(*call)->span.first == statement->verb + 1 &&
			(*call)->span.end == statement->tokens.end)
			return called_sequence(*call);
	return (TableName){0};
}

/* Returns false if --data-only finds no such sequence, and then names it in the summary. */
static bool
prepare_to_set(Load *load, TableName name, InputPlace place)
{
	const Rights *rights = load->rights;
	char *oid = oid_of(load, name);

	if (oid == NULL && load->options->data_only)
	{
		name_skipped(load, "value of sequence", name.name, "the database has no such sequence",
					 place);
		return false;
	}

	/* The list of what can be granted for the load lacks the sequences that belong to a column. */
	if (oid != NULL && rights->stands_in && rights->owner_is_superuser)
		run_results(
			load->server,
			"SELECT pg_catalog.format('GRANT UPDATE ON SEQUENCE %s TO %s', $1::oid::regclass, "
			"$2::text) WHERE NOT pg_catalog.has_sequence_privilege($2::regrole::oid, $1::oid, "
			"'UPDATE')",
			PARAMETERS(oid, rights->role));
	pg_free(oid);
	return true;
}

/* Runs a statement in which sequence_set_by() has found a name. A dry run cannot undo it. */
CommandOutcome
set_sequence(Load *load, const Command *command)
{
	if (!prepare_to_set(load, sequence_set_by(command->statement), command->place))
	{
		write_to_skipped_file(load, &command->written);
		return OUTCOME_SKIPPED;
	}
	run_mysql(load->server, command->text, command->place, true);
	return OUTCOME_RUN;
}

bool
has_sequence_tables(const Load *load)
{
	return load->sequences->any_is_table;
}

bool
is_sequence_table(const Load *load, TableName name)
{
	if (!has_sequence_tables(load))
		return false;

	const Sequence *anywhere = find_entry(load, (TableName){"", name.name});

	return anywhere != NULL && anywhere->is_table &&
		   (load->options->data_only || find_entry(load, name) != NULL);
}

/* Reads one row of whole numbers, which some tools quote. Returns whether the tokens are that. */
static bool
read_numbers(const Session *session, Span row, char **numbers)
{
	const Token *token = row.first;
	Literal literal;

	initStringInfo(&literal.bytes);
	for (int i = 0; i < ROW_LENGTH; i++)
	{
		if (!token_is(token, i == 0 ? '(' : ','))
			return false;
		token = read_literal((Span){token + 1, row.end}, session->mode, &literal);
		if (token == NULL || literal.bytes.len == 0 ||
			strspn(literal.bytes.data, "-0123456789") != (size_t) literal.bytes.len)
			return false;
		numbers[i] = pg_strdup(literal.bytes.data);
	}
	pg_free(literal.bytes.data);
	return token_is(token, ')') && token + 1 == row.end;
}

/* Takes what follows VALUES in the INSERT that gives a sequence its options and its value. */
CommandOutcome
load_sequence_row(Load *load, TableName name, Span row, InputPlace place)
{
	const char *sql = mysql_name(name);
	char *numbers[ROW_LENGTH];

	if (!read_numbers(load->session, row, numbers))
		stop(load->report, place, "sequence %s takes one row of %d numbers", sql, ROW_LENGTH);

	const char *set = psprintf("DO SETVAL(%s, %s, 0)", sql, numbers[ROW_NEXT]);

	if (!prepare_to_set(load, name, place))
	{
		StringInfo written = makeStringInfo();

		appendStringInfo(written, "%s;", set);
		write_to_skipped_file(load, written);
		return OUTCOME_SKIPPED;
	}

	/* The next value may lie before the start, and SETVAL only moves on. */
	if (!load->options->data_only)
		run_mysql(load->server,
				  psprintf("ALTER SEQUENCE %s MINVALUE %s MAXVALUE %s START %s INCREMENT %s %s "
						   "RESTART %s",
						   sql, numbers[ROW_MINIMUM], numbers[ROW_MAXIMUM], numbers[ROW_START],
						   numbers[ROW_INCREMENT],
						   strcmp(numbers[ROW_CYCLES], "0") != 0 ? "CYCLE" : "NOCYCLE",
						   numbers[numbers[ROW_INCREMENT][0] == '-' ? ROW_MAXIMUM : ROW_MINIMUM]),
				  place, false);
	run_mysql(load->server, set, place, true);
	entry_for(load, name)->lacks_row = false;
	return OUTCOME_RUN;
}

static void
let_linger(Load *load, TableName name, InputPlace place)
{
	Sequence *entry = entry_for(load, name);

	entry->lingers = true;
	entry->place = place;
}

/* Makes the missing sequences that a dumped table's defaults call. They have no values to give. */
void
await_called_sequences(Load *load, const Command *command)
{
	if (command->statement->kind != STATEMENT_CREATE_TABLE)
		return;
	foreach_item (Term *, call, command->statement->named_terms)
	{
		TableName name = called_sequence(*call);

		if (name.schema == NULL || oid_of(load, name) != NULL)
			continue;
		if (load->options->schema == NULL)
			create_if_missing(load, name.schema, command->place);
		run_mysql(load->server,
				  psprintf("CREATE SEQUENCE %1$s MAXVALUE 2; DO SETVAL(%1$s, 2)", mysql_name(name)),
				  command->place, false);
		let_linger(load, name, command->place);
	}
}

void
create_sequence(Load *load, const Command *command)
{
	const Statement *statement = command->statement;
	Sequence *entry = entry_for(load, statement->table);
	bool must_replace = entry->lingers && !statement_has_or_replace(statement) &&
						!statement_is_temporary(statement);
	char *text = must_replace ? psprintf("CREATE OR REPLACE %s", statement->verb[1].text)
							  : pg_strdup(command->text);

	if (run_mysql(load->server, text, command->place, false) >= 0 &&
		!statement_is_temporary(statement))
		*entry = (Sequence){.name = entry->name,
							.lacks_row = as_sequence(statement)->is_table,
							.place = command->place};
	pg_free(text);
}

static bool
is_in_use(Load *load, TableName written)
{
	TableName name = in_postgres(load, written);
	const Existing *existing = existing_named(load->rights, name.schema, name.name);
	bool may_be_sequence =
		(existing != NULL && existing->is_sequence) || find_entry(load, written) != NULL;
	char *oid = may_be_sequence ? oid_of(load, written) : NULL;

	free_name(name);
	return oid != NULL &&
		   must_get(load->server,
					"SELECT 1 FROM pg_catalog.pg_depend WHERE refobjid = $1 AND deptype = 'n' "
					"AND refclassid = 'pg_catalog.pg_class'::regclass LIMIT 1",
					PARAMETERS(oid)) != NULL;
}

/* Runs DROP SEQUENCE or DROP TABLE, which in MariaDB drops a sequence too. */
void
drop_tables_or_sequences(Load *load, const Command *command)
{
	const Statement *statement = command->statement;
	const DropStatement *drop = as_drop(statement);
	StringInfoData text;
	int others = 0;

	initStringInfo(&text);
	appendStringInfo(&text, "DROP %s %s",
					 statement->kind == STATEMENT_DROP_TABLE ? "TABLE" : "SEQUENCE",
					 drop->conditional ? "IF EXISTS " : "");
	foreach_item (TableName, name, drop->tables)
		if (!drop->prefix.temporary && is_in_use(load, *name))
			let_linger(load, *name, command->place);
		else
		{
			appendStringInfoString(&text, others++ > 0 ? ", " : "");
			append_table_name(&text, *name);
		}
	if (others > 0)
		run_mysql(load->server, others == drop->tables.count ? command->text : text.data,
				  command->place, false);
	pg_free(text.data);
}

/* Drops the sequences that linger, and stops the load if one of them is still in use. */
void
settle_sequences(Load *load)
{
	foreach_item (Sequence *, item, load->sequences->all)
	{
		const Sequence *sequence = *item;
		const char *name = mysql_name(sequence->name);
		ServerError error = {0};

		if (sequence->lacks_row)
			warn(load->report, sequence->place,
				 "sequence %s starts at 1, since its options and value are in a row that is not "
				 "loaded",
				 name);
		if (sequence->lingers &&
			try_mysql(load->server, psprintf("DROP SEQUENCE IF EXISTS %s", name), false, &error) <
				0)
			stop(load->report, sequence->place,
				 "sequence %s is in use, but the load drops it or does not make it: %s", name,
				 error.text);
	}
}
