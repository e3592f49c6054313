/*
 * The parents that this statement has already found and locked.
 *
 * Keys are compared by their bytes. Two spellings of one value are just looked up twice.
 */
#include "enforce/write.h"

#include "common/hashfn.h"
#include "utils/datum.h"
#include "utils/memutils.h"
#include "utils/rel.h"

/* A short statement does better without a table. */
#define LOOKUPS_BEFORE_REMEMBERING 4

typedef struct Remembered
{
	MemoryContext memory;
	struct parents_hash *parents;
	uint64 parent_changes;
	int lookups;
	size_t bytes_used;
	bool by_value; /* a key is the column's value itself; otherwise a bytea of all the values */
	StringInfoData scratch;
} Remembered;

typedef struct Entry
{
	Datum key;
	uint32 hash;
	char status;
} Entry;

static inline uint32
hash_key(const Remembered *remembered, Datum key)
{
	if (remembered->by_value)
		return murmurhash32((uint32) key ^ (uint32) ((uint64) key >> 32));
	return hash_bytes((unsigned char *) DatumGetPointer(key), (int) VARSIZE(DatumGetPointer(key)));
}

static inline bool
keys_equal(const Remembered *remembered, Datum one, Datum other)
{
	return remembered->by_value ? one == other : datumIsEqual(one, other, false, -1);
}

#define SH_PREFIX parents
#define SH_ELEMENT_TYPE Entry
#define SH_KEY_TYPE Datum
#define SH_KEY key
#define SH_HASH_KEY(table, key) hash_key((table)->private_data, key)
#define SH_EQUAL(table, one, other) keys_equal((table)->private_data, one, other)
#define SH_STORE_HASH
#define SH_GET_HASH(table, entry) (entry)->hash
#define SH_SCOPE static inline
#define SH_DECLARE
#define SH_DEFINE
#include "lib/simplehash.h"

static Datum
make_key(const OpenEnd *parent, const Datum *values)
{
	const ColumnSet *columns = parent->end->columns;
	StringInfo bytes = &parent->remembered->scratch;

	if (parent->remembered->by_value)
		return values[0];
	bytes->len = VARHDRSZ;
	for (int i = 0; i < columns->count; i++)
	{
		Form_pg_attribute column =
			TupleDescAttr(RelationGetDescr(parent->table->relation), columns->numbers[i] - 1);
		const char *data =
			column->attbyval ? (const char *) &values[i] : DatumGetPointer(values[i]);
		int length = column->attbyval ? (int) sizeof(Datum) : column->attlen;

		if (length < 0)
		{
			length = (int) VARSIZE_ANY_EXHDR(data);
			data = VARDATA_ANY(data);
			appendBinaryStringInfo(bytes, (const char *) &length, sizeof(length));
		}
		appendBinaryStringInfo(bytes, data, length);
	}
	SET_VARSIZE(bytes->data, bytes->len);
	return PointerGetDatum(bytes->data);
}

static void
forget_all(Remembered *remembered)
{
	if (remembered->parents != NULL)
		MemoryContextReset(remembered->memory);
	remembered->parents = NULL;
	remembered->lookups = 0;
	remembered->bytes_used = 0;
}

bool
parent_is_remembered(OpenEnd *parent, const Datum *values)
{
	Remembered *remembered = parent->remembered;

	if (remembered == NULL)
		return false;
	if (remembered->parent_changes != parent_changes(parent->table->keys->table))
		forget_all(remembered);
	return remembered->parents != NULL &&
		   parents_lookup(remembered->parents, make_key(parent, values)) != NULL;
}

static void
create_table(OpenEnd *parent)
{
	Remembered *remembered = parent->remembered;
	const ColumnSet *columns = parent->end->columns;

	if (remembered->memory == NULL)
	{
		MemoryContext caller = MemoryContextSwitchTo(parent->table->write->memory);

		remembered->memory =
			AllocSetContextCreate(CurrentMemoryContext, "fkmysql parents", ALLOCSET_DEFAULT_SIZES);
		remembered->by_value =
			columns->count == 1 &&
			TupleDescAttr(RelationGetDescr(parent->table->relation), columns->numbers[0] - 1)
				->attbyval;
		initStringInfo(&remembered->scratch);
		MemoryContextSwitchTo(caller);
	}
	remembered->parents = parents_create(remembered->memory, 64, remembered);
}

/* Call it straight after parent_is_remembered said no and the parent was found. */
void
remember_parent(OpenEnd *parent, const Datum *values, int budget_kb)
{
	bool found;

	if (parent->remembered == NULL)
		parent->remembered =
			MemoryContextAllocZero(parent->table->write->memory, sizeof(Remembered));

	Remembered *remembered = parent->remembered;

	remembered->parent_changes = parent_changes(parent->table->keys->table);
	if (remembered->bytes_used > (size_t) budget_kb * 1024)
		forget_all(remembered);
	if (remembered->parents == NULL)
	{
		if (++remembered->lookups < LOOKUPS_BEFORE_REMEMBERING)
			return;
		create_table(parent);
	}

	Datum key = make_key(parent, values);

	/* The table is at least half full. */
	remembered->bytes_used += 2 * sizeof(Entry);
	if (!remembered->by_value)
	{
		int size = remembered->scratch.len;

		key = PointerGetDatum(
			memcpy(MemoryContextAlloc(remembered->memory, size), remembered->scratch.data, size));
		remembered->bytes_used += size;
	}
	parents_insert(remembered->parents, key, &found);
}
