/* Reads and writes facts. docs/architecture.md describes the stored format. */
#include "catalog/facts.h"

#include "access/xact.h"
#include "access/table.h"
#include "catalog/pg_proc.h"
#include "commands/seclabel.h"
#include "utils/builtins.h"
#include "utils/inval.h"
#include "utils/json.h"
#include "utils/jsonb.h"
#include "utils/syscache.h"

#include "catalog/extension.h"
#include "syntax/lexer.h"

#define FORMAT 1
#define DEEPEST 8

typedef struct Field
{
	const char *name;
	size_t offset;
	bool is_flag;
} Field;

#define TEXT_FIELD(type, member, name)      \
	{                                       \
		name, offsetof(type, member), false \
	}
#define FLAG_FIELD(type, member, name)     \
	{                                      \
		name, offsetof(type, member), true \
	}

static const Field column_fields[] = {TEXT_FIELD(ColumnFacts, name, "name"),
									  TEXT_FIELD(ColumnFacts, written, "written"),
									  TEXT_FIELD(ColumnFacts, type, "type"),
									  TEXT_FIELD(ColumnFacts, cast, "cast"),
									  TEXT_FIELD(ColumnFacts, collation, "collation"),
									  TEXT_FIELD(ColumnFacts, type_check, "type_check"),
									  TEXT_FIELD(ColumnFacts, default_text, "default"),
									  TEXT_FIELD(ColumnFacts, generated, "generated"),
									  FLAG_FIELD(ColumnFacts, auto_increment, "auto_increment"),
									  FLAG_FIELD(ColumnFacts, on_update, "on_update"),
									  FLAG_FIELD(ColumnFacts, zero_default, "zero_default"),
									  FLAG_FIELD(ColumnFacts, is_virtual, "virtual"),
									  FLAG_FIELD(ColumnFacts, invisible, "invisible"),
									  {0}};
static const Field part_fields[] = {
	TEXT_FIELD(PartFacts, object, "object"),       TEXT_FIELD(PartFacts, name, "name"),
	TEXT_FIELD(PartFacts, kind, "kind"),           TEXT_FIELD(PartFacts, prefixes, "prefixes"),
	TEXT_FIELD(PartFacts, text, "text"),           TEXT_FIELD(PartFacts, replaces, "replaces"),
	FLAG_FIELD(PartFacts, automatic, "automatic"), {0}};
static const Field table_fields[] = {
	TEXT_FIELD(TableFacts, name, "name"),
	TEXT_FIELD(TableFacts, written, "written"),
	TEXT_FIELD(TableFacts, engine, "engine"),
	TEXT_FIELD(TableFacts, collation, "collation"),
	TEXT_FIELD(TableFacts, partitioning, "partitioning"),
	TEXT_FIELD(TableFacts, column_order, "column_order"),
	TEXT_FIELD(TableFacts, awaited, "awaited"),
	TEXT_FIELD(TableFacts, view.text, "view"),
	TEXT_FIELD(TableFacts, view.sources, "sources"),
	TEXT_FIELD(TableFacts, view.path, "path"),
	TEXT_FIELD(TableFacts, view.dialect, "dialect"),
	TEXT_FIELD(TableFacts, view.sql_mode, "sql_mode"),
	TEXT_FIELD(TableFacts, view.keep_names, "keep_names"),
	TEXT_FIELD(TableFacts, view.lower_case_table_names, "lower_case_table_names"),
	TEXT_FIELD(TableFacts, view.error, "error"),
	TEXT_FIELD(TableFacts, view.trusts, "trusts"),
	TEXT_FIELD(TableFacts, view.check_option, "check_option"),
	FLAG_FIELD(TableFacts, view.checks_join, "checks_join"),
	FLAG_FIELD(TableFacts, view.is_temptable, "temptable"),
	FLAG_FIELD(TableFacts, view.is_postgres, "postgres"),
	{0}};

static const Field program_fields[] = {TEXT_FIELD(ProgramFacts, kind, "kind"),
									   TEXT_FIELD(ProgramFacts, name, "name"),
									   TEXT_FIELD(ProgramFacts, parameters, "parameters"),
									   TEXT_FIELD(ProgramFacts, signature, "signature"),
									   TEXT_FIELD(ProgramFacts, returns, "returns"),
									   TEXT_FIELD(ProgramFacts, result_type, "result_type"),
									   TEXT_FIELD(ProgramFacts, body, "body"),
									   TEXT_FIELD(ProgramFacts, comment, "comment"),
									   TEXT_FIELD(ProgramFacts, data_access, "data_access"),
									   TEXT_FIELD(ProgramFacts, zero_dates, "zero_dates"),
									   TEXT_FIELD(ProgramFacts, created, "created"),
									   TEXT_FIELD(ProgramFacts, digest, "digest"),
									   FLAG_FIELD(ProgramFacts, deterministic, "deterministic"),
									   FLAG_FIELD(ProgramFacts, writes, "writes"),
									   FLAG_FIELD(ProgramFacts, loaded, "loaded"),
									   {0}};

