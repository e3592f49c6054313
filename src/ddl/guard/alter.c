/* Guards ALTER TABLE, and the other statements that change what a key rests on. */
#include "ddl/guard/internal.h"

#include "catalog/namespace.h"
#include "catalog/pg_constraint.h"
#include "catalog/pg_trigger.h"
#include "commands/event_trigger.h"
#include "commands/tablecmds.h"
#include "commands/trigger.h"
#include "mb/pg_wchar.h"
#include "miscadmin.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"
#include "utils/syscache.h"

#include "catalog/collation.h"
#include "catalog/extension.h"
#include "catalog/names.h"
#include "dialect/settings.h"

static ForeignKey *
key_of_constraint(Oid table, const char *name)
{
	Oid constraint = get_relation_constraint_oid(table, name, true);
	ForeignKey *key = OidIsValid(constraint) ? key_of_mirror(constraint) : key_named(table, name);

	/* PostgreSQL cuts a long name short before we see it. */
	if (key == NULL && !OidIsValid(constraint) &&
		strlen(name) >= NAMEDATALEN - MAX_MULTIBYTE_CHAR_LEN)
		foreach_ptr (ForeignKey, other, keys_of_child(table))
			if (pg_strncasecmp(other->name, name, strlen(name)) == 0)
				key = other;

	/* A migration tool expects the name that PostgreSQL would have given. */
	if (key == NULL && !OidIsValid(constraint) && ddl_scope->is_typed)
		foreach_ptr (ForeignKey, other, keys_of_child(table))
			if (key == NULL && strcmp(postgres_key_name(table, &other->child_columns), name) == 0)
				key = other;
	return key;
}

/*
 * Removes a key, and returns whether PostgreSQL must still run the command to drop its mirror. A
 * waiting key has no mirror.
 */
static bool
drop_key(const ForeignKey *key, AlterTableCmd *command)
{
	ddl_scope->number_before_drops =
		Max(ddl_scope->number_before_drops, highest_generated_number(key->child));
	remove_key_but_mirror(key);
	if (OidIsValid(key->mirror))
		command->name = get_constraint_name(key->mirror);
	return OidIsValid(key->mirror);
}

static void
guard_constraint_drop(Oid table, const AlterTableCmd *command)
{
	Oid constraint = get_relation_constraint_oid(table, command->name, true);

	if (OidIsValid(constraint) && OidIsValid(get_constraint_index(constraint)) &&
		command->behavior != DROP_CASCADE)
		suspend_keys_on_index(table, get_constraint_index(constraint));
	else
		watch_keys(table);
}

static bool
index_holds_column(Oid index, AttrNumber column)
{
	HeapTuple tuple = SearchSysCacheCopy1(INDEXRELID, ObjectIdGetDatum(index));

	if (!HeapTupleIsValid(tuple))
		return false;

	const int2vector *columns = &((Form_pg_index) GETSTRUCT(tuple))->indkey;

	for (int i = 0; i < columns->dim1; i++)
		if (columns->values[i] == column || columns->values[i] == 0)
			return true;
	return false;
}

static int
position_in_key(const WatchedKey *watched, AttrNumber column, bool at_parent)
{
	const ForeignKey *key = watched->key;

	if ((at_parent ? key->parent : key->child) != watched->table ||
		key_named(key->child, key->name) == NULL)
		return -1;
	return column_position(at_parent ? &key->parent_columns : &key->child_columns, column);
}

static void
refuse_column_drop(const WatchedKey *watched, AttrNumber column, bool at_parent)
{
	int position = position_in_key(watched, column, at_parent);

	if (position < 0)
		return;

	ErrorSubject subject = key_subject(watched->key, position);
	const TableIndex *index = at_parent ? watched->parent_index : watched->child_index;
	const TableIndex *clustered = clustered_index(table_indexes(watched->table));

	subject.name = index != NULL ? index->name : subject.column;
	subject.in_place = (checks_are_on() || !watched->key->dialect->checks_off_frees_indexes) &&
					   !ddl_scope->copies_table && index != NULL &&
					   !(clustered != NULL && ddl_scope->is_typed &&
						 clustered->columns.count == 1 && clustered->columns.numbers[0] == column);
	raise_error(
		at_parent ? ERROR_DROP_PARENT_COLUMN : ERROR_DROP_CHILD_COLUMN, &subject,
		psprintf("Drop foreign key \"%s\" of table \"%s\" first.", subject.key, subject.table));
}

static bool
goes_with_column(const WatchedKey *watched, AttrNumber column)
{
	return position_in_key(watched, column, false) >= 0 && changes_as_postgres(watched->key);
}

