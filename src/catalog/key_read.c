/*
 * Finds and reads keys. This file reads only catalogs, so it needs no lock on the table at a key's
 * far end.
 */
#include "catalog/key.h"

#include "access/table.h"
#include "catalog/pg_constraint.h"
#include "catalog/pg_depend.h"
#include "catalog/pg_proc.h"
#include "catalog/pg_rewrite.h"
#include "catalog/pg_trigger.h"
#include "commands/trigger.h"
#include "miscadmin.h"
#include "utils/builtins.h"
#include "utils/fmgroids.h"
#include "utils/lsyscache.h"
#include "utils/rel.h"
#include "utils/syscache.h"

#include "catalog/extension.h"
#include "catalog/names.h"

/*
 * The positions of a key trigger's arguments. From ARG_COLUMNS on, they are pairs of a child's and
 * a parent's column name.
 */
enum
{
	ARG_FORMAT,
	ARG_NAME,
	ARG_DIALECT,
	ARG_ON_DELETE,
	ARG_ON_UPDATE,
	ARG_PARENT_SCHEMA,
	ARG_PARENT_TABLE,
	ARG_COLUMNS
};

/*
 * Returns the name of the trigger that stores a key. pg_constraint indexes a constraint trigger by
 * name and schema, which makes finding a key by name cheap.
 */
char *
key_trigger_name(const char *key_name)
{
	return fit_name(psprintf("fkmysql_key_%s", fold_case(key_name)));
}

/* Returns the start of the name of every trigger that marks a key as waiting for this table. */
char *
await_trigger_prefix(const char *schema, const char *table)
{
	return psprintf("fkmysql_awaits_%s_",
					name_digest(psprintf("%zu:%s%s", strlen(schema), schema, table)));
}

/* Returns copies of the catalog's rows that match the scan keys. */
static List *
scan_catalog(Oid catalog, Oid index, int key_count, ScanKey keys)
{
	Relation relation = table_open(catalog, AccessShareLock);
	SysScanDesc scan = systable_beginscan(relation, index, true, NULL, key_count, keys);
	List *tuples = NIL;
	HeapTuple tuple;

	while (HeapTupleIsValid(tuple = systable_getnext(scan)))
		tuples = lappend(tuples, heap_copytuple(tuple));
	systable_endscan(scan);
	table_close(relation, AccessShareLock);
	return tuples;
}

static void
match_oid(ScanKey key, AttrNumber column, Oid value)
{
	ScanKeyInit(key, column, BTEqualStrategyNumber, F_OIDEQ, ObjectIdGetDatum(value));
}

/* Returns the rows of pg_depend that name the object or its columns, as a list of their forms. */
List *
dependencies_on(Oid class, Oid object)
{
	ScanKeyData keys[2];
	List *dependencies = NIL;

	match_oid(&keys[0], Anum_pg_depend_refclassid, class);
	match_oid(&keys[1], Anum_pg_depend_refobjid, object);
	foreach_ptr (HeapTupleData, tuple,
				 scan_catalog(DependRelationId, DependReferenceIndexId, 2, keys))
		dependencies = lappend(dependencies, GETSTRUCT(tuple));
	return dependencies;
}

/*
 * Returns the sorted OIDs of the objects in the catalog "dependent_class" that depend on an object.
 */
List *
dependents_of(Oid class, Oid object, Oid dependent_class)
{
	List *dependents = NIL;

	foreach_ptr (FormData_pg_depend, dependency, dependencies_on(class, object))
		if (dependency->classid == dependent_class)
			dependents = lappend_oid(dependents, dependency->objid);
	list_sort(dependents, list_oid_cmp);
	list_deduplicate_oid(dependents);
	return dependents;
}

