/*
 * Translates MariaDB's CREATE, ALTER and DROP SEQUENCE. CACHE is left out: all connections share
 * MariaDB's cache, whereas each of PostgreSQL's would keep its own, and count out of order.
 */
#include "translate/ddl/draft.h"

#include "catalog/dependency.h"
#include "catalog/namespace.h"
#include "utils/lsyscache.h"

#include "ddl/key/keys.h"

static bool
is_sequence(Oid relation)
{
	return get_rel_relkind(relation) == RELKIND_SEQUENCE;
}

static bool
find_owning_column(Oid relation, Oid *table, int32 *column)
{
	return is_sequence(relation) && (sequenceIsOwned(relation, DEPENDENCY_AUTO, table, column) ||
									 sequenceIsOwned(relation, DEPENDENCY_INTERNAL, table, column));
}

/* A column's counter has no name in MariaDB, so no definition there can mean its sequence. */
bool
is_column_sequence(Oid relation)
{
	Oid table;
	int32 column;

	return find_owning_column(relation, &table, &column);
}

/* Gives the relation another name if it is a column's sequence, and returns whether it is. */
bool
vacate_sequence_name(Translation *translation, Oid holder)
{
	Oid table;
	int32 column;

	if (!find_owning_column(holder, &table, &column))
		return false;
	emit(translation, "ALTER SEQUENCE %s RENAME TO %s", qualified_name_of(holder),
		 quote_identifier(choose_relation_name(get_rel_namespace(table), get_rel_name(table),
											   get_attname(table, (AttrNumber) column, false),
											   "seq", NIL)));
	return true;
}

static Oid
find_unless_of_column(TableName name)
{
	Oid relation = find_table(name);

	return is_column_sequence(relation) ? InvalidOid : relation;
}

/* Returns a limit as a bigint. Only an unsigned sequence's MAXVALUE can lie beyond those. */
static int64
limit_or(const char *written, int64 otherwise)
{
	return written != NULL && written[0] != '\0' ? strtoi64(written, NULL, 10) : otherwise;
}

/* An increment of zero stands for auto_increment_increment, whose default is one. */
static const char *
increment_of(const SequenceStatement *sequence)
{
	return limit_or(sequence->increment, 0) != 0 ? sequence->increment : "1";
}

/* Returns every option, since a sequence that is replaced in place must keep none of its own. */
static char *
whole_definition(const SequenceStatement *sequence)
{
	bool rises = limit_or(sequence->increment, 1) >= 0;
	int bytes = sequence->type.bytes > 0 ? sequence->type.bytes : (int) sizeof(int64);
	uint64 largest = PG_UINT64_MAX >> (64 - 8 * bytes + !sequence->type.is_unsigned);
	int64 highest = (int64) Min(largest - 1, (uint64) PG_INT64_MAX);
	int64 minimum = limit_or(sequence->minimum, rises ? 1 : -highest - 1);
	int64 maximum = limit_or(sequence->maximum, rises ? highest : -1);
	const char *start = sequence->start != NULL ? sequence->start
												: psprintf(INT64_FORMAT, rises ? minimum : maximum);

	return psprintf("AS bigint INCREMENT %s MINVALUE " INT64_FORMAT " MAXVALUE " INT64_FORMAT
					" START %s CACHE 1 %s",
					increment_of(sequence), minimum, maximum, start,
					sequence->cycle != NULL ? sequence->cycle : "NO CYCLE");
}

/* OR REPLACE alters a sequence in place, so that the defaults and views that call it stay. */
void
translate_create_sequence(Translation *translation)
{
	const Statement *statement = translation->statement;
	const SequenceStatement *create = as_sequence(statement);
	const char *schema =
		create->prefix.temporary ? "pg_temp" : schema_for_new_table(statement->table);
	const char *name = existing_table_name((TableName){schema, statement->table.name});
	const char *sql = quote_qualified_identifier(schema, name);
	Oid existing = find_unless_of_column((TableName){schema, statement->table.name});
	bool replaces = OidIsValid(existing) && create->prefix.or_replace;

	if (OidIsValid(existing) && create->conditional && !replaces)
	{
		ereport(NOTICE, errcode(ERRCODE_DUPLICATE_TABLE),
				errmsg("relation \"%s\" already exists, skipping", name));
		return;
	}
	if (replaces && is_sequence(existing))
		emit(translation, "ALTER SEQUENCE %s %s RESTART", sql, whole_definition(create));
	else
	{
		if (replaces)
			emit(translation, "DROP TABLE %s", sql);
		vacate_table_name(translation, schema, name);
		emit(translation, "CREATE SEQUENCE %s %s", sql, whole_definition(create));
	}
	if (create->comment != NULL && create->comment[0] != '\0')
		emit(translation, "COMMENT ON SEQUENCE %s IS %s", sql, quote_literal_cstr(create->comment));
}

static void
append_limit(StringInfo options, const char *word, const char *written)
{
	if (written != NULL && written[0] == '\0')
		appendStringInfo(options, " NO %s", word);
	else if (written != NULL)
		appendStringInfo(options, " %s " INT64_FORMAT, word, limit_or(written, 0));
}

void
translate_alter_sequence(Translation *translation)
{
	const Statement *statement = translation->statement;
	const SequenceStatement *alter = as_sequence(statement);
	const char *sql = table_sql(statement->table);
	StringInfo options = makeStringInfo();

	if (alter->conditional && !OidIsValid(find_unless_of_column(statement->table)) &&
		translation->will_run)
		return;
	if (is_column_sequence(find_table(statement->table)))
		raise_error(ERROR_UNKNOWN_SEQUENCE, &(ErrorSubject){.name = statement->table.name}, NULL);
	if (alter->type.bytes > 0)
		refuse_feature("changing the type of a sequence", "Give it a MAXVALUE instead.");
	if (alter->increment != NULL)
		appendStringInfo(options, " INCREMENT %s", increment_of(alter));
	append_limit(options, "MINVALUE", alter->minimum);
	append_limit(options, "MAXVALUE", alter->maximum);
	if (alter->start != NULL)
		appendStringInfo(options, " START %s", alter->start);
	if (alter->restart != NULL)
		appendStringInfo(options, " RESTART %s", alter->restart);
	if (alter->cycle != NULL)
		appendStringInfo(options, " %s", alter->cycle);

	/* MariaDB has already chosen the next value, by the old increment. */
	if (alter->increment != NULL && alter->restart == NULL && has_exact_collations())
		emit(translation, "SELECT fkmysql.advance_sequence(%s, last_value, is_called) FROM %s",
			 quote_literal_cstr(sql), sql);
	emit(translation, "ALTER SEQUENCE %s%s CACHE 1", sql, options->data);
}

void
translate_drop_sequences(Translation *translation)
{
	const DropStatement *drop = as_drop(translation->statement);
	List *names = NIL;

	foreach_item (TableName, written, drop->tables)
	{
		TableName name = drop->prefix.temporary ? (TableName){"pg_temp", written->name} : *written;

		if (!is_column_sequence(find_table(name)) &&
			(is_sequence(find_table(name)) || !translation->will_run))
			names = lappend(names, table_sql(name));
		else if (!drop->conditional)
			raise_error(ERROR_UNKNOWN_SEQUENCE, &(ErrorSubject){.name = name.name}, NULL);
	}
	if (names != NIL)
		emit(translation, "DROP SEQUENCE %s%s", drop->conditional ? "IF EXISTS " : "",
			 join(names, ", "));
}
