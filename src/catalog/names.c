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

/* Folds as PostgreSQL folds an unquoted name, so that an unquoted query finds the result. */
char *
fold_name(const char *name)
{
	return asc_tolower(name, strlen(name));
}

/* Folds for comparison. Stored names depend on it, so it must not depend on a locale. */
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

/* A name that is too long ends in a digest, so two long names never become one. */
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

/* What an index is called in PostgreSQL if that is free, or NULL if it takes PostgreSQL's style. */
char *
kept_name(const char *mysql_name)
{
	return setting_keep_names == KEEP_NAMES_OFF || strlen(mysql_name) >= NAMEDATALEN
			   ? NULL
			   : postgres_column_name(mysql_name);
}

/* Whether a column of the first name answers to the second, however names were kept then. */
bool
is_name_for(const char *postgres_name, const char *mysql_name)
{
	return same_name(postgres_name, mysql_name) ||
		   (strlen(mysql_name) >= NAMEDATALEN &&
			(strcmp(postgres_name, fit_name(fold_name(mysql_name))) == 0 ||
			 strcmp(postgres_name, fit_name(mysql_name)) == 0));
}

/* Zero if there is none. In PostgreSQL's own tables two may differ in case, and the nearer wins. */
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

/* In MySQL an index may have a table's name. */
Oid
unless_index(Oid relation)
{
	return get_rel_relkind(relation) == RELKIND_INDEX ? InvalidOid : relation;
}

/* The names are PostgreSQL's. */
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

/* A long name that came through PostgreSQL's own parser was cut short, not given a digest. */
Oid
find_table(TableName name)
{
	Oid table = find_relation(name.schema, postgres_table_name(name.name));

	/* It may have been made while names kept their case. */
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

/* A rename in PostgreSQL's syntax leaves a written name stale, so it counts only while it fits. */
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

/* The name of a missing parent or of its column, as it was last written. */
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

/* Quoted, for SQL. */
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
