/*
 * Checks a key's definition against the conditions and restrictions on keys. Each function that
 * returns a KeyError returns NULL if its rules hold.
 */
#include "ddl/key/keys.h"

#include "access/relation.h"
#include "access/sysattr.h"
#include "catalog/catalog.h"
#include "optimizer/optimizer.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"
#include "utils/rel.h"
#include "utils/typcache.h"

#include "catalog/collation.h"
#include "catalog/members.h"
#include "catalog/names.h"
#include "dialect/settings.h"

typedef enum Rigour
{
	ALL_RULES,
	STORAGE_ONLY,
	AS_IT_STOOD
} Rigour;

static KeyError *
key_error(ErrorKind kind, int position, const char *name, const char *detail)
{
	KeyError *result = palloc(sizeof(KeyError));

	*result = (KeyError){.kind = kind, .position = position, .name = name, .detail = detail};
	return result;
}

static KeyError *
malformed(const char *detail)
{
	return key_error(ERROR_MALFORMED_KEY, -1, NULL, detail);
}

/* Returns the names for a KeyError's message. "target" is the table being created or altered. */
ErrorSubject
key_error_subject(const ForeignKey *key, const KeyError *found, Oid target)
{
	ErrorSubject subject = key_subject(key, found->position);

	subject.name = found->name;
	subject.target_schema = schema_name_of(target);
	subject.target = mysql_table_name(target);
	return subject;
}

const Engine *
engine_of(Oid table)
{
	const Engine *engine = engine_named(table_facts(table).engine);

	return engine != NULL ? engine : engine_named(NULL);
}

static KeyError *
table_error(Oid oid, ErrorKind if_temporary)
{
	Relation table = relation_open(oid, AccessShareLock);
	const char *name = mysql_table_name(oid);
	const char *partitioning = table_facts(oid).partitioning;
	KeyError *found = NULL;

	if (table->rd_rel->relkind == RELKIND_PARTITIONED_TABLE || table->rd_rel->relispartition ||
		(partitioning != NULL &&
		 !(engine_of(oid)->accepts_key_partitioning && strstr(partitioning, "KEY") != NULL)))
		found =
			key_error(ERROR_PARTITIONED, -1, NULL, psprintf("Table \"%s\" is partitioned.", name));
	else if (table->rd_rel->relpersistence == RELPERSISTENCE_TEMP)
		found = key_error(if_temporary, -1, NULL, psprintf("Table \"%s\" is temporary.", name));
	else if (table->rd_tableam != GetHeapamTableAmRoutine() || IsCatalogRelation(table))
		found = key_error(ERROR_NO_PARENT_TABLE, -1, NULL,
						  psprintf("\"%s\" is not an ordinary table.", name));
	relation_close(table, NoLock);
	return found;
}

static bool
is_large_object(const Column *column)
{
	TypeFamily family = column->type.family;

	return family == FAMILY_TEXT || family == FAMILY_BLOB || family == FAMILY_JSON ||
		   family == FAMILY_SPATIAL;
}

static KeyError *
column_error(const ForeignKey *key, const Column *column, int position, LargeObjects large_objects)
{
	if (large_objects == LARGE_OBJECTS_REFUSED && is_large_object(column) &&
		!is_oceanbase_string(&column->type))
		return key_error(
			ERROR_BLOB_IN_KEY, position, NULL,
			psprintf("Column \"%s\" is of type %s. An index on it needs a prefix, and a "
					 "foreign key cannot use one.",
					 column->name, column->type.name));
	if (column->facts.is_virtual && !key->dialect->accepts_virtual_columns)
		return key_error(ERROR_VIRTUAL_COLUMN, position, column->name,
						 psprintf("Column \"%s\" is a virtual generated column.", column->name));
	return NULL;
}

static const char *
forbidden_clause(const ForeignKey *key, bool delete_may_cascade)
{
	if (action_changes_child(key->on_update))
		return psprintf("ON UPDATE %s", key_action_text(key->on_update));
	if (key->on_delete == ACTION_SET_NULL ||
		(key->on_delete == ACTION_CASCADE && !delete_may_cascade))
		return psprintf("ON DELETE %s", key_action_text(key->on_delete));
	if (key->on_update == ACTION_SET_DEFAULT)
		return "ON UPDATE SET DEFAULT";
	if (key->on_delete == ACTION_SET_DEFAULT)
		return "ON DELETE SET DEFAULT";
	return NULL;
}

