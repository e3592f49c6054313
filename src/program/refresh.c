/*
 * Finds the programs to translate again when a table, function, type or schema has changed.
 *
 * A translation depends on the types and the order of columns. A function whose body a person has
 * replaced is left alone.
 */
#include "program/internal.h"

#include "access/htup_details.h"
#include "access/table.h"
#include "access/xact.h"
#include "catalog/dependency.h"
#include "catalog/namespace.h"
#include "catalog/pg_attrdef.h"
#include "catalog/pg_collation.h"
#include "catalog/pg_namespace.h"
#include "catalog/pg_proc.h"
#include "catalog/pg_trigger.h"
#include "catalog/pg_type.h"
#include "commands/extension.h"
#include "storage/lmgr.h"
#include "utils/fmgroids.h"
#include "utils/memutils.h"
#include "utils/snapmgr.h"
#include "utils/syscache.h"

#include "catalog/key.h"
#include "catalog/view.h"
#include "session/hint.h"

/* A program as it was before a statement that may have moved it, or changed its settings. */
typedef struct AlteredProgram
{
	Oid function;
	const char *schema;
	const char *settings;
} AlteredProgram;

typedef struct AlteredSchema
{
	Oid schema;
	const char *name; /* the name before the statement */
} AlteredSchema;

/* The objects that have changed since the last refresh. It is freed with its transaction. */
typedef struct Changes
{
	MemoryContextCallback on_end;
	List *names; /* old names of tables and functions, in lower case */
	List *relations;
	List *functions;
	List *triggers;       /* pairs of function and table, one for each dropped trigger */
	List *postgres_names; /* the names that types, collations and sequences had before */
	List *schemas;        /* of AlteredSchema */
	List *programs;       /* of AlteredProgram */
} Changes;

static Changes *changes;

static void
forget_changes(void *argument)
{
	changes = changes != argument ? changes : NULL;
}

/*
 * Returns the list with the name added, in lower case. A quote in a name is doubled in a program's
 * text, so only the part before the first quote or backslash is kept to search for.
 */
List *
with_name(List *names, const char *name)
{
	if (name == NULL)
		return names;
	return lappend(names, fold_case(pnstrdup(name, Max(strcspn(name, "\"`'\\"), 1))));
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
	if (form != NULL && known_program(form->tgfoid)->kind == KW_TRIGGER &&
		claim_on_trigger(form->tgrelid, form->tgfoid) > CLAIM_NONE)
		changes->triggers =
			lappend_oid(lappend_oid(changes->triggers, form->tgfoid), form->tgrelid);
}

static void
note_altered_program(Oid function)
{
	AlteredProgram *program = palloc(sizeof(AlteredProgram));

	*program = (AlteredProgram){function, get_namespace_name(get_func_namespace(function)),
								own_settings_text(function)};
	changes->programs = lappend(changes->programs, program);
}

static void
note_altered_schema(Oid schema)
{
	AlteredSchema *altered = palloc(sizeof(AlteredSchema));

	*altered = (AlteredSchema){schema, get_namespace_name(schema)};
	changes->schemas = lappend(changes->schemas, altered);
	foreach_oid (function, all_programs())
		if (get_func_namespace(function) == schema)
			note_altered_program(function);
}

/* Notes a type's old name. A table's own type is passed over, as it changes with the table. */
static void
note_altered_type(Oid type)
{
	HeapTuple tuple = SearchSysCacheCopy1(TYPEOID, ObjectIdGetDatum(type));
	Form_pg_type form = HeapTupleIsValid(tuple) ? (Form_pg_type) GETSTRUCT(tuple) : NULL;

	if (form != NULL && !OidIsValid(form->typrelid) && !IsTrueArrayType(form) &&
		!isAnyTempNamespace(form->typnamespace))
		changes->postgres_names = with_name(changes->postgres_names, NameStr(form->typname));
}

