/*
 * Remembers how the script has spelled each database, table and view that it made.
 *
 * A script that reads `Item` as `item` comes from a server that folds names, and is left alone. One
 * that makes or conditionally drops the other spelling may mean either, so the user must say.
 */
#include "load/statement/name_case.h"

#include <search.h>

typedef struct Spelling
{
	char *schema; /* folded, as is the name, which is empty for a database */
	char *name;
	char *written; /* NULL once it is dropped */
	int drops;     /* how often its database had been dropped when it was made */
} Spelling;

typedef struct NameCases
{
	void *tree;
} NameCases;

void
start_name_cases(Load *load)
{
	load->name_cases = pg_malloc0(sizeof(NameCases));
}

static int
compare_spellings(const void *first, const void *second)
{
	const Spelling *one = first;
	const Spelling *other = second;
	int order = strcmp(one->name, other->name);

	return order != 0 ? order : strcmp(one->schema, other->schema);
}

static Spelling *
entry_for(Load *load, const char *schema, const char *name)
{
	Spelling *fresh = pg_malloc(sizeof(Spelling));

	*fresh = (Spelling){.schema = name_in_postgres(load->session, schema),
						.name = name_in_postgres(load->session, name)};

	Spelling **found = tsearch(fresh, &load->name_cases->tree, compare_spellings);

	if (found == NULL)
		pg_fatal("out of memory");
	if (*found != fresh)
	{
		pg_free(fresh->schema);
		pg_free(fresh->name);
		pg_free(fresh);
	}
	return *found;
}

static void
respell(Spelling *entry, const char *written)
{
	pg_free(entry->written);
	entry->written = written != NULL ? pg_strdup(written) : NULL;
}

static Spelling *
table_entry(Load *load, TableName table)
{
	const char *schema = table.schema != NULL ? table.schema : load->session->schema;
	Spelling *entry = entry_for(load, schema != NULL ? schema : "", table.name);
	int drops = entry_for(load, entry->schema, "")->drops;

	if (entry->drops != drops)
		respell(entry, NULL);
	entry->drops = drops;
	return entry;
}

/*
 * Stops the load if the name was made with another spelling. Not even --force goes on, since the
 * rows of one table would land in the other.
 */
static void
require_same(Load *load, const Spelling *entry, const char *written, InputPlace place)
{
	if (entry->written != NULL && strcmp(entry->written, written) != 0)
		stop(load->report, place,
			 "\"%s\" and \"%s\" differ only in case, and would become one %s; use "
			 "--lower-case-table-names=0 (the setting fkmysql.lower_case_table_names) to keep them "
			 "apart, or --lower-case-table-names=1 if they are the same",
			 entry->written, written, entry->name[0] != '\0' ? "table" : "schema");
}

static void
note_made(Load *load, Spelling *entry, const char *written, InputPlace place)
{
	require_same(load, entry, written, place);
	respell(entry, written);
}

static void
note_dropped(Load *load, Spelling *entry, const char *written, const Command *command)
{
	if (statement_is_conditional(command->statement))
		require_same(load, entry, written, command->place);
	respell(entry, NULL);
}

static void
note_renamed(Load *load, TableName from, TableName to, InputPlace place)
{
	respell(table_entry(load, from), NULL);
	note_made(load, table_entry(load, to), to.name, place);
}

/* Checks and records the spelling of what a statement creates, drops or renames, before it runs. */
void
check_name_case(Load *load, const Command *command)
{
	const Statement *statement = command->statement;
	TableNameList tables = statement_listed_tables(statement);

	if (!load->session->folds_names || load->options->lower_case_table_names != NULL ||
		statement_is_temporary(statement))
		return;
	switch (statement->kind)
	{
		case STATEMENT_CREATE_TABLE:
		case STATEMENT_CREATE_VIEW:
		case STATEMENT_CREATE_SEQUENCE:
			note_made(load, table_entry(load, statement->table), statement->table.name,
					  command->place);
			break;
		case STATEMENT_DROP_TABLE:
		case STATEMENT_DROP_VIEW:
		case STATEMENT_DROP_SEQUENCE:
			foreach_item (TableName, table, tables)
				note_dropped(load, table_entry(load, *table), table->name, command);
			break;
		case STATEMENT_RENAME_TABLE:
			for (int i = 0; i < tables.count; i += 2)
				note_renamed(load, tables.items[i], tables.items[i + 1], command->place);
			break;
		case STATEMENT_ALTER_TABLE:
			foreach_item (TableChange, change, as_table(statement)->changes)
				if (change->kind == CHANGE_RENAME_TABLE)
					note_renamed(load, statement->table, change->new_name, command->place);
			break;
		case STATEMENT_CREATE_DATABASE:
			note_made(load, entry_for(load, as_database(statement)->name, ""),
					  as_database(statement)->name, command->place);
			break;
		case STATEMENT_DROP_DATABASE:
			note_dropped(load, entry_for(load, as_database(statement)->name, ""),
						 as_database(statement)->name, command);
			entry_for(load, as_database(statement)->name, "")->drops +=
				load->options->schema == NULL;
			break;
		default:
			break;
	}
}