/* Returns the relation that a rule belongs to, or InvalidOid if the rule is gone. */
Oid
relation_of_rule(Oid rule)
{
	ScanKeyData key;

	match_oid(&key, Anum_pg_rewrite_oid, rule);
	foreach_ptr (HeapTupleData, tuple, scan_catalog(RewriteRelationId, RewriteOidIndexId, 1, &key))
		return ((Form_pg_rewrite) GETSTRUCT(tuple))->ev_class;
	return InvalidOid;
}

/* Returns whether confirm_mirror() has been called for the key's mirror. */
bool
mirror_is_confirmed(const ForeignKey *key)
{
	ScanKeyData keys[2];

	match_oid(&keys[0], Anum_pg_depend_classid, ConstraintRelationId);
	match_oid(&keys[1], Anum_pg_depend_objid, key->mirror);
	foreach_ptr (HeapTupleData, tuple,
				 scan_catalog(DependRelationId, DependDependerIndexId, 2, keys))
	{
		Form_pg_depend dependency = (Form_pg_depend) GETSTRUCT(tuple);

		if (dependency->refclassid == TriggerRelationId && dependency->refobjid == key->trigger &&
			dependency->deptype == DEPENDENCY_NORMAL)
			return true;
	}
	return false;
}

static HeapTuple
trigger_tuple(Oid trigger)
{
	ScanKeyData key;

	match_oid(&key, Anum_pg_trigger_oid, trigger);

	List *tuples = scan_catalog(TriggerRelationId, TriggerOidIndexId, 1, &key);

	return tuples != NIL ? linitial(tuples) : NULL;
}

Oid
trigger_function(Oid trigger)
{
	HeapTuple tuple = trigger_tuple(trigger);

	return tuple != NULL ? ((Form_pg_trigger) GETSTRUCT(tuple))->tgfoid : InvalidOid;
}

char *
trigger_name(Oid trigger)
{
	return NameStr(((Form_pg_trigger) GETSTRUCT(trigger_tuple(trigger)))->tgname);
}

/* Returns the table that the trigger is on, or InvalidOid if the trigger is gone. */
Oid
trigger_table(Oid trigger)
{
	HeapTuple tuple = trigger_tuple(trigger);

	return tuple != NULL ? ((Form_pg_trigger) GETSTRUCT(tuple))->tgrelid : InvalidOid;
}

/* Returns the trigger that stores a mirror's key, or InvalidOid if the constraint is no mirror. */
Oid
trigger_of_mirror(Oid mirror)
{
	ScanKeyData keys[2];

	match_oid(&keys[0], Anum_pg_depend_classid, ConstraintRelationId);
	match_oid(&keys[1], Anum_pg_depend_objid, mirror);
	foreach_ptr (HeapTupleData, tuple,
				 scan_catalog(DependRelationId, DependDependerIndexId, 2, keys))
	{
		Form_pg_depend dependency = (Form_pg_depend) GETSTRUCT(tuple);

		if (dependency->refclassid == TriggerRelationId && dependency->deptype == DEPENDENCY_AUTO)
			return dependency->refobjid;
	}
	return InvalidOid;
}

static void
require(bool condition, Form_pg_trigger trigger, const char *rule)
{
	if (!condition)
		ereport(ERROR, errcode(ERRCODE_INVALID_OBJECT_DEFINITION),
				errmsg("trigger \"%s\" on table \"%s\" is not a valid foreign key",
					   NameStr(trigger->tgname), get_rel_name(trigger->tgrelid)),
				errdetail("%s", rule));
}

static KeyAction
read_action(Form_pg_trigger trigger, const char *text)
{
	KeyAction action = ACTION_SET_DEFAULT;

	while (action > ACTION_UNSTATED && strcmp(text, key_action_text(action)) != 0)
		action--;
	require(strcmp(text, key_action_text(action)) == 0, trigger, "An action is unknown.");
	return action;
}