/*
 * Guards a command that drops or changes a column. Dropping a key's column is an error, except with
 * CASCADE or in PostgreSQL's own DDL, where the key goes with its column.
 */
static void
guard_column(Oid table, const AlterTableCmd *command)
{
	AttrNumber column = get_attnum(table, command->name);

	foreach_ptr (WatchedKey, watched, watch_keys(table))
		if (command->subtype == AT_DropColumn && command->behavior != DROP_CASCADE &&
			!goes_with_column(watched, column))
			refuse_column_drop(watched, column, true);
	foreach_ptr (WatchedKey, watched, watch_keys(table))
	{
		bool in_key = position_in_key(watched, column, false) >= 0 ||
					  position_in_key(watched, column, true) >= 0;

		if (command->subtype != AT_DropColumn)
			watched->values_changed |=
				in_key && (command->subtype != AT_AlterColumnType ||
						   castNode(ColumnDef, command->def)->raw_default != NULL);
		else if (command->behavior != DROP_CASCADE && !goes_with_column(watched, column))
			refuse_column_drop(watched, column, false);
		else if (in_key)
			continue;
		watched->column_dropped |= command->subtype == AT_DropColumn &&
								   watched->child_index != NULL &&
								   index_holds_column(watched->child_index->oid, column);
		if (in_key || (watched->key->parent == table &&
					   index_holds_column(watched->key->parent_index, column)))
			suspend_key(watched);
	}
	if (command->subtype == AT_AlterColumnType)
		forget_declared_type(table, command->name);
}

/* Lets only a superuser turn our triggers off, as with a native key's triggers. */
static void
guard_triggers(Oid table, const AlterTableCmd *command)
{
	bool ours = command->name != NULL ? is_our_trigger(get_trigger_oid(table, command->name, true))
									  : keys_of_table(table) != NIL;

	if (ours && !superuser())
		ereport(ERROR, errcode(ERRCODE_INSUFFICIENT_PRIVILEGE),
				errmsg("permission denied: the triggers of table \"%s\" enforce foreign keys",
					   get_rel_name(table)),
				errhint("Use SET foreign_key_checks = 0."));
}

/*
 * Returns whether the table both inherits this column and has declared it itself. Such a table
 * keeps the column when the table that it inherits from drops it.
 */
static bool
has_own_column(Oid table, const char *name)
{
	HeapTuple tuple = SearchSysCacheCopyAttName(table, name);

	return HeapTupleIsValid(tuple) && ((Form_pg_attribute) GETSTRUCT(tuple))->attislocal &&
		   ((Form_pg_attribute) GETSTRUCT(tuple))->attinhcount > 0;
}

static bool
reaches_other_tables(const AlterTableCmd *command)
{
	if (command->subtype == AT_AddConstraint)
		return ((Constraint *) command->def)->contype == CONSTR_PRIMARY;
	return command->subtype == AT_DropColumn || command->subtype == AT_AlterColumnType ||
		   command->subtype == AT_SetNotNull || command->subtype == AT_ColumnDefault ||
		   sets_generation(command);
}

static void
guard_reached_table(Oid table, const AlterTableCmd *command)
{
	if (command->subtype == AT_AddConstraint || command->subtype == AT_SetNotNull)
		watch_keys(table);
	else if (command->subtype == AT_ColumnDefault)
	{
		if (!restoring_a_dump())
			forget_declared_default(table, command->name);
	}
	else if (command->subtype != AT_DropColumn || !has_own_column(table, command->name))
		guard_column(table, command);
}

/*
 * Guards ADD CONSTRAINT, and returns whether the command is left for PostgreSQL to run.
 *
 * pg_dump writes ALTER TABLE ONLY before a foreign key, except on a partitioned table. So with
 * ONLY, the constraint is a mirror or a native key. On a partitioned table, which MySQL text never
 * makes, it is always native.
 */
static bool
guard_constraint(Guard *guard, const Constraint *constraint)
{
	if (!((AlterTableStmt *) guard->statement)->relation->inh)
	{
		watch_keys(guard->table);
		refuse_native_replacement(guard->table, constraint);
		return !restore_mirror(guard->table, constraint);
	}

	KeyRequest *request = get_rel_relkind(guard->table) == RELKIND_RELATION
							  ? capture_key(guard, constraint, NULL)
							  : NULL;

	if (request != NULL)
		guard->items = lappend(guard->items, request);
	return request == NULL;
}

/*
 * Keeps a column's MySQL collation through ALTER COLUMN TYPE. PostgreSQL would go back to its
 * default collation, and so make a unique column case-sensitive.
 */
