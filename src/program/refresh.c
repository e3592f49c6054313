/*
 * Translates programs again when a table or function that they name has changed.
 *
 * A translation depends on the types and the order of columns. One that a person has replaced is
 * theirs, and is left alone.
 */
#include "program/internal.h"

#include "access/htup_details.h"
#include "access/table.h"
#include "access/xact.h"
#include "catalog/dependency.h"
#include "catalog/indexing.h"
#include "catalog/namespace.h"
#include "catalog/pg_attrdef.h"
#include "catalog/pg_proc.h"
#include "catalog/pg_trigger.h"
#include "commands/extension.h"
#include "commands/proclang.h"
#include "commands/seclabel.h"
#include "storage/lmgr.h"
#include "utils/guc.h"
#include "utils/memutils.h"
#include "utils/snapmgr.h"
#include "utils/syscache.h"

#include "catalog/key.h"

/* Since the last refresh. It goes with its transaction. */
typedef struct Changes
{
	MemoryContextCallback on_end;
	List *names; /* in lower case, as they were before */
	List *relations;
	List *functions;
	List *triggers; /* the function and the table of each that was dropped */
} Changes;

static Changes *changes;

static void
forget_changes(void *argument)
{
	changes = changes != argument ? changes : NULL;
}

static List *
with_name(List *names, const char *name)
{
	return name != NULL ? lappend(names, fold_case(name)) : names;
}

static const char *
mysql_name_of(Oid relation)
{
	char kind = get_rel_relkind(relation);

	return kind == '\0' || kind == RELKIND_INDEX || kind == RELKIND_SEQUENCE ||
				   kind == RELKIND_TOASTVALUE ||
				   get_rel_persistence(relation) == RELPERSISTENCE_TEMP
			   ? NULL
			   : mysql_table_name(relation);
}

static void
note_dropped_trigger(Oid trigger)
{
	Relation catalog = table_open(TriggerRelationId, AccessShareLock);
	HeapTuple tuple = get_catalog_object_by_oid(catalog, Anum_pg_trigger_oid, trigger);
	Form_pg_trigger form = HeapTupleIsValid(tuple) ? (Form_pg_trigger) GETSTRUCT(tuple) : NULL;

	table_close(catalog, AccessShareLock);
	if (form != NULL && known_program(form->tgfoid)->kind == KW_TRIGGER)
		changes->triggers =
			lappend_oid(lappend_oid(changes->triggers, form->tgfoid), form->tgrelid);
}

/* A restore must bring back what was dumped. */
void
note_changed_object(ObjectAccessType access, Oid class, Oid object)
{
	bool is_relation = class == RelationRelationId || class == AttrDefaultRelationId;

	if ((access != OAT_POST_CREATE && access != OAT_POST_ALTER && access != OAT_DROP) ||
		(!is_relation && class != ProcedureRelationId &&
		 (class != TriggerRelationId || access != OAT_DROP)) ||
		creating_extension || !extension_objects()->has_runtime || restoring_a_dump())
		return;

	const char *name = access == OAT_POST_CREATE || class == TriggerRelationId ? NULL
					   : is_relation ? mysql_name_of(object)
									 : get_func_name(object);
	MemoryContext caller = MemoryContextSwitchTo(TopTransactionContext);

	if (changes == NULL)
	{
		changes = palloc0(sizeof(Changes));
		changes->on_end = (MemoryContextCallback){.func = forget_changes, .arg = changes};
		MemoryContextRegisterResetCallback(TopTransactionContext, &changes->on_end);
	}
	changes->names = with_name(changes->names, name);
	if (class == TriggerRelationId)
		note_dropped_trigger(object);
	else if (is_relation)
		changes->relations = lappend_oid(changes->relations, object);
	else
		changes->functions = lappend_oid(changes->functions, object);
	MemoryContextSwitchTo(caller);
}

static bool
is_name_byte(char byte)
{
	return isalnum((unsigned char) byte) || byte == '_';
}

