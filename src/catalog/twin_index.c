/*
 * Finds twins. A twin is known by its operator class, and paired by its columns. Both survive
 * renaming, pg_dump, partitioning and CREATE TABLE ... LIKE, so nothing else needs to be stored.
 */
#include "catalog/twin_index.h"

#include "access/relation.h"
#include "catalog/dependency.h"
#include "catalog/pg_am.h"
#include "catalog/pg_opfamily.h"
#include "utils/lsyscache.h"
#include "utils/rel.h"
#include "utils/syscache.h"

#include "catalog/collation.h"
#include "catalog/extension.h"

static Oid *
oids_in(HeapTuple tuple, AttrNumber attribute)
{
	bool is_null;

	return ((oidvector *) DatumGetPointer(SysCacheGetAttr(INDEXRELID, tuple, attribute, &is_null)))
		->values;
}

/* Returns NULL if there is no such index. */
StoredIndex *
stored_index(Oid index)
{
	HeapTuple tuple = SearchSysCacheCopy1(INDEXRELID, ObjectIdGetDatum(index));

	if (!HeapTupleIsValid(tuple))
		return NULL;

	StoredIndex *stored = palloc(sizeof(StoredIndex));

	*stored = (StoredIndex){.tuple = tuple,
							.form = (Form_pg_index) GETSTRUCT(tuple),
							.classes = oids_in(tuple, Anum_pg_index_indclass),
							.collations = oids_in(tuple, Anum_pg_index_indcollation)};
	return stored;
}

/* The caller holds a lock on the table. */
List *
stored_indexes(Oid table)
{
	Relation relation = relation_open(table, NoLock);
	List *indexes = NIL;

	foreach_oid (oid, RelationGetIndexList(relation))
	{
		StoredIndex *index = stored_index(oid);

		if (index != NULL)
			indexes = lappend(indexes, index);
	}
	relation_close(relation, NoLock);
	return indexes;
}

bool
compares_by_weight(Oid class)
{
	const ExtensionObjects *ours = extension_objects();

	return class >= FirstNormalObjectId &&
		   (class == ours->exact_class || class == ours->twin_class ||
			class == exact_class_named(EXACT_CLASS, HASH_AM_OID));
}

/* Returns whether this part of a B-tree has an exact collation, but compares bytes. */
bool
part_lacks_weights(const StoredIndex *index, int part)
{
	return is_exact_collation(index->collations[part]) &&
		   get_opclass_family(index->classes[part]) == TEXT_BTREE_FAM_OID;
}

bool
is_twin(const StoredIndex *index)
{
	for (int i = 0; index != NULL && i < index->form->indnkeyatts; i++)
		if (index->classes[i] == extension_objects()->twin_class)
			return true;
	return false;
}

bool
needs_twin(const StoredIndex *index)
{
	for (int i = 0; index->form->indisunique && i < index->form->indnkeyatts; i++)
		if (part_lacks_weights(index, i))
			return OidIsValid(get_index_constraint(index->form->indexrelid));
	return false;
}

static bool
are_pair(const StoredIndex *original, const StoredIndex *twin)
{
	int count = original->form->indnkeyatts;

	return twin->form->indisunique && twin->form->indnkeyatts == count &&
		   twin->form->indnullsnotdistinct == original->form->indnullsnotdistinct &&
		   heap_attisnull(twin->tuple, Anum_pg_index_indpred, NULL) &&
		   memcmp(twin->form->indkey.values, original->form->indkey.values,
				  count * sizeof(AttrNumber)) == 0 &&
		   memcmp(twin->collations, original->collations, count * sizeof(Oid)) == 0 &&
		   is_twin(twin) && needs_twin(original);
}

/* Returns the index's twin, or NULL. While REINDEX CONCURRENTLY has two, it is the valid one. */
StoredIndex *
twin_of(const StoredIndex *index)
{
	StoredIndex *twin = NULL;

	foreach_ptr (StoredIndex, other, stored_indexes(index->form->indrelid))
		if ((twin == NULL || !twin->form->indisvalid) && are_pair(index, other))
			twin = other;
	return twin;
}

/* Returns the index of a constraint that this twin serves, or NULL if none is left. */
StoredIndex *
original_of(const StoredIndex *twin)
{
	foreach_ptr (StoredIndex, other, stored_indexes(twin->form->indrelid))
		if (are_pair(other, twin))
			return other;
	return NULL;
}