static char **
read_arguments(HeapTuple tuple)
{
	Form_pg_trigger trigger = (Form_pg_trigger) GETSTRUCT(tuple);
	Relation catalog = table_open(TriggerRelationId, AccessShareLock);
	bool is_null;
	char *bytes = VARDATA(DatumGetByteaPCopy(
		heap_getattr(tuple, Anum_pg_trigger_tgargs, RelationGetDescr(catalog), &is_null)));
	char **arguments = palloc(trigger->tgnargs * sizeof(char *));

	table_close(catalog, AccessShareLock);
	for (int i = 0; i < trigger->tgnargs; i++)
	{
		arguments[i] = bytes;
		bytes += strlen(bytes) + 1;
	}
	return arguments;
}

static const char *
read_name(Form_pg_trigger trigger, const char *name)
{
	require(strlen(name) < NAMEDATALEN, trigger, "A name is too long.");
	return name;
}

/*
 * Fills in the key's parent and columns from the constraint, if that is a foreign key. A mirror
 * follows renames by itself, so it overrides the names in the trigger's arguments.
 */
void
read_mirror(ForeignKey *key, Oid constraint)
{
	HeapTuple tuple = SearchSysCache1(CONSTROID, ObjectIdGetDatum(constraint));

	if (!HeapTupleIsValid(tuple))
		return;

	Form_pg_constraint form = (Form_pg_constraint) GETSTRUCT(tuple);

	if (form->contype == CONSTRAINT_FOREIGN)
	{
		key->mirror = constraint;
		key->parent = form->confrelid;
		key->parent_index = form->conindid;
		key->parent_schema = schema_name_of(key->parent);
		key->parent_table = get_rel_name(key->parent);
		DeconstructFkConstraintRow(tuple, &key->parent_columns.count, key->child_columns.numbers,
								   key->parent_columns.numbers, NULL, NULL, NULL, NULL, NULL);
		for (int i = 0; i < key->parent_columns.count; i++)
			key->parent_column_names[i] =
				get_attname(key->parent, key->parent_columns.numbers[i], true);
	}
	ReleaseSysCache(tuple);
}

static ForeignKey *
read_key(HeapTuple tuple)
{
	Form_pg_trigger trigger = (Form_pg_trigger) GETSTRUCT(tuple);

	if (trigger->tgfoid != extension_objects()->key_function)
		return NULL;

	char **arguments = read_arguments(tuple);
	int column_count = (trigger->tgnargs - ARG_COLUMNS) / 2;
	ForeignKey *key = palloc0(sizeof(ForeignKey));

	require(trigger->tgnargs > 0 && strcmp(arguments[ARG_FORMAT], KEY_FORMAT) == 0, trigger,
			"This release reads format " KEY_FORMAT ".");
	require(column_count >= 1 && column_count <= MAX_KEY_COLUMNS &&
				trigger->tgnargs == ARG_COLUMNS + 2 * column_count,
			trigger, "The number of arguments is wrong.");
	key->trigger = trigger->oid;
	key->child = trigger->tgrelid;
	key->name = arguments[ARG_NAME];
	key->dialect = dialect_named(arguments[ARG_DIALECT]);
	require(key->dialect != NULL, trigger, "The dialect is unknown.");
	key->on_delete = read_action(trigger, arguments[ARG_ON_DELETE]);
	key->on_update = read_action(trigger, arguments[ARG_ON_UPDATE]);
	key->parent_schema = arguments[ARG_PARENT_SCHEMA][0] != '\0'
							 ? read_name(trigger, arguments[ARG_PARENT_SCHEMA])
							 : schema_name_of(key->child);
	key->parent_table = read_name(trigger, arguments[ARG_PARENT_TABLE]);
	key->child_columns.count = column_count;
	for (int i = 0; i < column_count; i++)
	{
		key->child_columns.numbers[i] =
			get_attnum(key->child, read_name(trigger, arguments[ARG_COLUMNS + 2 * i]));
		key->parent_column_names[i] = read_name(trigger, arguments[ARG_COLUMNS + 2 * i + 1]);
	}
	foreach_oid (constraint, dependents_of(TriggerRelationId, key->trigger, ConstraintRelationId))
		read_mirror(key, constraint);

	/* Without a lock on the child, a table may have been dropped since the trigger was read. */
	if (key->parent_schema == NULL || key->parent_table == NULL || get_rel_name(key->child) == NULL)
		return NULL;
	for (int i = 0; i < column_count; i++)
		require(key->child_columns.numbers[i] > 0, trigger,
				"A column of the key is not in the table.");
	return key;
}

