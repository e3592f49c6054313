/* Finds stored programs, and describes their variables. */
#include "catalog/program.h"

#include "access/relation.h"
#include "catalog/namespace.h"
#include "catalog/pg_proc.h"
#include "catalog/pg_trigger.h"
#include "miscadmin.h"
#include "parser/parse_type.h"
#include "commands/trigger.h"
#include "utils/builtins.h"
#include "utils/catcache.h"
#include "utils/fmgroids.h"
#include "utils/inval.h"
#include "utils/lsyscache.h"
#include "utils/memutils.h"
#include "utils/rel.h"
#include "utils/syscache.h"

#include "catalog/collation.h"
#include "catalog/extension.h"
#include "catalog/key.h"
#include "catalog/names.h"
#include "catalog/running_statement.h"
#include "dialect/call_stack.h"
#include "dialect/settings.h"
#include "load_protocol.h"

#define FUNCTION_SUFFIX "$function"
#define PROCEDURE_SUFFIX "$procedure"

static HTAB *known;

static void
forget_programs(Datum argument, int cache, uint32 hash)
{
	HASH_SEQ_STATUS scan;
	KnownProgram *program;

	hash_seq_init(&scan, known);
	while ((program = hash_seq_search(&scan)) != NULL)
		program->is_current &= hash != 0 && hash != program->hash;
}

static void
keep_text(char **kept, const char *text)
{
	char *copy = text != NULL ? MemoryContextStrdup(CacheMemoryContext, text) : NULL;

	if (*kept != NULL)
		pfree(*kept);
	*kept = copy;
}

/* Returns the cached description of a function. Its kind is KW_NONE if it is not a program. */
const KnownProgram *
known_program(Oid function)
{
	bool found;

	if (known == NULL)
	{
		known = hash_create("fkmysql programs", 64,
							&(HASHCTL){.keysize = sizeof(Oid), .entrysize = sizeof(KnownProgram)},
							HASH_ELEM | HASH_BLOBS);
		CacheRegisterSyscacheCallback(PROCOID, forget_programs, 0);
	}

	uint32 hash = GetSysCacheHashValue1(PROCOID, ObjectIdGetDatum(function));
	KnownProgram *program = hash_search(known, &function, HASH_ENTER, &found);

	if (!found)
		*program = (KnownProgram){.function = function, .hash = hash};
	if (program->is_current)
		return program;

	ProgramFacts facts = program_facts(function);

	keep_text(&program->name, facts.name);
	keep_text(&program->text, facts.body != NULL ? fold_case(facts.body) : NULL);
	program->kind = facts.kind != NULL ? keyword_of(facts.kind, (int) strlen(facts.kind)) : KW_NONE;
	program->is_loaded = facts.loaded;
	program->zero_dates = ZERO_DATES_REFUSED;
	if (facts.zero_dates != NULL)
		program->zero_dates = strcmp(facts.zero_dates, LOAD_ZERO_DATES_EPOCH) == 0
								  ? ZERO_DATES_AS_EPOCH
								  : ZERO_DATES_AS_NULL;
	program->is_current = true;
	return program;
}

/* Returns whether the innermost running function is a program. */
bool
program_is_running(void)
{
	return OidIsValid(innermost_function()) && known_program(innermost_function())->kind != KW_NONE;
}

/* Returns what a zero date becomes in the program whose text is being translated, if any is. */
ZeroDateMapping
program_zero_dates(void)
{
	return running_statement.is_resolving_program ? running_statement.program_zero_dates
												  : ZERO_DATES_REFUSED;
}

List *
all_programs(void)
{
	Relation catalog = relation_open(ProcedureRelationId, AccessShareLock);
	Oid ours = extension_objects()->schema;
	List *programs = NIL;
	ScanKeyData key;
	HeapTuple tuple;

	ScanKeyInit(&key, Anum_pg_proc_oid, BTGreaterEqualStrategyNumber, F_OIDGE,
				ObjectIdGetDatum(FirstNormalObjectId));

	SysScanDesc scan = systable_beginscan(catalog, ProcedureOidIndexId, true, NULL, 1, &key);

	while (HeapTupleIsValid(tuple = systable_getnext(scan)))
	{
		Form_pg_proc form = (Form_pg_proc) GETSTRUCT(tuple);

		if (form->pronamespace != ours && known_program(form->oid)->kind != KW_NONE)
			programs = lappend_oid(programs, form->oid);
	}
	systable_endscan(scan);
	relation_close(catalog, AccessShareLock);
	return programs;
}

