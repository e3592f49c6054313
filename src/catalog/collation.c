/* Chooses collations as MySQL does. NULL stands for PostgreSQL's own default throughout. */
#include "catalog/collation.h"

#include "catalog/namespace.h"
#include "catalog/pg_collation.h"
#include "catalog/pg_type.h"
#include "mb/pg_wchar.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"
#include "utils/syscache.h"

#include "catalog/column.h"
#include "catalog/loading.h"
#include "catalog/names.h"
#include "dialect/errors.h"
#include "dialect/settings.h"

static Oid
collation_in(Oid schema, const char *name)
{
	Oid found = InvalidOid;

	/* A collation copied from "C" is tied to the database's encoding; an ICU one is not. */
	for (int i = 0; i < 2 && !OidIsValid(found) && strlen(name) < NAMEDATALEN; i++)
		found = GetSysCacheOid3(COLLNAMEENCNSP, Anum_pg_collation_oid, CStringGetDatum(name),
								Int32GetDatum(i == 0 ? -1 : GetDatabaseEncoding()),
								ObjectIdGetDatum(schema));
	return found;
}

/* Returns the form that a collation has under fkmysql.collations = icu. */
Oid
usual_collation_named(const char *name)
{
	return get_collation_oid(list_make2(makeString(EXTENSION_NAME), makeString(pstrdup(name))),
							 false);
}

/* Returns that form too, or InvalidOid. It asks for no right, so an index's comparison may call it.
 */
Oid
icu_collation_named(const char *name)
{
	return collation_in(extension_objects()->schema, name);
}

/* Returns InvalidOid if the collation has no exact form. */
Oid
exact_collation_named(const char *name)
{
	return collation_in(extension_objects()->exact_schema, name);
}

/* Returns the name in SQL of the default collation or one of ours, which no search path changes. */
char *
collation_sql(Oid collation)
{
	if (collation == DEFAULT_COLLATION_OID)
		return pstrdup("pg_catalog.default");
	return quote_qualified_identifier(is_exact_collation(collation) ? EXACT_SCHEMA : EXTENSION_NAME,
									  get_collation_name(collation));
}

/* Returns the exact form of any collation that has one, and otherwise the collation itself. */
Oid
exact_if_possible(Oid collation)
{
	const char *name = mysql_collation_name(collation);
	Oid exact = name != NULL ? exact_collation_named(name) : InvalidOid;

	return OidIsValid(exact) ? exact : collation;
}

bool
is_exact_collation(Oid collation)
{
	return collation >= FirstNormalObjectId && has_exact_collations() &&
		   GetSysCacheOid1(COLLOID, Anum_pg_collation_collnamespace, ObjectIdGetDatum(collation)) ==
			   extension_objects()->exact_schema;
}

/* Returns whether this is a MySQL collation under which different strings can be equal. */
bool
collation_ignores_differences(Oid collation)
{
	return is_exact_collation(collation) ||
		   (collation >= FirstNormalObjectId && !get_collation_isdeterministic(collation) &&
			mysql_collation_name(collation) != NULL);
}

static bool
collation_exists(const char *name)
{
	return strcmp(name, BINARY_COLLATION) == 0 ||
		   OidIsValid(collation_in(extension_objects()->schema, name));
}

/*
 * Returns a character set's or collation's name in lower case, with utf8mb3 for its old name utf8.
 */
static char *
canonical_name(const char *name)
{
	char *folded = fold_name(name);

	if (strncmp(folded, "utf8", strlen("utf8")) == 0 &&
		(folded[strlen("utf8")] == '\0' || folded[strlen("utf8")] == '_'))
		return psprintf("utf8mb3%s", folded + strlen("utf8"));
	return folded;
}

bool
is_mysql_collation(const char *name)
{
	return collation_exists(canonical_name(name));
}

char *
charset_of(const char *collation)
{
	return pnstrdup(collation, strcspn(collation, "_"));
}