ForeignKey *
key_of_trigger(Oid trigger)
{
	HeapTuple tuple = OidIsValid(trigger) ? trigger_tuple(trigger) : NULL;

	return tuple != NULL ? read_key(tuple) : NULL;
}

ForeignKey *
key_of_mirror(Oid mirror)
{
	return key_of_trigger(trigger_of_mirror(mirror));
}

static int
compare_keys(const ListCell *a, const ListCell *b)
{
	const ForeignKey *one = lfirst(a);
	const ForeignKey *other = lfirst(b);
	int order = 0;

	if (one->child != other->child &&
		get_rel_namespace(one->child) != get_rel_namespace(other->child))
		order = strcmp(psprintf("%s/", schema_name_of(one->child)),
					   psprintf("%s/", schema_name_of(other->child)));
	if (order == 0)
		order = strcmp(one->name, other->name);
	if (order != 0)
		return order;
	return one->trigger < other->trigger ? -1 : 1;
}

static List *
add_key(List *keys, ForeignKey *key)
{
	return key != NULL ? lappend(keys, key) : keys;
}

static List *
sorted(List *keys)
{
	list_sort(keys, compare_keys);
	return keys;
}

List *
keys_of_child(Oid table)
{
	ScanKeyData key;
	List *keys = NIL;

	match_oid(&key, Anum_pg_trigger_tgrelid, table);
	foreach_ptr (HeapTupleData, tuple,
				 scan_catalog(TriggerRelationId, TriggerRelidNameIndexId, 1, &key))
		keys = add_key(keys, read_key(tuple));
	return sorted(keys);
}

/* Converts an action's code in pg_constraint to a KeyAction. */
KeyAction
native_action(char action)
{
	switch (action)
	{
		case FKCONSTR_ACTION_RESTRICT:
			return ACTION_RESTRICT;
		case FKCONSTR_ACTION_CASCADE:
			return ACTION_CASCADE;
		case FKCONSTR_ACTION_SETNULL:
			return ACTION_SET_NULL;
		case FKCONSTR_ACTION_SETDEFAULT:
			return ACTION_SET_DEFAULT;
		default:
			return ACTION_UNSTATED;
	}
}

/*
 * Returns the table's native keys, so that they can be shown beside fkmysql's. Such a key has no
 * trigger, and its own constraint serves as its mirror.
 */
List *
native_keys_of_child(Oid table)
{
	ScanKeyData match;
	List *keys = NIL;

	match_oid(&match, Anum_pg_constraint_conrelid, table);
	foreach_ptr (HeapTupleData, tuple,
				 scan_catalog(ConstraintRelationId, ConstraintRelidTypidNameIndexId, 1, &match))
	{
		Form_pg_constraint constraint = (Form_pg_constraint) GETSTRUCT(tuple);

		if (constraint->contype != CONSTRAINT_FOREIGN || OidIsValid(constraint->conparentid) ||
			OidIsValid(trigger_of_mirror(constraint->oid)))
			continue;

		ForeignKey *key = palloc(sizeof(ForeignKey));

		*key = (ForeignKey){.name = NameStr(constraint->conname),
							.dialect = &dialects[DIALECT_POSTGRES],
							.on_delete = native_action(constraint->confdeltype),
							.on_update = native_action(constraint->confupdtype),
							.child = table};
		read_mirror(key, constraint->oid);
		key->child_columns.count = key->parent_columns.count;
		keys = lappend(keys, key);
	}
	return keys;
}