static void
require(bool condition, const char *rule)
{
	if (!condition)
		ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE), errmsg("invalid fkmysql label"),
				errdetail("%s", rule));
}

static JsonbValue *
member(JsonbContainer *object, const char *name, enum jbvType type)
{
	require(JsonContainerIsObject(object), "A JSON object was expected.");

	JsonbValue *value = getKeyJsonValueFromContainer(object, name, (int) strlen(name), NULL);

	if (value != NULL && value->type != type)
		require(false, psprintf("\"%s\" has the wrong type.", name));
	return value;
}

static void
read_fields(JsonbContainer *object, const Field *fields, void *facts)
{
	for (const Field *field = fields; field->name != NULL; field++)
	{
		JsonbValue *value = member(object, field->name, field->is_flag ? jbvBool : jbvString);
		char *target = (char *) facts + field->offset;

		if (value != NULL && field->is_flag)
			*(bool *) target = value->val.boolean;
		else if (value != NULL)
			*(char **) target = pnstrdup(value->val.string.val, value->val.string.len);
	}
}

static JsonbContainer *
open_label(const char *json)
{
	JsonbContainer *root =
		&DatumGetJsonbP(DirectFunctionCall1(jsonb_in, CStringGetDatum(json)))->root;
	JsonbValue *format = member(root, "format", jbvNumeric);

	require(format != NULL && DatumGetInt32(DirectFunctionCall1(
								  numeric_int4, NumericGetDatum(format->val.numeric))) == FORMAT,
			"This release reads format " CppAsString2(FORMAT) ".");
	return root;
}

static ColumnFacts
column_facts_from_json(const char *json)
{
	ColumnFacts facts = {0};

	if (json != NULL)
		read_fields(open_label(json), column_fields, &facts);
	return facts;
}

TableFacts
table_facts_from_json(const char *json)
{
	TableFacts facts = {.declared = json != NULL};

	if (json == NULL)
		return facts;

	JsonbContainer *root = open_label(json);
	JsonbValue *parts = member(root, "parts", jbvBinary);

	read_fields(root, table_fields, &facts);
	require(parts == NULL || JsonContainerIsArray(parts->val.binary.data),
			"\"parts\" is not an array.");
	for (uint32 i = 0; parts != NULL && i < JsonContainerSize(parts->val.binary.data); i++)
	{
		JsonbValue *item = getIthJsonbValueFromContainer(parts->val.binary.data, i);
		PartFacts *part = palloc0(sizeof(PartFacts));

		require(item->type == jbvBinary, "A part is not an object.");
		read_fields(item->val.binary.data, part_fields, part);
		require(part->object != NULL && part->name != NULL,
				"A part needs \"object\" and \"name\".");
		facts.parts = lappend(facts.parts, part);
	}
	return facts;
}

static void
append_fields(StringInfo json, const Field *fields, const void *facts)
{
	for (const Field *field = fields; field->name != NULL; field++)
	{
		const char *source = (const char *) facts + field->offset;

		if (field->is_flag ? !*(const bool *) source : *(const char *const *) source == NULL)
			continue;
		appendStringInfo(json, "%s\"%s\": ", json->data[json->len - 1] == '{' ? "" : ", ",
						 field->name);
		if (field->is_flag)
			appendStringInfoString(json, "true");
		else
			escape_json(json, *(const char *const *) source);
	}
}

static char *
facts_json(const Field *fields, const void *facts, const List *parts)
{
	StringInfo json = makeStringInfo();

	appendStringInfo(json, "{\"format\": %d", FORMAT);
	append_fields(json, fields, facts);
	for (int i = 0; i < list_length(parts); i++)
	{
		appendStringInfoString(json, i == 0 ? ", \"parts\": [{" : "}, {");
		append_fields(json, part_fields, list_nth(parts, i));
	}
	appendStringInfoString(json, parts != NIL ? "}]}" : "}");
	return json->data;
}

char *
column_facts_json(const ColumnFacts *facts)
{
	return facts_json(column_fields, facts, NIL);
}

char *
table_facts_json(const TableFacts *facts)
{
	return facts_json(table_fields, facts, facts->parts);
}

