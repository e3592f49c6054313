/* Converts names. MySQL allows 64 characters where PostgreSQL allows 63 bytes. */
#include "catalog/names.h"

#include "catalog/namespace.h"
#include "catalog/pg_collation.h"
#include "common/md5.h"
#include "mb/pg_wchar.h"
#include "nodes/makefuncs.h"
#include "utils/builtins.h"
#include "utils/formatting.h"
#include "utils/lsyscache.h"
#include "utils/syscache.h"

#include "catalog/facts.h"
#include "dialect/errors.h"
#include "dialect/settings.h"

#define DIGEST_LENGTH 12

/* Folds a name as PostgreSQL folds an unquoted one, so that an unquoted query finds the result. */
char *
fold_name(const char *name)
{
	return asc_tolower(name, strlen(name));
}

/*
 * Folds a name's case for comparison, including some letters beyond ASCII. Stored names depend on
 * the result, so it must not depend on a locale.
 */
char *
fold_case(const char *name)
{
	if (GetDatabaseEncoding() != PG_UTF8)
		return fold_name(name);

	unsigned char *folded = (unsigned char *) fold_name(name);

	for (unsigned char *at = folded; *at != '\0'; at += pg_utf_mblen(at))
	{
		pg_wchar c = utf8_to_unicode(at);

		/* Latin-1, Greek and Cyrillic capitals, whose small letters take as many bytes. */
		if ((c >= 0xC0 && c <= 0xDE && c != 0xD7) || (c >= 0x391 && c <= 0x3A9) ||
			(c >= 0x410 && c <= 0x42F))
			unicode_to_utf8(c + 0x20, at);
	}
	return (char *) folded;
}

bool
same_name(const char *one, const char *other)
{
	/* A wide table's names are compared in pairs, and most differ in ASCII, which needs no copy. */
	for (; !IS_HIGHBIT_SET(*one) && !IS_HIGHBIT_SET(*other); one++, other++)
		if (*one == '\0' || pg_ascii_tolower(*one) != pg_ascii_tolower(*other))
			return *one == *other;
	return strlen(one) == strlen(other) && strcmp(fold_case(one), fold_case(other)) == 0;
}

char *
name_digest(const char *name)
{
	char hex[MD5_DIGEST_LENGTH * 2 + 1];
	const char *error;

	if (!pg_md5_hash(name, strlen(name), hex, &error))
		elog(ERROR, "could not compute a digest: %s", error);
	return pnstrdup(hex, DIGEST_LENGTH);
}

/*
 * Returns the name, cut to fit PostgreSQL's limit. A name that is cut ends in a digest, so two long
 * names never become one.
 */
char *
fit_name(const char *name)
{
	int length = (int) strlen(name);

	if (length < NAMEDATALEN)
		return pstrdup(name);
	return psprintf("%.*s_%s", pg_mbcliplen(name, length, NAMEDATALEN - 2 - DIGEST_LENGTH), name,
					name_digest(name));
}

char *
postgres_column_name(const char *mysql_name)
{
	return fit_name(setting_keep_names == KEEP_NAMES_ON ? mysql_name : fold_name(mysql_name));
}

char *
postgres_table_name(const char *mysql_name)
{
	return fit_name(table_names_keep_case() ? mysql_name : fold_name(mysql_name));
}

/*
 * Returns the name that fkmysql.keep_names gives an index in PostgreSQL, provided that the name is
 * free. Returns NULL if the index is to be named in PostgreSQL's style.
 */
char *
kept_name(const char *mysql_name)
{
	return setting_keep_names == KEEP_NAMES_OFF || strlen(mysql_name) >= NAMEDATALEN
			   ? NULL
			   : postgres_column_name(mysql_name);
}

/*
 * Returns whether a column called "postgres_name" answers to "mysql_name", whatever
 * fkmysql.keep_names was when the column was made.
 */
bool
is_name_for(const char *postgres_name, const char *mysql_name)
{
	return same_name(postgres_name, mysql_name) ||
		   (strlen(mysql_name) >= NAMEDATALEN &&
			(strcmp(postgres_name, fit_name(fold_name(mysql_name))) == 0 ||
			 strcmp(postgres_name, fit_name(mysql_name)) == 0));
}

/*
 * Returns the number of the column that a MySQL name means, or zero if there is none. In a table
 * made by PostgreSQL's DDL two names may differ only in case, and then the closer spelling wins.
 */
AttrNumber
mysql_column_number(Oid table, const char *mysql_name)
{
	const char *spellings[] = {postgres_column_name(mysql_name), fit_name(mysql_name)};
	HeapTuple tuple;

	for (size_t i = 0; i < lengthof(spellings); i++)
		if (get_attnum(table, spellings[i]) > 0)
			return get_attnum(table, spellings[i]);
	for (AttrNumber number = 1; HeapTupleIsValid(
			 tuple = SearchSysCacheCopy2(ATTNUM, ObjectIdGetDatum(table), Int16GetDatum(number)));
		 number++)
	{
		Form_pg_attribute column = (Form_pg_attribute) GETSTRUCT(tuple);

		if (!column->attisdropped && is_name_for(NameStr(column->attname), mysql_name))
			return number;
	}
	return InvalidAttrNumber;
}

