/* Manages the settings that a program carries in its function's SET clauses. */
#include "program/internal.h"

#include "access/htup_details.h"
#include "access/table.h"
#include "access/xact.h"
#include "catalog/indexing.h"
#include "catalog/pg_proc.h"
#include "storage/lmgr.h"
#include "utils/array.h"
#include "utils/fmgroids.h"
#include "utils/guc.h"
#include "utils/syscache.h"
#include "utils/varlena.h"

/* A program keeps these as they were when it was made. */
static const char *const kept_settings[] = {"fkmysql.dialect", "fkmysql.sql_mode",
											"fkmysql.keep_names", "fkmysql.lower_case_table_names"};

/*
 * Returns a program's search path. Temporary tables come last, so that a caller's cannot hide one
 * of the program's tables.
 */
static char *
path_for(const char *schema)
{
	return psprintf("%s, pg_temp", quote_identifier(schema));
}

/* Puts the settings of a new program in force, and returns them as clauses. */
char *
adopt_settings(const char *schema)
{
	const char *path = path_for(schema);
	StringInfo clauses = makeStringInfo();

	if (sql_mode_is_strict() && !sql_mode_is_named_strict())
		set_for_now("fkmysql.sql_mode", psprintf("%s%sSTRICT_TRANS_TABLES", setting_sql_mode,
												 setting_sql_mode[0] != '\0' ? "," : ""));
	set_for_now("search_path", path);
	appendStringInfo(clauses, "SET search_path = %s", path);
	for (size_t i = 0; i < lengthof(kept_settings); i++)
		appendStringInfo(clauses, " SET %s = %s", kept_settings[i],
						 quote_literal_cstr(GetConfigOption(kept_settings[i], false, false)));
	return clauses->data;
}

/* Returns the function's SET clauses from pg_proc, or NULL if it has none. */
ArrayType *
own_settings(Oid function)
{
	HeapTuple tuple = SearchSysCacheCopy1(PROCOID, ObjectIdGetDatum(function));
	bool is_null = true;
	Datum settings = HeapTupleIsValid(tuple)
						 ? SysCacheGetAttr(PROCOID, tuple, Anum_pg_proc_proconfig, &is_null)
						 : (Datum) 0;

	return is_null ? NULL : DatumGetArrayTypeP(settings);
}

char *
own_settings_text(Oid function)
{
	ArrayType *settings = own_settings(function);

	return settings != NULL ? OidOutputFunctionCall(F_ARRAY_OUT, PointerGetDatum(settings)) : "";
}

/* Returns the value that the function gives the named setting, or NULL if it gives none. */
char *
own_setting(Oid function, const char *name)
{
	ArrayType *settings = own_settings(function);
	Datum *items = NULL;
	int count = 0;

	if (settings != NULL)
		deconstruct_array(settings, TEXTOID, -1, false, TYPALIGN_INT, &items, NULL, &count);
	for (int i = 0; i < count; i++)
	{
		char *item = TextDatumGetCString(items[i]);

		if (pg_strncasecmp(item, name, strlen(name)) == 0 && item[strlen(name)] == '=')
			return item + strlen(name) + 1;
	}
	return NULL;
}

static void
apply_setting(Oid function, const char *name)
{
	const char *value = own_setting(function, name);

	if (value != NULL)
		set_for_now(name, value);
}

/*
 * Puts the program's search path and kept settings in force. No other setting that its owner has
 * added bears on a translation, and such a setting may be invalid by now.
 */
void
apply_kept_settings(Oid function)
{
	apply_setting(function, "search_path");
	for (size_t i = 0; i < lengthof(kept_settings); i++)
		apply_setting(function, kept_settings[i]);
}

/*
 * Returns whether the path is what path_for() gives for the schema. Its names may be quoted or not,
 * depending on quote_all_identifiers.
 */
static bool
is_path_for(char *path, const char *schema)
{
	List *names = NIL;

	return SplitIdentifierString(path, ',', &names) && list_length(names) == 2 &&
		   strcmp(linitial(names), schema) == 0 && strcmp(lsecond(names), "pg_temp") == 0;
}

/*
 * Points a program's search path at its new schema, because anyone might take the old schema's
 * name. A path that the owner has chosen stays as it is.
 */
void
follow_schema(Oid function, const char *old_schema, const char *schema)
{
	LockDatabaseObject(ProcedureRelationId, function, 0, ShareUpdateExclusiveLock);

	char *path = own_setting(function, "search_path");

	if (path == NULL || !is_path_for(path, old_schema))
		return;

	Relation catalog = table_open(ProcedureRelationId, RowExclusiveLock);
	ArrayType *settings = GUCArrayAdd(own_settings(function), "search_path", path_for(schema));
	HeapTuple tuple = heap_modify_tuple_by_cols(
		SearchSysCacheCopy1(PROCOID, ObjectIdGetDatum(function)), RelationGetDescr(catalog), 1,
		(int[]){Anum_pg_proc_proconfig}, (Datum[]){PointerGetDatum(settings)}, (bool[]){false});

	CatalogTupleUpdate(catalog, &tuple->t_self, tuple);
	table_close(catalog, RowExclusiveLock);
	CommandCounterIncrement();
}
