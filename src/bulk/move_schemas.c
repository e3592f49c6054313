/*
 * Moves what a parallel load has made into the real schemas, all in one transaction.
 *
 * ALTER TABLE SET SCHEMA would hold a lock for each table, and the server has room for a few
 * thousand. Nothing uses a staged table, and only its schema changes, so each lock is given back as
 * soon as its table has moved. The changed catalog rows make any other DDL on that table wait or
 * fail.
 */
#include "ddl/key/keys.h"

#include "access/xact.h"
#include "catalog/dependency.h"
#include "catalog/namespace.h"
#include "catalog/pg_type.h"
#include "commands/alter.h"
#include "miscadmin.h"
#include "utils/array.h"
#include "utils/lsyscache.h"
#include "utils/memutils.h"
#include "utils/resowner.h"

#include "bulk/bulk.h"
#include "catalog/extension.h"
#include "catalog/loading.h"
#include "catalog/names.h"

PG_FUNCTION_INFO_V1(fkmysql_publish_schemas);

typedef struct Move
{
	const char *from;
	const char *to;
	Oid target;
	bool target_had_tables;
	Oid object; /* the table or type that is being moved */
} Move;

static void
without_keeping_locks(void (*work)(const Move *move), const Move *move)
{
	ResourceOwner outer = CurrentResourceOwner;
	ResourceOwner owner = ResourceOwnerCreate(outer, "fkmysql publishing");
	MemoryContext memory =
		AllocSetContextCreate(CurrentMemoryContext, "fkmysql publishing", ALLOCSET_DEFAULT_SIZES);
	MemoryContext caller = MemoryContextSwitchTo(memory);

	CurrentResourceOwner = owner;
	work(move);
	CommandCounterIncrement();
	ResourceOwnerRelease(owner, RESOURCE_RELEASE_BEFORE_LOCKS, true, false);
	ResourceOwnerRelease(owner, RESOURCE_RELEASE_LOCKS, false, false);
	ResourceOwnerRelease(owner, RESOURCE_RELEASE_AFTER_LOCKS, true, false);
	CurrentResourceOwner = outer;
	ResourceOwnerDelete(owner);
	MemoryContextSwitchTo(caller);
	MemoryContextDelete(memory);
}

static void
move_table(const Move *move)
{
	if (!owns_relation(move->object, GetUserId()))
		aclcheck_error(ACLCHECK_NOT_OWNER, OBJECT_TABLE, get_rel_name(move->object));
	require_built_indexes(move->object);
	AlterObjectNamespace_oid(RelationRelationId, move->object, move->target,
							 new_object_addresses());
	CommandCounterIncrement();
	foreach_ptr (ForeignKey, key, move->target_had_tables ? keys_of_child(move->object) : NIL)
		require_unused_name(key, false);
}

static void
move_type(const Move *move)
{
	AlterObjectNamespace_oid(TypeRelationId, move->object, move->target, new_object_addresses());
}

static void
require_right_to_move(const Move *move, Oid source)
{
	if (!owns_schema(source, GetUserId()))
		aclcheck_error(ACLCHECK_NOT_OWNER, OBJECT_SCHEMA, move->from);
	if (!is_staging_schema(source) || is_system_schema(move->target) ||
		isAnyTempNamespace(move->target) ||
		schema_aclcheck(move->target, GetUserId(), ACL_CREATE) != ACLCHECK_OK)
		ereport(ERROR, errcode(ERRCODE_INSUFFICIENT_PRIVILEGE),
				errmsg("the contents of schema \"%s\" may not be moved to schema \"%s\"",
					   move->from, move->to));
}

/*
 * Moves a staging schema's tables and enum types. A table takes its indexes and sequences along.
 * The domain for the default collation stays, since the real schema has its own.
 */
