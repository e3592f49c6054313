/* Describes a table's indexes. The caller holds a lock on the table. */
#include "catalog/table_index.h"

#include "access/relation.h"
#include "catalog/pg_am.h"
#include "catalog/pg_index.h"
#include "catalog/pg_opclass.h"
#include "optimizer/optimizer.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"
#include "utils/rel.h"
#include "utils/syscache.h"
#include "utils/typcache.h"

#include "catalog/collation.h"
#include "catalog/extension.h"
#include "catalog/names.h"
#include "catalog/twin_index.h"

/* The rank of an index that has no facts, which comes after any index that has them. */
#define UNDECLARED (INT_MAX / 2)

typedef struct RankedIndex
{
	TableIndex index;
	int group;
	int declared_at;
} RankedIndex;

int
column_position(const ColumnSet *columns, AttrNumber number)
{
	for (int i = 0; i < columns->count; i++)
		if (columns->numbers[i] == number)
			return i;
	return -1;
}

/*
 * Returns whether an index's operator class and collation equate the same values as its column
 * does. They must, because both ends of a key have to agree on which values are equal.
 */
static bool
equates_as_column(Form_pg_attribute column, Oid opclass, Oid collation)
{
	Oid method = GetSysCacheOid1(CLAOID, Anum_pg_opclass_opcmethod, ObjectIdGetDatum(opclass));
	Oid type = get_opclass_input_type(opclass);

	if (is_exact_collation(column->attcollation))
		return method == BTREE_AM_OID && compares_by_weight(opclass) &&
			   collation == column->attcollation;
	if (method != BTREE_AM_OID ||
		get_opfamily_member(get_opclass_family(opclass), type, type, BTEqualStrategyNumber) !=
			lookup_type_cache(getBaseType(column->atttypid), TYPECACHE_EQ_OPR)->eq_opr)
		return false;
	return collation == column->attcollation ||
		   (get_collation_isdeterministic(collation) &&
			get_collation_isdeterministic(column->attcollation));
}

static AttrNumber
first_column_in(Node *expression)
{
	List *variables = pull_var_clause(expression, 0);

	return (AttrNumber) (variables != NIL ? linitial_node(Var, variables)->varattno : 0);
}

static void
read_columns(TableIndex *index, Relation table, const StoredIndex *stored)
{
	Form_pg_index form = stored->form;
	bool has_none;
	const int2vector *options = (int2vector *) DatumGetPointer(
		SysCacheGetAttr(INDEXRELID, stored->tuple, Anum_pg_index_indoption, &has_none));
	Datum source = SysCacheGetAttr(INDEXRELID, stored->tuple, Anum_pg_index_indexprs, &has_none);
	List *expressions = has_none ? NIL : stringToNode(TextDatumGetCString(source));
	bool searchable = form->indisvalid && !index->partial && index->kind <= INDEX_UNIQUE;
	int next_expression = 0;

	index->has_expression = expressions != NIL;
	index->columns.count = form->indnkeyatts;
	for (int i = 0; i < form->indnkeyatts; i++)
	{
		AttrNumber number = form->indkey.values[i];
		bool is_left_to_twin =
			(OidIsValid(index->twin) || index->lacks_twin) && part_lacks_weights(stored, i);

		searchable = searchable && number > 0 && index->prefixes[i] == 0 &&
					 equates_as_column(TupleDescAttr(table->rd_att, number - 1),
									   is_left_to_twin ? extension_objects()->twin_class
													   : stored->classes[i],
									   stored->collations[i]);
		index->searchable += searchable;
		index->descending[i] = (options->values[i] & INDOPTION_DESC) != 0;
		if (number == 0 && expressions != NIL)
			number = first_column_in(list_nth(expressions, next_expression++));
		index->columns.numbers[i] = number;
	}
}

static void
apply_facts(TableIndex *index, const PartFacts *part)
{
	static const char *const kinds[] = {
		[INDEX_PRIMARY] = "primary", [INDEX_FULLTEXT] = "fulltext", [INDEX_SPATIAL] = "spatial"};
	char *prefix = unconstify(char *, part->prefixes);

	index->name = part->name;
	index->text = part->text;
	index->automatic = part->automatic;
	for (size_t kind = 0; kind < lengthof(kinds) && part->kind != NULL; kind++)
		if (kinds[kind] != NULL && strcmp(kinds[kind], part->kind) == 0 &&
			(kind == INDEX_PRIMARY) == index_is_unique(index))
			index->kind = kind;
	for (int i = 0; prefix != NULL && *prefix != '\0' && i < MAX_KEY_COLUMNS; i++)
	{
		index->prefixes[i] = (int) strtol(prefix, &prefix, 10);
		prefix += *prefix == ',';
	}
}