/* Returns the native keys that have the table at either end. */
List *
native_keys_of_table(Oid table)
{
	List *keys = NIL;

	foreach_oid (constraint, dependents_of(RelationRelationId, table, ConstraintRelationId))
		foreach_ptr (ForeignKey, key,
					 native_keys_of_child(GetSysCacheOid1(CONSTROID, Anum_pg_constraint_conrelid,
														  ObjectIdGetDatum(constraint))))
			if (key->mirror == constraint)
				keys = lappend(keys, key);
	return keys;
}

ForeignKey *
key_named(Oid child, const char *name)
{
	return key_of_trigger(get_trigger_oid(child, key_trigger_name(name), true));
}

/*
 * Returns the keys that reference the table. They are found through their mirrors, each of which
 * depends on its parent's DELETE trigger.
 */
List *
keys_of_parent(Oid table)
{
	Oid trigger = get_trigger_oid(table, DELETE_TRIGGER, true);
	List *keys = NIL;

	if (!OidIsValid(trigger))
		return NIL;
	foreach_oid (constraint, dependents_of(TriggerRelationId, trigger, ConstraintRelationId))
		keys = add_key(keys, key_of_mirror(constraint));
	return sorted(keys);
}

/*
 * Returns the keys of which the table is child or parent. A key to the table itself is listed once.
 */
List *
keys_of_table(Oid table)
{
	List *keys = keys_of_child(table);

	foreach_ptr (ForeignKey, key, keys_of_parent(table))
		if (key->child != table)
			keys = lappend(keys, key);
	return keys;
}

List *
all_keys(void)
{
	List *keys = NIL;

	foreach_oid (trigger, dependents_of(ProcedureRelationId, extension_objects()->key_function,
										TriggerRelationId))
	{
		CHECK_FOR_INTERRUPTS();
		keys = add_key(keys, key_of_trigger(trigger));
	}
	return sorted(keys);
}

static void
match_name(ScanKey key, StrategyNumber strategy, RegProcedure comparison, const char *name)
{
	ScanKeyInit(key, Anum_pg_constraint_conname, strategy, comparison,
				DirectFunctionCall1(namein, CStringGetDatum(name)));
}

static List *
tables_of_constraint_triggers(ScanKey two_keys)
{
	List *tables = NIL;

	foreach_ptr (HeapTupleData, tuple,
				 scan_catalog(ConstraintRelationId, ConstraintNameNspIndexId, 2, two_keys))
	{
		Form_pg_constraint constraint = (Form_pg_constraint) GETSTRUCT(tuple);

		if (constraint->contype == CONSTRAINT_TRIGGER)
			tables = list_append_unique_oid(tables, constraint->conrelid);
	}
	return tables;
}

List *
tables_with_key_named(Oid schema, const char *name)
{
	ScanKeyData keys[2];

	match_name(&keys[0], BTEqualStrategyNumber, F_NAMEEQ, key_trigger_name(name));
	match_oid(&keys[1], Anum_pg_constraint_connamespace, schema);
	return tables_of_constraint_triggers(keys);
}

List *
keys_waiting_for(const char *schema, const char *table)
{
	const char *prefix = await_trigger_prefix(schema, table);
	ScanKeyData range[2];
	List *keys = NIL;

	match_name(&range[0], BTGreaterStrategyNumber, F_NAMEGT, prefix);
	match_name(&range[1], BTLessStrategyNumber, F_NAMELT, psprintf("%s~", prefix));
	foreach_oid (child, tables_of_constraint_triggers(range))
		foreach_ptr (ForeignKey, key, keys_of_child(child))
			if (!OidIsValid(key->mirror) && strcmp(key->parent_schema, schema) == 0 &&
				strcmp(key->parent_table, table) == 0)
				keys = lappend(keys, key);
	return sorted(keys);
}