/*
 * Returns the relation, or InvalidOid if it is an index. In MySQL an index may have a table's name.
 */
Oid
unless_index(Oid relation)
{
	return get_rel_relkind(relation) == RELKIND_INDEX ? InvalidOid : relation;
}

/* Returns the table that has these names in PostgreSQL, or InvalidOid. */
Oid
table_in_schema(const char *schema, const char *name)
{
	return unless_index(get_relname_relid(name, get_namespace_oid(schema, true)));
}

static Oid
find_relation(const char *schema, const char *name)
{
	if (schema == NULL)
		return unless_index(RelnameGetRelid(name));

	const char *folded = postgres_table_name(schema);

	return strcmp(folded, "pg_temp") == 0
			   ? unless_index(get_relname_relid(name, LookupNamespaceNoError(folded)))
			   : table_in_schema(folded, name);
}

/*
 * Returns the table that a MySQL name means, or InvalidOid. A long name is also tried without a
 * digest, because PostgreSQL's own parser would simply have cut it short.
 */
Oid
find_table(TableName name)
{
	Oid table = find_relation(name.schema, postgres_table_name(name.name));

	/* The table may have been made while names kept their case. */
	if (!OidIsValid(table) && !table_names_keep_case())
		table = find_relation(name.schema, fit_name(name.name));
	if (OidIsValid(table) || strlen(name.name) < NAMEDATALEN)
		return table;
	table = find_relation(
		name.schema, pnstrdup(fold_name(name.name),
							  pg_mbcliplen(name.name, (int) strlen(name.name), NAMEDATALEN - 1)));
	return OidIsValid(table) && table_facts(table).engine == NULL ? table : InvalidOid;
}

const char *
schema_for_new_table(TableName name)
{
	return name.schema != NULL
			   ? postgres_table_name(name.schema)
			   : get_namespace_name(RangeVarGetCreationNamespace(makeRangeVar(NULL, "", -1)));
}

void
report_missing_table(TableName name)
{
	raise_error(ERROR_NO_SUCH_TABLE,
				&(ErrorSubject){.schema = name.schema != NULL || fetch_search_path(false) != NIL
											  ? schema_for_new_table(name)
											  : NULL,
								.table = name.name},
				NULL);
}

/*
 * Returns whether a name as MySQL text wrote it converts to this PostgreSQL name. A rename in
 * PostgreSQL's syntax leaves the written name stale, so that counts only while it still fits.
 */
static bool
gives_name(const char *written, const char *name)
{
	return written != NULL && (strcmp(fit_name(fold_name(written)), name) == 0 ||
							   strcmp(fit_name(written), name) == 0);
}

static char *
name_as_written(const char *written, const char *long_name, char *name)
{
	if (name == NULL)
		return NULL;
	if (gives_name(written, name))
		return pstrdup(written);
	if (gives_name(long_name, name))
		return pstrdup(long_name);
	return name;
}

char *
mysql_table_name(Oid table)
{
	TableFacts facts = table_facts(table);

	return name_as_written(facts.written, facts.name, get_rel_name(table));
}

char *
mysql_column_name(Oid table, AttrNumber column)
{
	ColumnFacts facts = column_facts(table, column);

	return name_as_written(facts.written, facts.name, get_attname(table, column, false));
}

/* Returns the name of a missing parent or of its column, as it was last written. */
const char *
awaited_name(Oid child, const char *postgres_name)
{
	const char *names = table_facts(child).awaited;
	StringInfo name = makeStringInfo();
	Lexer lexer;

	if (names == NULL)
		return postgres_name;
	lexer_init(&lexer, names, (int) strlen(names), (LexerMode){0});
	for (Token token = lexer_next(&lexer); token_is_name(&token); token = lexer_next(&lexer))
	{
		resetStringInfo(name);
		token_decode(&token, lexer.mode, name);
		if (gives_name(name->data, postgres_name))
			return name->data;
	}
	return postgres_name;
}

char *
schema_name_of(Oid table)
{
	return get_namespace_name(get_rel_namespace(table));
}

/* Returns the relation's name with its schema, quoted for SQL. */
char *
qualified_name_of(Oid relation)
{
	return quote_qualified_identifier(schema_name_of(relation), get_rel_name(relation));
}

char *
quote_mysql_name(const char *name)
{
	StringInfo quoted = makeStringInfo();

	append_mysql_name(quoted, name);
	return quoted->data;
}