static bool
is_computed_from(const Column *column, AttrNumber base)
{
	Bitmapset *bases = NULL;

	pull_varattnos(column_expression(column), 1, &bases);
	return bms_is_member(base - FirstLowInvalidHeapAttributeNumber, bases);
}

static KeyError *
action_on_generated(const Column *column, int position, const char *clause)
{
	return key_error(
		ERROR_ACTION_ON_GENERATED, position, clause,
		psprintf("Column \"%s\" is generated, so its key cannot use %s.", column->name, clause));
}

/*
 * Checks that no action writes to the key's generated column at this position. No dialect allows
 * it.
 */
KeyError *
overwritten_action_error(const ForeignKey *key, int position)
{
	const char *clause = forbidden_clause(key, true);

	if (clause == NULL)
		return NULL;
	return action_on_generated(describe_column(key->child, key->child_columns.numbers[position]),
							   position, clause);
}

static KeyError *
generated_error(const ForeignKey *key, List *columns)
{
	const char *on_generated =
		forbidden_clause(key, !key->dialect->refuses_delete_cascade_on_generated);
	const char *on_base =
		forbidden_clause(key, key->dialect->accepts_delete_cascade_on_base_column);

	foreach_ptr (Column, column, columns)
		for (int i = 0; column->generated && i < key->child_columns.count; i++)
		{
			if (on_generated != NULL && column->number == key->child_columns.numbers[i])
				return action_on_generated(column, i, on_generated);
			if (on_base != NULL && !column->facts.is_virtual &&
				is_computed_from(column, key->child_columns.numbers[i]))
				return key_error(ERROR_ACTION_ON_BASE_COLUMN, i, column->name,
								 psprintf("Stored column \"%s\" is generated from a column of the "
										  "key, so the key cannot use %s.",
										  column->name, on_base));
		}
	return NULL;
}

KeyError *
null_action_error(const ForeignKey *key)
{
	for (int i = 0; i < key->child_columns.count &&
					(key->on_delete == ACTION_SET_NULL || key->on_update == ACTION_SET_NULL);
		 i++)
	{
		const Column *column = describe_column(key->child, key->child_columns.numbers[i]);

		if (column->not_null)
			return key_error(ERROR_SET_NULL_ON_NOT_NULL, i, NULL,
							 psprintf("Column \"%s\" is NOT NULL, so the key cannot use SET NULL.",
									  column->name));
	}
	return NULL;
}

/* Checks the key's actions against the child's generated, TEXT and BLOB columns. */
KeyError *
column_set_error(const ForeignKey *key)
{
	List *columns = describe_columns(key->child);

	if (key->on_delete == ACTION_CASCADE &&
		engine_of(key->child)->refuses_delete_cascade_with_blobs)
		foreach_ptr (Column, column, columns)
			if (is_large_object(column))
				return malformed(psprintf("NDB does not support ON DELETE CASCADE in a table with "
										  "a TEXT or BLOB column, such as \"%s\".",
										  column->name));
	return generated_error(key, columns);
}

/* Checks all that can be judged without the parent. */
KeyError *
child_error(const ForeignKey *key, LargeObjects large_objects)
{
	KeyError *found = table_error(key->child, ERROR_MALFORMED_KEY);

	for (int i = 0; found == NULL && i < key->child_columns.count; i++)
		found = column_error(key, describe_column(key->child, key->child_columns.numbers[i]), i,
							 large_objects);
	if (found != NULL)
		return found;
	if ((key->on_delete == ACTION_SET_DEFAULT || key->on_update == ACTION_SET_DEFAULT) &&
		!key->dialect->accepts_set_default)
		return malformed("SET DEFAULT is not supported.");
	found = column_set_error(key);
	return found != NULL ? found : null_action_error(key);
}

/*
 * Returns why two columns' stored values cannot be compared as they are, or NULL. Enforcement hands
 * one table's values to the other's index, and so relies on this check. It converts only ENUM and
 * SET values.
 */
static const char *
storage_mismatch(const Column *child, const Column *parent)
{
	if (child->base_type != parent->base_type &&
		!(is_string_type(child->base_type) && is_string_type(parent->base_type)))
		return "their types differ";
	if (child->is_unstored || parent->is_unstored)
		return "PostgreSQL does not store a virtual column";
	if (child->collation != parent->collation && !(is_enumerated(child) && is_enumerated(parent)))
		return exact_if_possible(child->collation) == exact_if_possible(parent->collation)
				   ? "only one of them is exact, which fkmysql.set_collations() can change"
				   : "their character sets and collations must be the same";
	return OidIsValid(lookup_type_cache(child->base_type, TYPECACHE_EQ_OPR)->eq_opr)
			   ? NULL
			   : "their type has no equality";
}