/*
 * Returns a routine's name in PostgreSQL. MySQL ignores the case of a routine's name, whatever it
 * does with a table's.
 */
char *
routine_name(const char *mysql_name)
{
	return fit_name(fold_name(mysql_name));
}

/* Returns the PostgreSQL name of a routine whose own is taken by a routine of the other kind. */
char *
second_routine_name(Keyword kind, const char *mysql_name)
{
	return routine_name(
		psprintf("%s%s", mysql_name, kind == KW_FUNCTION ? FUNCTION_SUFFIX : PROCEDURE_SUFFIX));
}

/* Returns the name by which MySQL text calls a function, or NULL if the function is gone. */
char *
called_name(Oid function)
{
	char *name = get_func_name(function);
	char *suffix = name != NULL ? strrchr(name, '$') : NULL;

	if (suffix != NULL && suffix != name && strcmp(suffix, FUNCTION_SUFFIX) == 0)
		*suffix = '\0';
	return name;
}

static List *
functions_named(const char *name)
{
	CatCList *candidates = SearchSysCacheList1(PROCNAMEARGSNSP, CStringGetDatum(name));
	List *functions = NIL;

	for (int i = 0; i < candidates->n_members; i++)
		functions =
			lappend_oid(functions, ((Form_pg_proc) GETSTRUCT(&candidates->members[i]->tuple))->oid);
	ReleaseSysCacheList(candidates);
	return functions;
}

char *
routine_sql(TableName name)
{
	return quote_qualified_identifier(name.schema != NULL ? postgres_table_name(name.schema) : NULL,
									  routine_name(name.name));
}

/*
 * Returns the schemas in which to look for a routine. The name may give its schema by PostgreSQL's
 * name for that. To a program that runs as its owner, a plain name never means a temporary routine,
 * which would be the caller's.
 */
static List *
schemas_for(TableName name)
{
	Oid temporary;
	Oid toast;

	if (name.schema == NULL)
	{
		List *path = fetch_search_path(false);

		GetTempNamespaceState(&temporary, &toast);
		return InLocalUserIdChange() ? list_delete_oid(path, temporary) : path;
	}

	Oid schema = get_namespace_oid(postgres_table_name(name.schema), true);

	return list_make1_oid(OidIsValid(schema) ? schema
											 : get_namespace_oid(fit_name(name.schema), true));
}

/* Returns every function or procedure that the name could mean, in any language. */
List *
postgres_routines(TableName name)
{
	List *schemas = schemas_for(name);
	List *routines = NIL;

	foreach_oid (function, functions_named(routine_name(name.name)))
		if (list_member_oid(schemas, get_func_namespace(function)))
			routines = lappend_oid(routines, function);
	return routines;
}

/* Returns whether the name could mean a function or procedure that is no MySQL routine. */
bool
has_postgres_routine(TableName name)
{
	foreach_oid (routine, postgres_routines(name))
		if (known_program(routine)->kind == KW_NONE || known_program(routine)->kind == KW_TRIGGER)
			return true;
	return false;
}

/* Returns the function of the program of this kind and name, or InvalidOid if there is none. */
Oid
find_program(Keyword kind, TableName name)
{
	List *schemas = schemas_for(name);
	List *functions =
		kind == KW_TRIGGER ? all_programs() : functions_named(routine_name(name.name));

	foreach_oid (function,
				 kind != KW_TRIGGER ? functions_named(second_routine_name(kind, name.name)) : NIL)
		if (known_program(function)->kind == kind &&
			same_name(known_program(function)->name, name.name))
			functions = lappend_oid(functions, function);
	foreach_oid (schema, schemas)
		foreach_oid (function, functions)
			if (function >= FirstNormalObjectId && known_program(function)->kind == kind &&
				get_func_namespace(function) == schema &&
				(kind != KW_TRIGGER || (same_name(known_program(function)->name, name.name) &&
										OidIsValid(place_of_trigger(function).trigger))))
				return function;
	return InvalidOid;
}