static char *
get_label(Oid table, AttrNumber column)
{
	return GetSecurityLabel(&(ObjectAddress){RelationRelationId, table, column}, EXTENSION_NAME);
}

static void
set_label(Oid table, AttrNumber column, const char *json)
{
	SetSecurityLabel(&(ObjectAddress){RelationRelationId, table, column}, EXTENSION_NAME, json);
	CacheInvalidateRelcacheByRelid(table);
	CommandCounterIncrement();
}

ColumnFacts
column_facts(Oid table, AttrNumber column)
{
	return column_facts_from_json(get_label(table, column));
}

TableFacts
table_facts(Oid table)
{
	return table_facts_from_json(get_label(table, 0));
}

void
set_column_facts(Oid table, AttrNumber column, const ColumnFacts *facts)
{
	set_label(table, column, column_facts_json(facts));
}

/* NULL removes the label. */
void
set_table_facts(Oid table, const TableFacts *facts)
{
	set_label(table, 0, facts != NULL ? table_facts_json(facts) : NULL);
}

/* Returns the facts of the index or CHECK constraint that has this name in PostgreSQL, or NULL. */
PartFacts *
find_part(const TableFacts *facts, const char *object)
{
	foreach_ptr (PartFacts, part, facts->parts)
		if (strcmp(part->object, object) == 0)
			return part;
	return NULL;
}

bool
part_is_check(const PartFacts *part)
{
	return part->kind != NULL && strcmp(part->kind, "check") == 0;
}

static ProgramFacts
program_facts_from_json(const char *json)
{
	ProgramFacts facts = {0};

	if (json == NULL)
		return facts;
	read_fields(open_label(json), program_fields, &facts);
	require(facts.kind != NULL && facts.name != NULL && facts.body != NULL &&
				is_one_of(facts.kind, "TRIGGER FUNCTION PROCEDURE"),
			"A program needs \"kind\", \"name\" and \"body\".");
	return facts;
}

ProgramFacts
program_facts(Oid function)
{
	return program_facts_from_json(
		GetSecurityLabel(&(ObjectAddress){ProcedureRelationId, function, 0}, EXTENSION_NAME));
}

char *
program_facts_json(const ProgramFacts *facts)
{
	return facts_json(program_fields, facts, NIL);
}

/*
 * Validates a function's new label, and invalidates the function's row in pg_proc. Backends cache
 * the label for as long as they cache that row.
 */
static void
check_program_label(Oid function, const char *label)
{
	Relation catalog = table_open(ProcedureRelationId, AccessShareLock);

	program_facts_from_json(label);
	CacheInvalidateHeapTuple(catalog, SearchSysCacheCopy1(PROCOID, ObjectIdGetDatum(function)),
							 NULL);
	table_close(catalog, AccessShareLock);
}

/*
 * Rejects a label that is nested too deeply. Reading one could overflow the stack in another role's
 * statement.
 */
static void
require_shallow(const char *label)
{
	JsonbIterator *iterator = JsonbIteratorInit(open_label(label));
	JsonbIteratorToken token;
	JsonbValue value;
	int depth = 0;

	while ((token = JsonbIteratorNext(&iterator, &value, false)) != WJB_DONE)
	{
		depth += token == WJB_BEGIN_OBJECT || token == WJB_BEGIN_ARRAY;
		depth -= token == WJB_END_OBJECT || token == WJB_END_ARRAY;
		require(depth <= DEEPEST, "It is nested too deeply.");
	}
}

static Oid quietly_labelled;

/*
 * Lets the next label on one of the table's columns leave the caches alone. The caller knows that
 * another label will follow. PostgreSQL rebuilds a new table's entry at each invalidation,
 * which for every column would take time in the square of their number.
 */
void
label_quietly(Oid table)
{
	quietly_labelled = table;
}

static void
check_label(const ObjectAddress *object, const char *label)
{
	if (label != NULL)
		require_shallow(label);
	if (object->classId == ProcedureRelationId)
	{
		check_program_label(object->objectId, label);
		return;
	}
	require(object->classId == RelationRelationId,
			"Only tables, columns and functions have fkmysql labels.");
	if (object->objectSubId == 0)
		table_facts_from_json(label);
	else
		column_facts_from_json(label);
	if (object->objectSubId == 0 || object->objectId != quietly_labelled)
		CacheInvalidateRelcacheByRelid(object->objectId);
	quietly_labelled = InvalidOid;
}

void
register_facts_provider(void)
{
	register_label_provider(EXTENSION_NAME, check_label);
}