static void
note_function(ObjectAccessType access, Oid function)
{
	if (access == OAT_POST_ALTER && known_program(function)->kind != KW_NONE)
		note_altered_program(function);
	if (access != OAT_POST_CREATE)
		changes->names = with_name(changes->names, called_name(function));
	changes->functions = lappend_oid(changes->functions, function);
}

static void
note_relation(ObjectAccessType access, Oid relation)
{
	if (access != OAT_POST_CREATE)
		changes->names = with_name(changes->names, mysql_name_of(relation));
	if (access == OAT_POST_ALTER && get_rel_relkind(relation) == RELKIND_SEQUENCE)
		changes->postgres_names = with_name(changes->postgres_names, get_rel_name(relation));
	changes->relations = lappend_oid(changes->relations, relation);
}

static bool
concerns_programs(ObjectAccessType access, Oid class)
{
	switch (class)
	{
		case RelationRelationId:
		case AttrDefaultRelationId:
		case ProcedureRelationId:
			return access == OAT_POST_CREATE || access == OAT_POST_ALTER || access == OAT_DROP;
		case TriggerRelationId:
			return access == OAT_DROP;
		case TypeRelationId:
		case CollationRelationId:
			return access == OAT_POST_ALTER || access == OAT_DROP;
		case NamespaceRelationId:
			return access == OAT_POST_ALTER;
		default:
			return false;
	}
}

/*
 * Records a change to an object that programs may depend on. Changes during a restore are ignored,
 * since it must bring back what was dumped. A schema's are the exception: no dump renames a schema,
 * and its owner could pose as a restore to leave other roles' programs with the old name.
 */
void
note_changed_object(ObjectAccessType access, Oid class, Oid object)
{
	if (!concerns_programs(access, class) || creating_extension || !extension_is_installed() ||
		(restoring_a_dump() && class != NamespaceRelationId))
		return;

	MemoryContext caller = MemoryContextSwitchTo(TopTransactionContext);

	if (changes == NULL)
	{
		changes = palloc0(sizeof(Changes));
		changes->on_end = (MemoryContextCallback){.func = forget_changes, .arg = changes};
		MemoryContextRegisterResetCallback(TopTransactionContext, &changes->on_end);
	}
	if (class == TriggerRelationId)
		note_dropped_trigger(object);
	else if (class == NamespaceRelationId)
		note_altered_schema(object);
	else if (class == TypeRelationId)
		note_altered_type(object);
	else if (class == CollationRelationId)
		changes->postgres_names = with_name(changes->postgres_names, get_collation_name(object));
	else if (class == ProcedureRelationId)
		note_function(access, object);
	else
		note_relation(access, object);
	MemoryContextSwitchTo(caller);
}

static bool
is_name_byte(char byte)
{
	return isalnum((unsigned char) byte) || byte == '_';
}

/* Returns whether text in lower case has one of the names as a word. */
bool
mentions_any(const char *text, List *names)
{
	foreach_ptr (char, name, names)
		for (const char *at = text; name[0] != '\0' && (at = strstr(at, name)) != NULL; at++)
			if ((at == text || !is_name_byte(at[-1])) && !is_name_byte(at[strlen(name)]))
				return true;
	return false;
}

/*
 * Locks a program that is about to be dropped, and the user's programs that will then be refreshed,
 * in the order of their OIDs. Otherwise two DROPs of programs that mention each other would each
 * hold one and wait for the other.
 */
void
lock_before_drop(Oid dropped)
{
	List *names = with_name(NIL, called_name(dropped));

	if (!owns_function(dropped, GetUserId()))
		return;
	foreach_oid (function, all_programs())
	{
		HeapTuple tuple = SearchSysCacheCopy1(PROCOID, ObjectIdGetDatum(function));
		bool is_own =
			HeapTupleIsValid(tuple) && ((Form_pg_proc) GETSTRUCT(tuple))->proowner == GetUserId();

		if (function == dropped || (is_own && known_program(function)->kind != KW_NONE &&
									mentions_any(known_program(function)->text, names)))
			LockDatabaseObject(ProcedureRelationId, function, 0, ShareUpdateExclusiveLock);
	}
}

