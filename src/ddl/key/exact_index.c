/*
 * Makes the indexes on exact columns compare by weight. An index gets the operator class of schema
 * fkmysql_exact, and a constraint gets a twin. A restore is exempt, since it brings both itself.
 */
#include "ddl/key/keys.h"

#include "access/table.h"
#include "access/xact.h"
#include "catalog/indexing.h"
#include "catalog/namespace.h"
#include "catalog/pg_am.h"
#include "catalog/pg_constraint.h"
#include "catalog/pg_inherits.h"
#include "catalog/pg_type.h"
#include "commands/defrem.h"
#include "commands/tablespace.h"
#include "nodes/makefuncs.h"
#include "optimizer/optimizer.h"
#include "parser/parse_type.h"
#include "parser/parse_utilcmd.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"
#include "utils/ruleutils.h"
#include "utils/syscache.h"

#include "catalog/collation.h"
#include "catalog/extension.h"
#include "catalog/names.h"
#include "catalog/twin_index.h"

/* Returns a part's value, so that its type and collation can be read, or NULL if it names no
 * column. */
static Node *
indexed_value(Oid table, const IndexElem *part)
{
	const Column *column = part->name != NULL ? find_column(table, part->name) : NULL;

	if (column == NULL)
		return part->expr;
	return (Node *) makeNullConst(column->base_type, -1, column->collation);
}

/*
 * Gives our class to each exact part of a new index that names none. The caller has locked the
 * table, since the collation of an expression is known only after analysis.
 */
void
use_exact_classes(IndexStmt *statement, Oid table, const char *text)
{
	if (statement->isconstraint || !is_one_of(statement->accessMethod, "btree hash") ||
		!has_exact_collations() || restoring_a_dump())
		return;

	const IndexStmt *analyzed = transformIndexStmt(table, copyObject(statement), text);

	for (int i = 0; i < list_length(statement->indexParams); i++)
	{
		IndexElem *part = list_nth(statement->indexParams, i);
		const Node *value = indexed_value(table, list_nth(analyzed->indexParams, i));

		if (part->opclass == NIL && value != NULL && is_varying_string(exprType(value)) &&
			is_exact_collation(part->collation != NIL ? get_collation_oid(part->collation, true)
													  : exprCollation(value)))
			part->opclass = list_make2(makeString(EXACT_SCHEMA), makeString(EXACT_CLASS));
	}
}

static char *
twin_parts_sql(const StoredIndex *index)
{
	StringInfo parts = makeStringInfo();

	for (int i = 0; i < index->form->indnkeyatts; i++)
		appendStringInfo(parts, "%s%s%s", i > 0 ? ", " : "",
						 quote_identifier(get_attname(index->form->indrelid,
													  index->form->indkey.values[i], false)),
						 part_lacks_weights(index, i) ? " " EXACT_SCHEMA "." TWIN_CLASS : "");
	return parts->data;
}

static void
create_twin(const StoredIndex *index)
{
	Oid table = index->form->indrelid;
	Oid tablespace = get_rel_tablespace(index->form->indexrelid);
	const char *name = get_rel_name(index->form->indexrelid);

	if (!index->form->indimmediate)
		ereport(ERROR, errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
				errmsg("constraint \"%s\" cannot be DEFERRABLE, because it has a column with an "
					   "exact collation",
					   name));
	run_sql(psprintf(
		"CREATE UNIQUE INDEX %s ON %s (%s)%s%s%s",
		quote_identifier(ChooseRelationName(name, NULL, "twin", get_rel_namespace(table), false)),
		qualified_name_of(table), twin_parts_sql(index),
		index->form->indnullsnotdistinct ? " NULLS NOT DISTINCT" : "",
		OidIsValid(tablespace) ? " TABLESPACE " : "",
		OidIsValid(tablespace) ? quote_identifier(get_tablespace_name(tablespace)) : ""));
}

/* Gives each of the table's constraints the twin that it needs, and drops the twins of former ones.
 */