static void
move_contents(Move *move)
{
	Oid source = get_namespace_oid(move->from, true);

	if (!OidIsValid(source))
		return;
	move->target = get_namespace_oid(move->to, false);
	require_right_to_move(move, source);
	move->target_had_tables =
		dependents_of(NamespaceRelationId, move->target, RelationRelationId) != NIL;
	foreach_oid (table, dependents_of(NamespaceRelationId, source, RelationRelationId))
	{
		CHECK_FOR_INTERRUPTS();
		move->object = table;
		if (get_rel_relkind(table) == RELKIND_RELATION)
			without_keeping_locks(move_table, move);
	}
	foreach_oid (type, dependents_of(NamespaceRelationId, source, TypeRelationId))
	{
		move->object = type;
		if (get_typtype(type) == TYPTYPE_ENUM)
			without_keeping_locks(move_type, move);
	}
}

static const Move *
move_from(List *moves, const char *schema)
{
	foreach_ptr (Move, move, moves)
		if (strcmp(move->from, schema) == 0)
			return move;
	return NULL;
}

/*
 * Returns the keys that store a staging schema's name for their parent, with the real name put in
 * the struct. Other keys name no schema, and so need no change.
 */
static List *
keys_naming_schemas(List *moves)
{
	List *keys = NIL;

	foreach_ptr (ForeignKey, key, all_keys())
	{
		const char *schema = schema_name_of(key->child);
		const Move *of_parent = move_from(moves, key->parent_schema);

		if (of_parent == NULL || move_from(moves, schema) == NULL ||
			(OidIsValid(key->mirror) && strcmp(schema, key->parent_schema) == 0))
			continue;
		key->parent_schema = of_parent->to;
		keys = lappend(keys, key);
	}
	return keys;
}

static void
link_keys_whose_parent_is_there(List *moves)
{
	foreach_ptr (ForeignKey, key, all_keys())
		foreach_ptr (Move, move, OidIsValid(key->mirror) ? NIL : moves)
			if (strcmp(move->to, key->parent_schema) == 0)
				link_waiting_keys(table_in_schema(move->to, key->parent_table), true);
}

static List *
read_moves(ArrayType *sources, ArrayType *targets)
{
	ArrayIterator iterators[] = {array_create_iterator(sources, 0, NULL),
								 array_create_iterator(targets, 0, NULL)};
	List *moves = NIL;
	Datum names[2];
	bool are_null[2];

	while (array_iterate(iterators[0], &names[0], &are_null[0]))
	{
		if (!array_iterate(iterators[1], &names[1], &are_null[1]) || are_null[0] || are_null[1])
			ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
					errmsg("each staging schema needs a real one"));

		Move *move = palloc(sizeof(Move));

		*move = (Move){.from = NameStr(*DatumGetName(names[0])),
					   .to = NameStr(*DatumGetName(names[1]))};
		moves = lappend(moves, move);
	}
	return moves;
}

/* Moves the contents of each staging schema in the first array to its real schema in the second. */
Datum
fkmysql_publish_schemas(PG_FUNCTION_ARGS)
{
	if (in_load() || in_ddl_scope())
		ereport(ERROR, errcode(ERRCODE_INSUFFICIENT_PRIVILEGE),
				errmsg("only the loader itself may publish a load"));

	List *moves = read_moves(PG_GETARG_ARRAYTYPE_P(0), PG_GETARG_ARRAYTYPE_P(1));
	List *keys = keys_naming_schemas(moves);

	foreach_ptr (Move, move, moves)
		move_contents(move);
	open_mysql_scope(false);
	foreach_ptr (ForeignKey, key, keys)
	{
		if (!owns_relation(key->child, GetUserId()))
			aclcheck_error(ACLCHECK_NOT_OWNER, OBJECT_TABLE, get_rel_name(key->child));
		rewrite_key(OidIsValid(key->mirror) ? key_of_mirror(key->mirror) : key);
	}
	link_keys_whose_parent_is_there(moves);
	close_ddl_scope();
	PG_RETURN_VOID();
}