/*
 * Returns whether the dialect lets these columns' collations differ for a while. It may, because
 * both ends cannot move to another character set at once.
 */
bool
collations_may_differ(const ForeignKey *key, const Column *child, const Column *parent)
{
	return key->dialect->checks_off_frees_collations && is_string_type(child->base_type) &&
		   is_string_type(parent->base_type) && child->type.members.count == 0 &&
		   parent->type.members.count == 0;
}

/* Returns why a key cannot join two ENUM or SET columns, or NULL. InnoDB sees only two numbers. */
static const char *
enumerated_mismatch(const Dialect *dialect, const Column *child, const Column *parent)
{
	if (dialect->equal_types &&
		(child->type.family != parent->type.family || child->collation != parent->collation))
		return "their types, character sets and collations must be the same";
	if (!dialect->equal_types && enumerated_bytes(child) != enumerated_bytes(parent))
		return "ENUM and SET types must take the same number of bytes";
	return storage_mismatch(child, parent);
}

/* Returns why a key cannot join the two columns, or NULL if it can. */
const char *
column_mismatch(const Dialect *dialect, const Column *child, const Column *parent)
{
	const ColumnType *one = &child->type;
	const ColumnType *other = &parent->type;

	if (one->family == FAMILY_OTHER || other->family == FAMILY_OTHER)
		return storage_mismatch(child, parent);
	if (is_enumerated(child) && is_enumerated(parent))
		return enumerated_mismatch(dialect, child, parent);
	if (one->family == FAMILY_INTEGER && other->family == FAMILY_INTEGER &&
		(one->bytes != other->bytes || one->is_unsigned != other->is_unsigned))
		return "the size and sign of integer types must be the same";
	if (one->family != other->family &&
		(one->members.count > 0 || other->members.count > 0 || is_large_object(child) ||
		 is_large_object(parent) || !(type_has_collation(one) || type_holds_bytes(one))))
		return "their types differ";
	if (dialect->equal_types &&
		(one->family != other->family ||
		 (one->family >= FAMILY_TIME && Max(one->length, 0) != Max(other->length, 0))) &&
		(checks_are_on() || !dialect->checks_off_frees_sizes || one->family != other->family))
		return "their types and precisions must be the same";
	if (dialect->checks_off_frees_sizes && !checks_are_on())
		return storage_mismatch(child, parent);
	if (dialect->equal_string_lengths && (type_has_collation(one) || type_holds_bytes(one)) &&
		one->length != other->length)
		return "the lengths of string types must be the same";
	if (dialect->equal_decimal_sizes && one->family == FAMILY_DECIMAL &&
		(one->length != other->length || one->scale != other->scale ||
		 one->is_unsigned != other->is_unsigned))
		return "the size and sign of decimal types must be the same";
	return storage_mismatch(child, parent);
}

static char *
describe_type(const Column *column)
{
	const char *collation = mysql_collation_name(column->collation);

	return collation != NULL ? psprintf("%s COLLATE %s", column_type_text(&column->type), collation)
							 : column_type_text(&column->type);
}

static KeyError *
pair_error(const ForeignKey *key, int position, Rigour rigour)
{
	const Column *child = describe_column(key->child, key->child_columns.numbers[position]);
	const Column *parent = describe_column(key->parent, key->parent_columns.numbers[position]);

	if (parent == NULL)
		return key_error(ERROR_NO_PARENT_COLUMN, position, NULL,
						 psprintf("Table \"%s\" has no column \"%s\".", key_parent_name(key),
								  key->parent_column_names[position]));

	bool storage_only = rigour != ALL_RULES;
	const char *mismatch;

	if (rigour == AS_IT_STOOD && collations_may_differ(key, child, parent))
		mismatch = NULL;
	else if (storage_only)
		mismatch = storage_mismatch(child, parent);
	else
		mismatch = column_mismatch(key->dialect, child, parent);
	if (mismatch != NULL)
		return key_error(ERROR_INCOMPATIBLE_COLUMNS, position, NULL,
						 psprintf("Column \"%s\" is %s and referenced column \"%s\" is %s: %s.",
								  child->name, describe_type(child), parent->name,
								  describe_type(parent), mismatch));
	if (storage_only)
		return NULL;
	if (key->child == key->parent && child->number == parent->number &&
		!key->dialect->accepts_column_as_own_parent && key->child_columns.count == 1)
		return malformed(psprintf("Column \"%s\" cannot reference itself.", child->name));

	return column_error(key, parent, position, LARGE_OBJECTS_REFUSED);
}