/*
 * Drops the functions of triggers whose tables were dropped. In MySQL a trigger has no separate
 * function, and all of it goes with its table.
 */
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

/*
 * Mends the search paths of programs that have moved. Returns the programs whose schema or settings
 * have changed.
 */
static List *
follow_moves(List *altered)
{
	List *functions = NIL;

	foreach_ptr (AlteredProgram, program, altered)
	{
		const char *schema = get_namespace_name(get_func_namespace(program->function));

		if (schema == NULL)
			continue;

		bool has_moved = strcmp(schema, program->schema) != 0;

		if (has_moved)
			follow_schema(program->function, program->schema, schema);
		if (has_moved || strcmp(own_settings_text(program->function), program->settings) != 0)
			functions = lappend_oid(functions, program->function);
	}
	return functions;
}

/* Returns the old name and the new of each schema that was renamed. */
static List *
renamed_schemas(List *altered)
{
	List *names = NIL;

	foreach_ptr (AlteredSchema, schema, altered)
	{
		const char *name = get_namespace_name(schema->schema);

		if (name != NULL && schema->name != NULL && strcmp(name, schema->name) != 0)
			names = with_name(with_name(names, schema->name), name);
	}
	return names;
}

static List *
present_names(const Changes *changed)
{
	List *names = NIL;

	foreach_oid (relation, changed->relations)
		names = with_name(names, mysql_name_of(relation));
	foreach_oid (function, changed->functions)
		names = with_name(names, called_name(function));
	return names;
}

static void
refresh_all(const Changes *changed, const Statement *statement)
{
	List *mended_views = refresh_views(present_names(changed));
	List *programs = extension_objects()->has_runtime ? all_programs() : NIL;

	if (programs == NIL)
		return;

	List *moved = follow_moves(changed->programs);
	List *relations = list_concat_copy(changed->relations, mended_views);
	List *schemas = renamed_schemas(changed->schemas);
	List *names = list_concat_copy(changed->names, schemas);

	/* A translation spells out types and schemas that the MySQL text does not. */
	List *spelled_out = list_concat_copy(changed->postgres_names, schemas);

	if (statement != NULL && statement->kind == STATEMENT_ALTER_TABLE)
	{
		HintScope hints = enter_hints(statement, HINTS_ARE_QUIET);

		relations = lappend_oid(relations, find_table(statement->table));
		leave_hints(hints);
	}
	list_sort(relations, list_oid_cmp);
	list_deduplicate_oid(relations);

	/* A write through a view is translated for the table beneath it. */
	foreach_oid (relation, relations)
		foreach_oid (view, lappend_oid(mysql_views_over(relation), relation))
			names = with_name(names, mysql_name_of(view));
	foreach_oid (function, changed->functions)
		names = with_name(names, called_name(function));
	foreach_oid (function, names != NIL || spelled_out != NIL ? programs : NIL)
	{
		bool is_trigger = known_program(function)->kind == KW_TRIGGER;
		TriggerPlace place = is_trigger ? place_of_trigger(function) : (TriggerPlace){0};

		if (known_program(function)->kind == KW_NONE || is_trigger != OidIsValid(place.table))
			continue;
		if (is_trigger && list_member_oid(relations, place.table))
			refresh_program(function, place, UPDATE_ALWAYS);
		else if (list_member_oid(moved, function) ||
				 mentions_any(known_program(function)->text, names) ||
				 (spelled_out != NIL &&
				  mentions_any(fold_case(function_source(function)), spelled_out)))
			refresh_program(function, place, UPDATE_IF_DIFFERENT);
	}
	drop_orphaned_functions(changed->triggers);
}

/*
 * Translates again the views and programs that the recorded changes concern. Call this after DDL.
 * The statement is NULL unless the DDL was MySQL text.
 */
void
refresh_programs(const Statement *statement)
{
	Changes *changed = changes;

	changes = NULL;
	if ((changed == NULL && statement == NULL) || !IsTransactionState() ||
		!extension_is_installed())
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