static void
keep_collation(const Guard *guard, const AlterTableCmd *command)
{
	const Column *column = guard->is_ours ? NULL : find_column(guard->table, command->name);

	if (column != NULL)
		apply_collation((ColumnDef *) command->def, mysql_collation_name(column->collation),
						is_exact_collation(column->collation) ? COLLATIONS_EXACT : COLLATIONS_ICU);
}

/* Guards one command of ALTER TABLE, and returns whether it is left for PostgreSQL to run. */
static bool
guard_command(Guard *guard, AlterTableCmd *command)
{
	Oid table = guard->table;

	switch (command->subtype)
	{
		case AT_AddConstraint:
			return guard_constraint(guard, (Constraint *) command->def);
		case AT_AddColumn:
			if (get_attnum(table, ((ColumnDef *) command->def)->colname) != InvalidAttrNumber &&
				command->missing_ok)
				break;
			watch_keys(table);
			guard->items =
				list_concat(guard->items, capture_column_keys(guard, (ColumnDef *) command->def));
			apply_collation((ColumnDef *) command->def,
							keys_are_captured() ? table_default_collation(table) : NULL,
							setting_collations);
			break;
		case AT_AlterColumnType:
			keep_collation(guard, command);
			break;
		case AT_AlterConstraint:
			if (key_of_constraint(table, altered_constraint_name(command)) != NULL)
				raise_error(ERROR_UNSUPPORTED,
							&(ErrorSubject){.name = "ALTER CONSTRAINT on a MySQL foreign key",
											.hint = "Convert it with fkmysql.to_native() first."},
							NULL);
			break;
		case AT_AttachPartition:
			refuse_if_in_key(
				lock_own_table(((PartitionCmd *) command->def)->name, AccessExclusiveLock),
				ERROR_PARTITIONED, "Such a table cannot be a partition.");
			break;
		case AT_SetAccessMethod:
			refuse_if_in_key(table, ERROR_CHANGE_ENGINE,
							 "Drop the key before changing the access method.");
			break;
		case AT_DisableTrig:
		case AT_EnableReplicaTrig:
		case AT_DisableTrigAll:
			guard_triggers(table, command);
			break;
		default:
			break;
	}
	return true;
}

/*
 * Guards the DROP CONSTRAINT commands, and returns all the commands that are left for PostgreSQL.
 * Keys are dropped first, wherever they stand in the statement.
 */
static List *
drop_constraints(Oid table, const AlterTableStmt *statement)
{
	List *mirrors = NIL;
	List *rest = NIL;

	foreach_ptr (AlterTableCmd, command, statement->cmds)
	{
		const ForeignKey *key =
			command->subtype == AT_DropConstraint ? key_of_constraint(table, command->name) : NULL;

		if (key != NULL && !statement->relation->inh)
			note_key_dropped_with_only(key, command->name);
		if (key == NULL)
			rest = lappend(rest, command);
		else if (drop_key(key, command))
			mirrors = lappend(mirrors, command);
	}
	foreach_ptr (AlterTableCmd, command, rest)
		if (command->subtype == AT_DropConstraint)
			guard_constraint_drop(table, command);
	return list_concat(mirrors, rest);
}

void
before_alter_table(Guard *guard)
{
	AlterTableStmt *statement = (AlterTableStmt *) guard->statement;
	LOCKMODE lock = AlterTableGetLockLevel(statement->cmds);
	List *kept = NIL;

	if (guard->generated ||
		(statement->objtype != OBJECT_TABLE && statement->objtype != OBJECT_FOREIGN_TABLE &&
		 statement->objtype != OBJECT_TYPE))
		return;

	Oid relation = AlterTableLookupRelation(statement, lock);
	char kind = get_rel_relkind(relation);

	if (!OidIsValid(relation))
		return;
	if (statement->objtype == OBJECT_TABLE &&
		(kind == RELKIND_RELATION || kind == RELKIND_PARTITIONED_TABLE))
	{
		guard->table = relation;
		guard->commands = statement->cmds;
		statement->cmds = drop_constraints(relation, statement);
	}
	foreach_ptr (AlterTableCmd, command, statement->cmds)
	{
		if (reaches_other_tables(command))
			foreach_oid (table, tables_reached_through(relation, statement->relation->inh, lock))
				guard_reached_table(table, command);
		if (!OidIsValid(guard->table) || guard_command(guard, command))
			kept = lappend(kept, command);
		if (command->subtype != AT_AlterColumnType)
			continue;
		guard->tables = relations_reached_through(relation, statement->relation->inh, lock);
		foreach_oid (table, guard->tables)
			prepare_indexes_for_type(table, command->name, (ColumnDef *) command->def);
	}
	statement->cmds = kept;
}