void
sync_twins(Oid table)
{
	if (!has_exact_collations() || restoring_a_dump())
		return;
	foreach_ptr (StoredIndex, index, stored_indexes(table))
	{
		if (is_twin(index) && original_of(index) == NULL &&
			!get_rel_relispartition(index->form->indexrelid))
			drop_object(RelationRelationId, index->form->indexrelid);
		else if (needs_twin(index) && (twin_of(index) == NULL || !index->form->indimmediate))
			create_twin(index);
	}
}

/* Raises an error if the index is the twin on which a constraint depends. */
void
refuse_to_drop_twin(Oid oid)
{
	const StoredIndex *index = stored_index(oid);
	const StoredIndex *original = is_twin(index) ? original_of(index) : NULL;

	if (original != NULL && twin_of(original)->form->indexrelid == oid && !restoring_a_dump())
		ereport(ERROR, errcode(ERRCODE_DEPENDENT_OBJECTS_STILL_EXIST),
				errmsg("cannot drop index %s because constraint %s requires it",
					   quote_identifier(get_rel_name(oid)),
					   quote_identifier(get_rel_name(original->form->indexrelid))),
				errdetail("It keeps the constraint's columns unique under their exact collations."),
				errhint("It goes when the constraint is dropped."));
}

/* Returns whether this part of an index takes its collation from the column. */
static bool
follows_column(const StoredIndex *index, int part, const Column *column)
{
	const AttrNumber *numbers = index->form->indkey.values;
	int earlier_expressions = 0;
	bool is_null;

	if (index->collations[part] != column->collation)
		return false;
	if (numbers[part] != 0 || !OidIsValid(column->collation))
		return numbers[part] == column->number;
	for (int i = 0; i < part; i++)
		earlier_expressions += numbers[i] == 0;

	Datum source = SysCacheGetAttr(INDEXRELID, index->tuple, Anum_pg_index_indexprs, &is_null);
	Node *expression = list_nth(stringToNode(TextDatumGetCString(source)), earlier_expressions);

	foreach_ptr (Var, variable, pull_var_clause(expression, 0))
		if (variable->varattno == column->number)
			return true;
	return false;
}

/*
 * ALTER COLUMN TYPE makes each index again from its definition. So the classes that the new index
 * needs are written into the old one's row, and the index keeps its name, comment and uses. It is
 * marked invalid, so that nothing searches it meanwhile and its file is not taken over.
 */
static void
rewrite_classes(StoredIndex *index, const Column *column, bool becomes_exact)
{
	Oid method =
		GetSysCacheOid1(RELOID, Anum_pg_class_relam, ObjectIdGetDatum(index->form->indexrelid));
	bool has_changed = false;

	for (int i = 0;
		 i < index->form->indnkeyatts && (method == BTREE_AM_OID || method == HASH_AM_OID); i++)
	{
		Oid type = get_atttype(index->form->indexrelid, (AttrNumber) (i + 1));
		Oid usual = GetDefaultOpClass(index->form->indkey.values[i] != 0 ? column->base_type : type,
									  method);
		Oid class = index->classes[i];

		if (!follows_column(index, i, column))
			continue;
		if (becomes_exact && (class == usual || class == GetDefaultOpClass(TEXTOID, method)))
			index->classes[i] = exact_class_named(EXACT_CLASS, method);
		else if (!becomes_exact && compares_by_weight(class))
			index->classes[i] = GetDefaultOpClass(TEXTOID, method);
		has_changed |= index->classes[i] != class;
	}
	if (!has_changed)
		return;

	Relation catalog = table_open(IndexRelationId, RowExclusiveLock);

	index->form->indisvalid = false;
	CatalogTupleUpdate(catalog, &index->tuple->t_self, index->tuple);
	table_close(catalog, RowExclusiveLock);
	CommandCounterIncrement();
}