static bool
mentions_any(const char *text, List *names)
{
	foreach_ptr (char, name, names)
		for (const char *at = text; name[0] != '\0' && (at = strstr(at, name)) != NULL; at++)
			if ((at == text || !is_name_byte(at[-1])) && !is_name_byte(at[strlen(name)]))
				return true;
	return false;
}

static const Statement *
parse_again(const ProgramFacts *facts, TriggerPlace place)
{
	const char *head =
		OidIsValid(place.table)
			? psprintf("%s %s ON t FOR EACH ROW", keyword_text(place.timing),
					   keyword_text(place.event))
			: psprintf("(%s)%s%s", facts->signature != NULL ? facts->signature : "",
					   facts->returns != NULL ? " RETURNS" : "",
					   facts->returns != NULL ? facts->returns + strcspn(facts->returns, " ") : "");
	const char *text = psprintf("CREATE %s %s %s %s", facts->kind, quote_mysql_name(facts->name),
								head, facts->body);
	Lexer lexer;

	lexer_init(&lexer, text, (int) strlen(text), current_lexer_mode());
	return next_statement(&lexer);
}

static void
store_translation(HeapTuple tuple, ProgramFacts facts, const char *body, bool is_volatile)
{
	Relation catalog = table_open(ProcedureRelationId, RowExclusiveLock);
	Oid function = ((Form_pg_proc) GETSTRUCT(tuple))->oid;

	tuple = heap_modify_tuple_by_cols(
		tuple, RelationGetDescr(catalog), 1 + is_volatile,
		(int[]){Anum_pg_proc_prosrc, Anum_pg_proc_provolatile},
		(Datum[]){CStringGetTextDatum(body), CharGetDatum(PROVOLATILE_VOLATILE)},
		(bool[]){false, false});
	CatalogTupleUpdate(catalog, &tuple->t_self, tuple);
	table_close(catalog, RowExclusiveLock);
	facts.digest = name_digest(body);
	SetSecurityLabel(&(ObjectAddress){ProcedureRelationId, function, 0}, EXTENSION_NAME,
					 program_facts_json(&facts));
	CommandCounterIncrement();
}

/* PL/pgSQL remembers the types of NEW's fields until the function's row changes. */
static void
translate_again(Oid function, TriggerPlace place, bool table_has_changed)
{
	HeapTuple tuple = SearchSysCacheCopy1(PROCOID, ObjectIdGetDatum(function));
	ProgramFacts facts = program_facts(function);
	bool is_null;

	if (!HeapTupleIsValid(tuple) || facts.digest == NULL)
		return;

	Form_pg_proc form = (Form_pg_proc) GETSTRUCT(tuple);
	const char *old_body =
		TextDatumGetCString(SysCacheGetAttr(PROCOID, tuple, Anum_pg_proc_prosrc, &is_null));
	Datum own_settings = SysCacheGetAttr(PROCOID, tuple, Anum_pg_proc_proconfig, &is_null);

	if (is_null || form->prolang != get_language_oid("plpgsql", true) ||
		strcmp(name_digest(old_body), facts.digest) != 0)
		return;

	SavedRole saved = become_role(form->proowner);
	int settings = NewGUCNestLevel();

	ProcessGUCArray(DatumGetArrayTypeP(own_settings), PGC_USERSET, PGC_S_SESSION, GUC_ACTION_SAVE);

	const Statement *statement = parse_again(&facts, place);
	Builder builder = {.statement = statement,
					   .program = statement->program,
					   .purpose = FOR_REFRESH,
					   .schema = form->pronamespace,
					   .table = place.table,
					   .function_name = NameStr(form->proname)};
	const char *body = translate_body(&builder);

	AtEOXact_GUC(false, settings);
	restore_role(saved);
	if (table_has_changed || strcmp(body, old_body) != 0)
		store_translation(tuple, facts, body, builder.is_volatile);
}