/*
 * Reports an ALTER TABLE to event triggers if the guards have taken all of its commands. PostgreSQL
 * would tell them nothing of such a statement.
 */
void
report_alter_table(const Guard *guard)
{
	if (((AlterTableStmt *) guard->statement)->cmds != NIL || guard->commands == NIL)
		return;
	EventTriggerAlterTableStart(guard->statement);
	EventTriggerAlterTableRelid(guard->table);
	foreach_ptr (Node, command, guard->commands)
		EventTriggerCollectAlterTableSubcmd(command, InvalidObjectAddress);
	EventTriggerAlterTableEnd();
}

/* Enables our triggers again after DISABLE TRIGGER USER, which counts them as the user's. */
static void
enable_our_triggers(Oid table)
{
	foreach_oid (trigger, dependents_of(RelationRelationId, table, TriggerRelationId))
		if (is_our_trigger(trigger))
			run_sql(psprintf("ALTER TABLE ONLY %s ENABLE TRIGGER %s", qualified_name_of(table),
							 quote_identifier(trigger_name(trigger))));
}

static bool
may_change_twins(const AlterTableCmd *command)
{
	return command->subtype == AT_AddConstraint || command->subtype == AT_DropConstraint ||
		   command->subtype == AT_AddColumn || command->subtype == AT_DropColumn;
}

void
after_alter_table(Guard *guard)
{
	/* These are the tables in which a column's type has changed. */
	foreach_oid (table, guard->tables)
	{
		sync_twins(table);
		touch_table(table);
	}
	if (!OidIsValid(guard->table))
		return;
	foreach_ptr (AlterTableCmd, command, ((AlterTableStmt *) guard->statement)->cmds)
	{
		if (may_change_twins(command))
			sync_twins(guard->table);
		if (command->subtype == AT_DisableTrigUser)
			enable_our_triggers(guard->table);
		else if (command->subtype == AT_AddConstraint || command->subtype == AT_AddColumn)
			touch_table(guard->table);
	}
	request_keys(guard->table, guard->items, true);
}

/* Gives a new index the operator classes that its columns' MySQL collations need. */
void
choose_operator_classes(IndexStmt *statement, const char *text)
{
	Oid table =
		statement->isconstraint
			? InvalidOid
			: lock_own_relation(statement->relation,
								statement->concurrent ? ShareUpdateExclusiveLock : ShareLock);

	if (!OidIsValid(table))
		return;
	drop_pattern_operator_classes(statement);
	use_exact_classes(statement, table, text);
}

void
before_create_index(Guard *guard)
{
	choose_operator_classes((IndexStmt *) guard->statement, guard->text);
}

void
after_create_index(Guard *guard)
{
	touch_table(RangeVarGetRelid(((IndexStmt *) guard->statement)->relation, NoLock, true));
}

/*
 * Watches a table's keys while a column gets a new label. The label holds the column's MySQL size
 * and sign, so a new one changes its type.
 */
void
before_label(Guard *guard)
{
	const SecLabelStmt *statement = (SecLabelStmt *) guard->statement;

	if (statement->objtype != OBJECT_COLUMN || statement->provider == NULL ||
		strcmp(statement->provider, EXTENSION_NAME) != 0 ||
		list_length((List *) statement->object) < 2)
		return;

	List *table_name = list_delete_last(list_copy((List *) statement->object));
	Oid table = lock_own_table(makeRangeVarFromNameList(table_name), ShareUpdateExclusiveLock);

	if (OidIsValid(table))
		watch_keys(table);
	if (!guard->is_ours || !list_member_oid(ddl_scope->new_tables, table))
		return;

	/* CREATE TABLE labels each of its columns, in their order. */
	AttrNumber column = get_attnum(table, strVal(llast((List *) statement->object)));

	if (column > 0 && column_facts(table, column).type == NULL &&
		get_attname(table, (AttrNumber) (column + 1), true) != NULL)
		label_quietly(table);
}

void
after_grant(Guard *guard)
{
	const GrantStmt *statement = (GrantStmt *) guard->statement;

	if (statement->is_grant && statement->targtype == ACL_TARGET_OBJECT &&
		statement->objtype == OBJECT_TABLE)
		foreach_ptr (RangeVar, name, statement->objects)
			link_waiting_keys(RangeVarGetRelid(name, NoLock, false), false);
}