static bool
has_column(const StoredIndex *index, const Column *column)
{
	for (int i = 0; i < index->form->indnkeyatts; i++)
		if (index->form->indkey.values[i] == column->number)
			return true;
	return false;
}

/*
 * Readies the indexes of a table for a column's new type. Twins of a column that changes its
 * collation are dropped here, and sync_twins() makes those that are needed afterwards.
 */
void
prepare_indexes_for_type(Oid table, const char *name, ColumnDef *definition)
{
	const Column *column = has_exact_collations() ? find_column(table, name) : NULL;
	Oid type = column != NULL ? LookupTypeNameOid(NULL, definition->typeName, true) : InvalidOid;

	if (!OidIsValid(type))
		return;

	Oid collation = definition->collClause != NULL
						? get_collation_oid(definition->collClause->collname, true)
						: get_typcollation(type);
	bool was_exact = is_varying_string(column->base_type) && is_exact_collation(column->collation);
	bool becomes_exact = is_varying_string(type) && is_exact_collation(collation);

	if (was_exact == becomes_exact)
		return;
	foreach_ptr (StoredIndex, index, stored_indexes(table))
	{
		if (is_twin(index) && has_column(index, column))
			drop_object(RelationRelationId, index->form->indexrelid);
		else if (!is_twin(index) && !OidIsValid(get_index_constraint(index->form->indexrelid)))
			rewrite_classes(index, column, becomes_exact);
	}
}

/*
 * Raises an error unless the index of a native key's parent column compares as that column does,
 * where either is exact. Otherwise two parents could match one child.
 */
static void
require_index_to_agree(const ForeignKey *key, const Column *parent)
{
	const StoredIndex *index = stored_index(key->parent_index);

	for (int i = 0; index != NULL && i < index->form->indnkeyatts; i++)
	{
		bool has_weights = compares_by_weight(index->classes[i]) ||
						   !is_varying_string(parent->base_type) || needs_twin(index);

		if (index->form->indkey.values[i] == parent->number &&
			(is_exact_collation(parent->collation) || is_exact_collation(index->collations[i])) &&
			(index->collations[i] != parent->collation || !has_weights))
			ereport(
				ERROR, errcode(ERRCODE_COLLATION_MISMATCH),
				errmsg(
					"foreign key \"%s\" cannot rest on index \"%s\", which does not compare as column \"%s\" does",
					get_constraint_name(key->mirror), get_rel_name(key->parent_index),
					parent->name),
				errhint("Make the index again without a collation or an operator class."));
	}
}

/*
 * Raises an error if a native key joins an exact column to one with another collation. PostgreSQL
 * would look for the parent under one collation, and for the children under the other.
 */
void
require_one_collation_in_native_keys(Oid table)
{
	if (!has_exact_collations() || restoring_a_dump())
		return;
	foreach_oid (constraint, dependents_of(RelationRelationId, table, ConstraintRelationId))
	{
		ForeignKey key = {.child = GetSysCacheOid1(CONSTROID, Anum_pg_constraint_conrelid,
												   ObjectIdGetDatum(constraint))};

		if (OidIsValid(trigger_of_mirror(constraint)))
			continue;
		read_mirror(&key, constraint);
		for (int i = 0; i < key.parent_columns.count; i++)
		{
			const Column *child = describe_column(key.child, key.child_columns.numbers[i]);
			const Column *parent = describe_column(key.parent, key.parent_columns.numbers[i]);
			bool compare_alike =
				child->collation == parent->collation &&
				is_varying_string(child->base_type) == is_varying_string(parent->base_type);

			if (!compare_alike &&
				(is_exact_collation(child->collation) || is_exact_collation(parent->collation)))
				ereport(
					ERROR, errcode(ERRCODE_COLLATION_MISMATCH),
					errmsg("foreign key \"%s\" cannot join column \"%s\" to column \"%s\", because "
						   "they do not have the same exact collation",
						   get_constraint_name(constraint), child->name, parent->name));
			require_index_to_agree(&key, parent);
		}
	}
}