static bool
names_variable(const char *text, const char *name)
{
	while ((text = strchr(text, '@')) != NULL)
	{
		text += 1 + strspn(text + 1, "`'\"");
		if (strncmp(text, name, strlen(name)) == 0 &&
			!isalnum((unsigned char) text[strlen(name)]) && text[strlen(name)] != '_')
			return true;
	}
	return false;
}

/*
 * Returns whether a program that can run in the middle of a statement may change a user variable.
 * Any mention of the variable is taken to be enough. A procedure counts only if some trigger or
 * function may call one.
 */
bool
programs_may_change(const char *variable)
{
	const char *name = fold_case(variable);
	bool is_in_procedure = false;
	bool any_calls = false;

	foreach_oid (function, all_programs())
	{
		const KnownProgram *program = known_program(function);
		bool names_it = names_variable(program->text, name);

		if (program->kind == KW_PROCEDURE)
			is_in_procedure |= names_it;
		else if (names_it)
			return true;
		else
			any_calls |= strstr(program->text, "call") != NULL;
	}
	return is_in_procedure && any_calls;
}

/* Returns the function's source text, or an empty string if the function is gone. */
char *
function_source(Oid function)
{
	HeapTuple tuple = SearchSysCacheCopy1(PROCOID, ObjectIdGetDatum(function));
	bool is_null;

	if (!HeapTupleIsValid(tuple))
		return "";
	return TextDatumGetCString(SysCacheGetAttr(PROCOID, tuple, Anum_pg_proc_prosrc, &is_null));
}

TriggerClaim
claim_on_trigger(Oid table, Oid function)
{
	Oid owner = GetSysCacheOid1(PROCOID, Anum_pg_proc_proowner, ObjectIdGetDatum(function));
	bool shares_schema = get_rel_namespace(table) == get_func_namespace(function);

	if (relation_owner(table) == owner)
		return shares_schema ? CLAIM_BY_BOTH : CLAIM_BY_OWNER;
	return shares_schema ? CLAIM_BY_SCHEMA : CLAIM_NONE;
}

static TriggerPlace
place_of(Oid trigger)
{
	Relation catalog = relation_open(TriggerRelationId, AccessShareLock);
	HeapTuple tuple = get_catalog_object_by_oid(catalog, Anum_pg_trigger_oid, trigger);

	relation_close(catalog, AccessShareLock);
	if (!HeapTupleIsValid(tuple))
		return (TriggerPlace){0};

	Form_pg_trigger form = (Form_pg_trigger) GETSTRUCT(tuple);
	Keyword change = TRIGGER_FOR_UPDATE(form->tgtype) ? KW_UPDATE : KW_DELETE;

	return (TriggerPlace){form->oid, form->tgrelid, NameStr(form->tgname),
						  TRIGGER_FOR_BEFORE(form->tgtype) ? KW_BEFORE : KW_AFTER,
						  TRIGGER_FOR_INSERT(form->tgtype) ? KW_INSERT : change};
}

/*
 * Returns the table, timing and event of the MySQL trigger that this function implements.
 *
 * Whoever may execute the function can put it on a table of their own too. The translation must not
 * take its types from that table, so the strongest claim wins, and then the oldest trigger.
 */
TriggerPlace
place_of_trigger(Oid function)
{
	List *triggers = dependents_of(ProcedureRelationId, function, TriggerRelationId);
	TriggerPlace best = {0};

	list_sort(triggers, list_oid_cmp);
	foreach_oid (trigger, triggers)
	{
		TriggerPlace place = place_of(trigger);

		if (OidIsValid(place.table) &&
			(!OidIsValid(best.table) ||
			 claim_on_trigger(place.table, function) > claim_on_trigger(best.table, function)))
			best = place;
	}
	return best;
}

/*
 * Returns whether the table has an enabled MySQL trigger for any of the events. The timing is as in
 * pg_trigger, or negative for either. The caller has locked the table.
 */