/*
 * Returns the index's group in InnoDB's order: the primary key, then unique indexes without NULLs,
 * then other unique ones, and then the rest.
 */
static int
group_of(const TableIndex *index, Relation table)
{
	bool nullable = false;

	for (int i = 0; i < index->columns.count; i++)
		nullable |= index->columns.numbers[i] <= 0 ||
					!TupleDescAttr(table->rd_att, index->columns.numbers[i] - 1)->attnotnull;
	if (index->kind == INDEX_PRIMARY)
		return 0;
	if (index->kind == INDEX_UNIQUE)
		return 1 + nullable * 2 + (index->has_expression || index->partial);
	return index->kind == INDEX_FULLTEXT ? 6 : 5;
}

static void
find_twin(TableIndex *index, const StoredIndex *stored)
{
	const StoredIndex *twin = twin_of(stored);

	index->lacks_twin = twin == NULL || !twin->form->indisvalid;
	index->twin = index->lacks_twin ? InvalidOid : twin->form->indexrelid;
}

static RankedIndex *
read_index(Relation table, const TableFacts *facts, const StoredIndex *stored)
{
	Form_pg_index form = stored->form;
	const char *object = get_rel_name(form->indexrelid);
	RankedIndex *ranked = palloc0(sizeof(RankedIndex));
	TableIndex *index = &ranked->index;

	index->oid = form->indexrelid;
	if (needs_twin(stored))
		find_twin(index, stored);
	if (form->indisprimary)
		index->kind = INDEX_PRIMARY;
	else if (form->indisunique)
		index->kind = INDEX_UNIQUE;
	else
		index->kind = INDEX_PLAIN;
	index->partial = !heap_attisnull(stored->tuple, Anum_pg_index_indpred, NULL);
	index->deferrable = !form->indimmediate;
	ranked->declared_at = UNDECLARED;
	for (int i = 0; object != NULL && i < list_length(facts->parts); i++)
	{
		const PartFacts *part = list_nth(facts->parts, i);

		if (strcmp(part->object, object) == 0 && !part_is_check(part))
		{
			apply_facts(index, part);
			ranked->declared_at = i;
		}
	}
	read_columns(index, table, stored);
	index->locks_as_key =
		form->indisunique && form->indisvalid && !index->partial && !index->has_expression;
	ranked->group = group_of(index, table);
	return ranked;
}

static int
compare_ranks(const ListCell *a, const ListCell *b)
{
	const RankedIndex *one = lfirst(a);
	const RankedIndex *other = lfirst(b);

	if (one->group != other->group)
		return one->group - other->group;
	if (one->declared_at != other->declared_at)
		return one->declared_at - other->declared_at;
	return one->index.oid < other->index.oid ? -1 : 1;
}

/*
 * Returns "wanted", with _2, _3 and so on added if the name is used. This is how MySQL names an
 * unnamed index after its first column.
 */
char *
unused_index_name(List *used_names, const char *wanted)
{
	char *name = pstrdup(wanted);

	for (int suffix = 2;; suffix++)
	{
		bool used = same_name(name, PRIMARY_INDEX_NAME);

		foreach_ptr (char, other, used_names)
			used |= same_name(name, other);
		if (!used)
			return name;
		name = psprintf("%s_%d", wanted, suffix);
	}
}

/*
 * Returns the MySQL name of an index that has no facts. If PostgreSQL made its name up, it is named
 * as MySQL names an index that was given no name.
 */
static const char *
undeclared_name(Relation table, const TableIndex *index, List *used_names)
{
	char *name = get_rel_name(index->oid);

	if (index->kind == INDEX_PRIMARY)
		return PRIMARY_INDEX_NAME;
	if (name == NULL || index->has_expression)
		return name != NULL ? name : "";

	StringInfo made_up = makeStringInfo();

	appendStringInfoString(made_up, RelationGetRelationName(table));
	for (int i = 0; i < index->columns.count; i++)
		appendStringInfo(made_up, "_%s",
						 get_attname(table->rd_id, index->columns.numbers[i], false));
	appendStringInfoString(made_up, index->kind == INDEX_UNIQUE ? "_key" : "_idx");
	if (strncmp(name, made_up->data, made_up->len) == 0)
		name = mysql_column_name(table->rd_id, index->columns.numbers[0]);
	return unused_index_name(used_names, name);
}

/* Returns the table's indexes as a list of TableIndex, in InnoDB's order. Twins are not among them.
 */