/* As in MySQL, the change goes ahead, and it is the program that fails from then on. */
static void
make_it_fail(Oid function, const ErrorData *error)
{
	const char *state = unpack_sql_state(error->sqlerrcode);

	store_translation(
		SearchSysCacheCopy1(PROCOID, ObjectIdGetDatum(function)), program_facts(function),
		psprintf("\nBEGIN\n    RAISE SQLSTATE '%s' USING MESSAGE = %s, DETAIL = %s;\nEND;\n", state,
				 quote_literal_cstr(error->message),
				 quote_literal_cstr(error->detail != NULL ? error->detail : "")),
		false);
	ereport(WARNING, errmsg("%s can no longer run: %s", function_sql(function), error->message));
}

static void
refresh_program(Oid function, TriggerPlace place, bool table_has_changed)
{
	MemoryContext memory = CurrentMemoryContext;
	ResourceOwner owner = CurrentResourceOwner;
	ErrorData *volatile error = NULL;

	LockDatabaseObject(ProcedureRelationId, function, 0, ShareUpdateExclusiveLock);
	BeginInternalSubTransaction(NULL);
	MemoryContextSwitchTo(memory);
	PG_TRY();
	{
		translate_again(function, place, table_has_changed);
		ReleaseCurrentSubTransaction();
	}
	PG_CATCH();
	{
		MemoryContextSwitchTo(memory);
		error = CopyErrorData();
		FlushErrorState();
		RollbackAndReleaseCurrentSubTransaction();
	}
	PG_END_TRY();
	MemoryContextSwitchTo(memory);
	CurrentResourceOwner = owner;
	if (error != NULL && mysql_error_number(error) == 0)
		ReThrowError(error);
	if (error != NULL)
		make_it_fail(function, error);
}

/* In MySQL a trigger is all one thing, and goes with its table. */
static void
drop_orphaned_functions(List *triggers)
{
	for (int i = 0; i < list_length(triggers); i += 2)
	{
		Oid function = list_nth_oid(triggers, i);

		if (get_rel_name(list_nth_oid(triggers, i + 1)) == NULL &&
			get_func_name(function) != NULL &&
			dependents_of(ProcedureRelationId, function, TriggerRelationId) == NIL)
			drop_object(ProcedureRelationId, function);
	}
}

static void
refresh_all(const Changes *changed, const Statement *statement)
{
	List *programs = all_programs();
	List *relations = list_copy(changed->relations);
	List *names = list_copy(changed->names);

	if (programs == NIL)
		return;
	if (statement != NULL && statement->kind == STATEMENT_ALTER_TABLE)
		relations = lappend_oid(relations, find_table(statement->table));
	foreach_oid (relation, relations)
		names = with_name(names, mysql_name_of(relation));
	foreach_oid (function, changed->functions)
		names = with_name(names, get_func_name(function));
	foreach_oid (function, names != NIL ? programs : NIL)
	{
		bool is_trigger = known_program(function)->kind == KW_TRIGGER;
		TriggerPlace place = is_trigger ? place_of_trigger(function) : (TriggerPlace){0};
		bool table_has_changed = OidIsValid(place.table) && list_member_oid(relations, place.table);

		if (known_program(function)->kind != KW_NONE && is_trigger == OidIsValid(place.table) &&
			(table_has_changed || mentions_any(known_program(function)->text, names)))
			refresh_program(function, place, table_has_changed);
	}
	drop_orphaned_functions(changed->triggers);
}

/* Call it after a definition. The statement is NULL unless that was MySQL text. */
void
refresh_programs(const Statement *statement)
{
	Changes *changed = changes;

	changes = NULL;
	if ((changed == NULL && statement == NULL) || !IsTransactionState() ||
		!extension_objects()->has_runtime)
		return;

	MemoryContext memory =
		AllocSetContextCreate(CurrentMemoryContext, "fkmysql refresh", ALLOCSET_DEFAULT_SIZES);
	MemoryContext caller = MemoryContextSwitchTo(memory);

	CommandCounterIncrement();
	PushActiveSnapshot(GetTransactionSnapshot());
	refresh_all(changed != NULL ? changed : &(Changes){0}, statement);
	PopActiveSnapshot();
	MemoryContextSwitchTo(caller);
	MemoryContextDelete(memory);
}