const char *
default_collation_of(const char *charset)
{
	static const char *const suffixes[] = {"_swedish_ci",  "_general_ci", "_chinese_ci",
										   "_japanese_ci", "_korean_ci",  "_turkish_ci",
										   "_thai_ci",     "_english_ci"};

	if (strcmp(charset, "utf8mb4") == 0)
		return current_dialect()->utf8mb4_collation;
	if (strcmp(charset, BINARY_COLLATION) == 0)
		return BINARY_COLLATION;

	/* The Unicode sets have a Swedish collation too, but not as their default. */
	for (size_t i = charset[0] == 'u'; i < lengthof(suffixes); i++)
	{
		char *name = psprintf("%s%s", charset, suffixes[i]);

		if (collation_exists(name))
			return name;
	}
	raise_error(ERROR_UNKNOWN_CHARSET, &(ErrorSubject){.name = charset}, NULL);
}

static const char *
named_collation(const CharsetClause *clause, const char *inherited)
{
	const char *charset = "utf8mb4";

	if (clause->charset != NULL)
		charset = canonical_name(clause->charset);
	else if (inherited != NULL)
		charset = charset_of(inherited);

	const char *name;

	if (clause->collation != NULL)
		name = canonical_name(clause->collation);
	else if (clause->binary && strcmp(charset, BINARY_COLLATION) != 0)
		name = psprintf("%s_bin", charset);
	else
		return clause->charset != NULL ? default_collation_of(charset) : inherited;

	/* MariaDB lets the name of a uca1400 collation go without its character set. */
	if (strncmp(name, "uca1400_", strlen("uca1400_")) == 0)
		name = psprintf("%s_%s", charset, name);
	if (!collation_exists(name))
		raise_error(ERROR_UNKNOWN_COLLATION,
					&(ErrorSubject){.name = clause->collation ? clause->collation : name}, NULL);
	return name;
}

/*
 * Returns the collation that a clause asks for, or "inherited" if it asks for none. During a load,
 * returns the replacement that the load has chosen for that collation, if any.
 */
const char *
resolve_collation(const CharsetClause *clause, const char *inherited)
{
	const char *named = named_collation(clause, inherited);
	const char *replacement = load_collation(named);

	return replacement == named ? named
								: named_collation(&(CharsetClause){.collation = replacement}, NULL);
}

const char *
schema_default_collation(Oid schema)
{
	Oid domain = type_in_schema(schema, SCHEMA_DEFAULT_DOMAIN);

	return OidIsValid(domain) ? mysql_collation_name(get_typcollation(domain)) : NULL;
}

const char *
table_default_collation(Oid table)
{
	const char *declared = table_facts(table).collation;

	return declared != NULL ? declared : schema_default_collation(get_rel_namespace(table));
}

/* Returns the name of one of the extension's collations, or NULL for any other collation. */
const char *
mysql_collation_name(Oid collation)
{
	HeapTuple tuple = SearchSysCache1(COLLOID, ObjectIdGetDatum(collation));

	if (!HeapTupleIsValid(tuple))
		return NULL;

	Form_pg_collation form = (Form_pg_collation) GETSTRUCT(tuple);
	bool is_ours = form->collnamespace == extension_objects()->schema ||
				   form->collnamespace == extension_objects()->exact_schema;
	const char *name = is_ours ? pstrdup(NameStr(form->collname)) : NULL;

	ReleaseSysCache(tuple);
	return name;
}

/* Returns whether the collation is PAD SPACE, which means that trailing spaces do not count. */
bool
collation_name_pads(const char *name)
{
	return strstr(name, "_0900_") == NULL && strstr(name, "_nopad_") == NULL;
}

/* Returns whether the collation is PAD SPACE in MySQL, while its operators here count the spaces.
 */
bool
collation_needs_trimming(Oid collation)
{
	const char *name = mysql_collation_name(collation);

	return name != NULL && collation_name_pads(name) && !is_exact_collation(collation);
}

/*
 * Returns whether the collation also ignores trailing characters that weigh the same as a space.
 * The PAD SPACE collations that follow the Unicode algorithm do.
 */
bool
collation_pads_by_weight(Oid collation)
{
	const char *name = mysql_collation_name(collation);

	return collation_needs_trimming(collation) && !get_collation_isdeterministic(collation) &&
		   (strncmp(name, "utf", 3) == 0 || strncmp(name, "ucs", 3) == 0) &&
		   strstr(name, "_general_") == NULL;
}