static KeyError *
tables_error(const ForeignKey *key, Rigour rigour)
{
	KeyError *found = table_error(key->parent, ERROR_NO_PARENT_TABLE);

	if (found == NULL)
		found = table_error(key->child, ERROR_MALFORMED_KEY);

	/* A crash empties an unlogged table. */
	if (found == NULL && get_rel_persistence(key->parent) == RELPERSISTENCE_UNLOGGED &&
		get_rel_persistence(key->child) != RELPERSISTENCE_UNLOGGED)
		found = malformed("A logged table cannot reference an unlogged one.");
	if (found == NULL && engine_of(key->parent) != engine_of(key->child))
		found = key_error(
			ERROR_NO_PARENT_TABLE, -1, NULL,
			psprintf("The parent uses %s and the child %s. They must use the same storage engine.",
					 engine_of(key->parent)->name, engine_of(key->child)->name));
	for (int i = 0; found == NULL && i < key->child_columns.count; i++)
		found = pair_error(key, i, rigour);
	return found;
}

/* Checks only what enforcement itself needs of a new key, and none of MySQL's other rules. */
KeyError *
storage_error(const ForeignKey *key)
{
	return tables_error(key, STORAGE_ONLY);
}

/*
 * Checks that a key can be linked again. Its other rules were judged when it was made, and at each
 * change since.
 */
KeyError *
link_error(const ForeignKey *key)
{
	return tables_error(key, AS_IT_STOOD);
}

/* Checks all the rules that involve the parent: its table, its columns and its index. */
KeyError *
parent_error(const ForeignKey *key)
{
	KeyError *found = tables_error(key, ALL_RULES);
	const Engine *engine = engine_of(key->child);

	/* InnoDB compares the columns of an index that it has found. MySQL 8 compares them first. */
	if (found != NULL && (found->kind != ERROR_INCOMPATIBLE_COLUMNS ||
						  has_own_wording(found->kind, &(ErrorSubject){.dialect = key->dialect})))
		return found;

	List *indexes = table_indexes(key->parent);
	const TableIndex *unique = unique_index_on(indexes, &key->parent_columns);

	if (referenced_index(key, indexes) == NULL)
		return key_error(ERROR_NO_PARENT_INDEX, -1, NULL,
						 psprintf("Table \"%s\" has no index that starts with the referenced "
								  "columns, whole and in that order.",
								  key_parent_name(key)));
	if (found != NULL)
		return found;
	if (unique == NULL && (engine->needs_unique_parent || parent_key_must_be_unique()))
		return key_error(
			ERROR_PARENT_NOT_UNIQUE, -1, NULL,
			psprintf("Table \"%s\" has no primary or unique key on exactly the referenced columns.",
					 key_parent_name(key)));
	if (engine->refuses_update_cascade_to_primary && key->on_update == ACTION_CASCADE &&
		unique != NULL && unique->kind == INDEX_PRIMARY)
		return malformed("NDB does not support ON UPDATE CASCADE from a primary key.");
	return NULL;
}

/*
 * Checks that ON UPDATE CASCADE cannot carry a NULL into a NOT NULL column. MariaDB skips this
 * check when the key says ON DELETE CASCADE or ON DELETE NO ACTION.
 */
KeyError *
null_cascade_error(const ForeignKey *key)
{
	if (key->on_delete == ACTION_CASCADE || key->on_delete == ACTION_NO_ACTION)
		return NULL;
	for (int i = 0; i < key->child_columns.count && key->on_update == ACTION_CASCADE; i++)
	{
		const Column *child = describe_column(key->child, key->child_columns.numbers[i]);
		const Column *parent = describe_column(key->parent, key->parent_columns.numbers[i]);

		if (child->not_null && !parent->not_null)
			return malformed(psprintf(
				"ON UPDATE CASCADE could carry a NULL from \"%s\" into \"%s\", which is NOT NULL.",
				parent->name, child->name));
	}
	return NULL;
}