List *
table_indexes(Oid table_oid)
{
	Relation table = relation_open(table_oid, NoLock);
	TableFacts facts = table_facts(table_oid);
	List *indexes = NIL;
	List *used_names = NIL;

	foreach_ptr (StoredIndex, stored, stored_indexes(table_oid))
	{
		if (is_twin(stored))
			continue;

		RankedIndex *ranked = read_index(table, &facts, stored);

		indexes = lappend(indexes, ranked);
		if (ranked->index.name != NULL)
			used_names = lappend(used_names, unconstify(char *, ranked->index.name));
	}
	foreach_ptr (TableIndex, index, indexes)
		if (index->name == NULL)
		{
			index->name = undeclared_name(table, index, used_names);
			used_names = lappend(used_names, unconstify(char *, index->name));
		}
	list_sort(indexes, compare_ranks);
	if (indexes != NIL)
	{
		RankedIndex *first = linitial(indexes);

		first->index.clustered = first->group <= 1;
	}
	relation_close(table, NoLock);
	return indexes;
}

TableIndex *
index_named(List *indexes, const char *mysql_name)
{
	foreach_ptr (TableIndex, index, indexes)
		if (same_name(index->name, mysql_name))
			return index;
	return NULL;
}

TableIndex *
index_with_oid(List *indexes, Oid oid)
{
	foreach_ptr (TableIndex, index, indexes)
		if (index->oid == oid)
			return index;
	return NULL;
}

TableIndex *
clustered_index(List *indexes)
{
	TableIndex *first = indexes != NIL ? linitial(indexes) : NULL;

	return first != NULL && first->clustered ? first : NULL;
}

/* Returns how many of the columns, from the first, a search of this index can use. */
int
columns_searched(const TableIndex *index, const ColumnSet *columns)
{
	int count = 0;

	while (count < Min(columns->count, index->searchable) &&
		   index->columns.numbers[count] == columns->numbers[count])
		count++;
	return count;
}

TableIndex *
index_starting_with(List *indexes, const ColumnSet *columns)
{
	foreach_ptr (TableIndex, index, indexes)
		if (columns_searched(index, columns) == columns->count)
			return index;
	return NULL;
}

/*
 * Returns whether the index starts with the columns once its hidden ones are counted. InnoDB ends
 * each secondary index with the primary-key columns that it lacks.
 */
static bool
covers_with_hidden_columns(const TableIndex *index, const TableIndex *clustered,
						   const ColumnSet *columns)
{
	int covered = columns_searched(index, columns);

	if (covered < index->columns.count)
		return false;
	for (int i = 0; i < clustered->searchable && covered < columns->count; i++)
	{
		AttrNumber hidden = clustered->columns.numbers[i];

		if (column_position(&index->columns, hidden) < 0 && columns->numbers[covered++] != hidden)
			return false;
	}
	return covered == columns->count;
}

/* Returns the index that InnoDB would tie a key on these columns to, at either end, or NULL. */
TableIndex *
innodb_index_for(List *indexes, const ColumnSet *columns)
{
	TableIndex *clustered = clustered_index(indexes);

	foreach_ptr (TableIndex, index, indexes)
		if (columns_searched(index, columns) == columns->count ||
			(clustered != NULL && covers_with_hidden_columns(index, clustered, columns)))
			return index;
	return NULL;
}

/*
 * Returns the best index in which to search for these columns, or NULL. PostgreSQL's indexes lack
 * InnoDB's hidden columns, so one that has all the columns is preferred to InnoDB's choice.
 */
TableIndex *
parent_index_for(List *indexes, const ColumnSet *columns)
{
	TableIndex *whole = index_starting_with(indexes, columns);

	return whole != NULL ? whole : innodb_index_for(indexes, columns);
}

/* Returns an index that starts with the columns, whatever their order, or NULL. */
TableIndex *
index_in_any_order(List *indexes, const ColumnSet *columns)
{
	foreach_ptr (TableIndex, index, indexes)
	{
		bool serves = index->searchable >= columns->count;

		for (int i = 0; i < columns->count && serves; i++)
			serves = column_position(&index->columns, columns->numbers[i]) >= 0 &&
					 column_position(&index->columns, columns->numbers[i]) < columns->count;
		if (serves)
			return index;
	}
	return NULL;
}

TableIndex *
unique_index_on(List *indexes, const ColumnSet *columns)
{
	foreach_ptr (TableIndex, index, indexes)
		if (index_is_unique(index) && index->columns.count == columns->count &&
			columns_searched(index, columns) == columns->count)
			return index;
	return NULL;
}

/* Returns the table's unique indexes that are not partial, in InnoDB's order. */
List *
unique_indexes(Oid table)
{
	List *unique = NIL;

	foreach_ptr (TableIndex, index, OidIsValid(table) ? table_indexes(table) : NIL)
		if (index_is_unique(index) && !index->partial)
			unique = lappend(unique, index);
	return unique;
}