bool
has_program_trigger(Oid table, int16 timing, int16 events)
{
	Relation relation = relation_open(table, NoLock);
	const TriggerDesc *triggers = CopyTriggerDesc(relation->trigdesc);

	relation_close(relation, NoLock);
	for (int i = 0; triggers != NULL && i < triggers->numtriggers; i++)
	{
		const Trigger *trigger = &triggers->triggers[i];

		if ((trigger->tgtype & events) != 0 && trigger->tgenabled != TRIGGER_DISABLED &&
			(timing < 0 || (trigger->tgtype & TRIGGER_TYPE_TIMING_MASK) == timing) &&
			known_program(trigger->tgfoid)->kind == KW_TRIGGER)
			return true;
	}
	return false;
}

/* Returns a declaration as text that read_declarations() reads back, whatever the sql_mode. */
char *
declaration_text(const Declaration *declaration)
{
	const CharsetClause *charset = &declaration->charset;
	StringInfo text = makeStringInfo();

	if (declaration->direction == KW_NEW || declaration->direction == KW_OLD)
		return psprintf("%s.%s", keyword_text(declaration->direction),
						quote_mysql_name(declaration->name));
	if (declaration->direction == KW_OUT || declaration->direction == KW_INOUT)
		appendStringInfo(text, "%s ", keyword_text(declaration->direction));
	appendStringInfo(text, "%s %s", quote_mysql_name(declaration->name),
					 column_type_text(&declaration->type));
	if (charset->charset != NULL)
		appendStringInfo(text, " CHARSET %s", quote_mysql_name(charset->charset));
	if (charset->collation != NULL)
		appendStringInfo(text, " COLLATE %s", quote_mysql_name(charset->collation));
	appendStringInfoString(text, charset->binary ? " BINARY" : "");
	return text->data;
}

/* Parses a list of declarations. They may be fields of NEW and OLD, with no type of their own. */
DeclarationList
read_declarations(const char *text)
{
	DeclarationList declarations = {0};
	Arena arena = {0};

	if (text != NULL && !parse_parameter_text(text, &arena, &declarations))
		ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
				errmsg("invalid list of MySQL variables: \"%s\"", text));
	return declarations;
}

/*
 * Parses the parameters or the result in a program's label. It checks them, because the program's
 * owner can write anything there.
 */
DeclarationList
read_parameters(const char *text)
{
	DeclarationList parameters = read_declarations(text);

	foreach_item (Declaration, parameter, parameters)
		if (parameter->direction != KW_IN && parameter->direction != KW_OUT &&
			parameter->direction != KW_INOUT)
			ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
					errmsg("invalid list of MySQL parameters: \"%s\"", text));
	return parameters;
}

/*
 * Describes a variable as a Column, since it takes values as a column of its type would. A
 * parameter that is an integer is held in a bigint, since PostgreSQL's callers would have to cast
 * even a literal to a narrower type.
 */
Column *
variable_column(const Declaration *declaration, Oid schema, bool is_parameter)
{
	const char *inherited = schema_default_collation(schema);
	const char *collation = NULL;

	if (type_has_collation(&declaration->type))
		collation =
			resolve_collation(&declaration->charset,
							  inherited != NULL ? inherited : current_dialect()->utf8mb4_collation);

	Column *column = palloc(sizeof(Column));

	*column = (Column){.name = declaration->name,
					   .type = type_in_collation(declaration->type, collation)};
	column->facts.type = column_type_text(&column->type);
	if (is_parameter && column->type.family == FAMILY_INTEGER && column->type.bytes < 8)
		column->type.cast = CAST_BIGINT;
	typenameTypeIdAndMod(NULL, parse_type_name(postgres_type(&column->type, true)),
						 &column->base_type, &column->typmod);
	if (collation != NULL && type_has_collation(&column->type))
		column->collation = get_collation_oid(
			list_make2(makeString(EXTENSION_NAME),
					   makeString(pstrdup(
						   strcmp(collation, BINARY_COLLATION) != 0 ? collation : "utf8mb4_bin"))),
			false);
	return column;
}
