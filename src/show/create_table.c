/* SHOW CREATE TABLE and SHOW ENGINE INNODB STATUS. */
#include "show/show.h"

#include "access/table.h"
#include "catalog/pg_authid.h"
#include "commands/comment.h"
#include "miscadmin.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"
#include "utils/timestamp.h"

#include "catalog/collation.h"
#include "catalog/names.h"
#include "column/rules.h"
#include "dialect/errors.h"
#include "dialect/settings.h"
#include "enforce/enforce.h"

PG_FUNCTION_INFO_V1(fkmysql_show_create_table);
PG_FUNCTION_INFO_V1(fkmysql_innodb_status);

static void
append_comment(StringInfo out, const char *keyword, Oid relation)
{
	const char *comment = GetComment(relation, RelationRelationId, 0);

	if (comment == NULL)
		return;
	appendStringInfoString(out, keyword);
	append_mysql_string(out, comment);
}

static char *
index_text(Oid table, const TableIndex *index)
{
	static const char *const kinds[] = {[INDEX_PLAIN] = "",
										[INDEX_PRIMARY] = "PRIMARY ",
										[INDEX_UNIQUE] = "UNIQUE ",
										[INDEX_FULLTEXT] = "FULLTEXT ",
										[INDEX_SPATIAL] = "SPATIAL "};
	StringInfo out = makeStringInfo();

	appendStringInfo(out, "%sKEY %s(", kinds[index->kind],
					 index->kind == INDEX_PRIMARY ? ""
												  : psprintf("%s ", quote_mysql_name(index->name)));
	for (int i = 0; index->text == NULL && i < index->columns.count; i++)
	{
		appendStringInfo(out, "%s%s", i > 0 ? "," : "",
						 quote_mysql_name(mysql_column_name(table, index->columns.numbers[i])));
		if (index->prefixes[i] > 0)
			appendStringInfo(out, "(%d)", index->prefixes[i]);
		if (index->descending[i])
			appendStringInfoString(out, " DESC");
	}
	appendStringInfo(out, "%s)", index->text != NULL ? index->text : "");
	append_comment(out, " COMMENT ", index->oid);
	return out->data;
}

/*
 * Returns the lines for a table's indexes. It skips partial indexes, which MySQL lacks, and those
 * on expressions that were written for PostgreSQL, which MySQL cannot read.
 */
static List *
index_lines(Oid table, const TableFacts *facts)
{
	List *lines = NIL;

	foreach_ptr (TableIndex, index, table_indexes(table))
		if (!index->partial &&
			(!index->has_expression || find_part(facts, get_rel_name(index->oid)) != NULL))
			lines = lappend(lines, index_text(table, index));
	return lines;
}

static List *
key_lines(Oid table)
{
	List *lines = NIL;

	foreach_ptr (ForeignKey, key, list_concat(keys_of_child(table), native_keys_of_child(table)))
		lines = lappend(lines, key_text(key, KEY_TEXT_SHOW));
	return lines;
}

static void
append_charset(StringInfo out, const char *collation)
{
	const char *shown = collation != NULL ? collation : "utf8mb4_bin";
	const char *charset = charset_of(shown);

	appendStringInfo(out, " DEFAULT CHARSET=%s", shown_collation(charset));
	if (current_dialect()->shows_default_collation ||
		(collation != NULL && strcmp(collation, default_collation_of(charset)) != 0))
		appendStringInfo(out, " COLLATE=%s", shown_collation(shown));
}

static void
append_options(StringInfo out, Oid table, const TableFacts *facts, List *columns, bool for_copy)
{
	const char *collation = table_default_collation(table);

	appendStringInfo(out, " ENGINE=%s",
					 facts->engine != NULL ? facts->engine : engine_named(NULL)->name);
	foreach_ptr (Column, column, for_copy ? NIL : columns)
		if (OidIsValid(column->sequence) && next_auto_increment(column->sequence) > 1)
			appendStringInfo(out, " AUTO_INCREMENT=" UINT64_FORMAT,
							 next_auto_increment(column->sequence));
	if (collation != NULL || !for_copy)
		append_charset(out, collation);
	append_comment(out, " COMMENT=", table);
}

char *
create_table_text(Oid table, bool for_copy)
{
	TableFacts facts = table_facts(table);
	List *columns = columns_in_mysql_order(table);
	List *lines = NIL;
	List *keys = for_copy ? NIL : key_lines(table);
	StringInfo out = makeStringInfo();
	foreach_ptr (Column, column, columns)
		lines = lappend(lines, column_text(column, table_default_collation(table)));
	lines = list_concat(lines, current_dialect()->shows_oceanbase_layout
								   ? list_concat(keys, index_lines(table, &facts))
								   : list_concat(index_lines(table, &facts), keys));
	foreach_ptr (PartFacts, part, facts.parts)
		if (part_is_check(part) && part->text != NULL)
			lines = lappend(
				lines,
				psprintf("%sCHECK (%s)",
						 for_copy ? "" : psprintf("CONSTRAINT %s ", quote_mysql_name(part->name)),
						 part->text));
	appendStringInfo(out, "CREATE %sTABLE %s (",
					 get_rel_persistence(table) == RELPERSISTENCE_TEMP ? "TEMPORARY " : "",
					 quote_mysql_name(mysql_table_name(table)));
	for (int i = 0; i < list_length(lines); i++)
		appendStringInfo(out, "%s\n  %s", i > 0 ? "," : "", (char *) list_nth(lines, i));
	appendStringInfoString(out, "\n)");
	append_options(out, table, &facts, columns, for_copy);
	return out->data;
}

/*
 * Raises an error unless this is a table on which the role has some privilege. Also locks the
 * table.
 */
void
require_visible_table(Oid table)
{
	char kind = get_rel_relkind(table);

	if (kind != RELKIND_RELATION && kind != RELKIND_PARTITIONED_TABLE)
		ereport(ERROR, errcode(ERRCODE_WRONG_OBJECT_TYPE),
				errmsg("\"%s\" is not a table",
					   kind != '\0' ? get_rel_name(table) : psprintf("%u", table)));
	if (!has_some_privilege(table, GetUserId()))
		aclcheck_error(ACLCHECK_NO_PRIV, OBJECT_TABLE, get_rel_name(table));
	table_close(table_open(table, AccessShareLock), NoLock);
}

Datum
fkmysql_show_create_table(PG_FUNCTION_ARGS)
{
	require_visible_table(PG_GETARG_OID(0));
	PG_RETURN_TEXT_P(cstring_to_text(create_table_text(PG_GETARG_OID(0), false)));
}

/*
 * Returns the text of SHOW ENGINE INNODB STATUS. That has other roles' statements and values, so it
 * is limited to the readers who see them in pg_stat_activity.
 */
Datum
fkmysql_innodb_status(PG_FUNCTION_ARGS)
{
	if (!has_privs_of_role(GetUserId(), ROLE_PG_READ_ALL_STATS))
		raise_error(ERROR_NO_PROCESS_PRIVILEGE, &(ErrorSubject){0},
					"Only members of pg_read_all_stats may see the engine's status.");

	const char *error = read_latest_error();

	PG_RETURN_TEXT_P(cstring_to_text(psprintf(
		"\n=====================================\n%s INNODB MONITOR "
		"OUTPUT\n=====================================\n%s%s----------------------------\nEND OF "
		"INNODB MONITOR OUTPUT\n============================\n",
		timestamptz_to_str(GetCurrentTimestamp()),
		error != NULL
			? "------------------------\nLATEST FOREIGN KEY ERROR\n------------------------\n"
			: "",
		error != NULL ? error : "")));
}
