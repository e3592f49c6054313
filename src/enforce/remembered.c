/*
 * Remembers the parents that this statement has already found and locked.
 *
 * Keys are compared by their bytes. Two spellings of one value are just looked up twice. A key that
 * is one number shares its entry with its neighbours, so a million dense ids fit in 1 MB.
 */
#include "enforce/write.h"

#include "access/xact.h"
#include "catalog/pg_type.h"
#include "common/hashfn.h"
#include "utils/datum.h"
#include "utils/memutils.h"
#include "utils/rel.h"

#include "catalog/column.h"

/* A short statement does better without a hash table. */
#define LOOKUPS_BEFORE_REMEMBERING 4

#define KEYS_PER_ENTRY 64

/*
 * An entry's key is either the number of a run of ids with this bit set, or a pointer to a bytea.
 */
#define IS_RUN 1

typedef struct Entry
{
	Datum key;
	uint64 members;
	uint32 hash;
	ItemPointerData latest_address;
	uint8 latest_member;
	char status;
} Entry;

typedef struct Remembered
{
	MemoryContext memory;
	struct parents_hash *parents;
	uint64 parent_changes;
	int lookups;
	size_t bytes_used;
	bool is_by_value; /* the key is one column that fits in a Datum */
	bool is_numeric;
	StringInfoData scratch;

	/* What parent_is_remembered() last looked for and found, if there was a hash table. */
	Entry sought;
	Entry *found;
} Remembered;

static inline uint32
hash_key(Datum key)
{
	if (key & IS_RUN)
		return murmurhash32((uint32) key ^ (uint32) ((uint64) key >> 32));
	return hash_bytes((unsigned char *) DatumGetPointer(key), (int) VARSIZE(DatumGetPointer(key)));
}

static inline bool
keys_equal(Datum one, Datum other)
{
	return (one | other) & IS_RUN ? one == other : datumIsEqual(one, other, false, -1);
}

#define SH_PREFIX parents
#define SH_ELEMENT_TYPE Entry
#define SH_KEY_TYPE Datum
#define SH_KEY key
#define SH_HASH_KEY(table, key) hash_key(key)
#define SH_EQUAL(table, one, other) keys_equal(one, other)
#define SH_STORE_HASH
#define SH_GET_HASH(table, entry) (entry)->hash
#define SH_SCOPE static inline
#define SH_DECLARE
#define SH_DEFINE
#include "lib/simplehash.h"

static Datum
bytes_of(const OpenEnd *parent, const Datum *values)
{
	const ColumnSet *columns = parent->end->columns;
	StringInfo bytes = &parent->remembered->scratch;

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
seek(const OpenEnd *parent, const Datum *values)
{
	Remembered *remembered = parent->remembered;
	Entry *sought = &remembered->sought;
	int64 id = (int64) values[0];
	bool is_id =
		remembered->is_by_value || (remembered->is_numeric && numeric_as_id(values[0], &id));

	sought->key =
		is_id ? (Datum) ((uint64) id / KEYS_PER_ENTRY) << 1 | IS_RUN : bytes_of(parent, values);
	sought->latest_member = is_id ? (uint64) id % KEYS_PER_ENTRY : 0;
	sought->hash = hash_key(sought->key);
	remembered->found = parents_lookup_hash(remembered->parents, sought->key, sought->hash);
}

static void
forget_all(Remembered *remembered)
{
	if (remembered->parents != NULL)
		MemoryContextReset(remembered->memory);
	remembered->parents = NULL;
	remembered->found = NULL;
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
	if (remembered->parents == NULL)
		return false;
	seek(parent, values);
	return remembered->found != NULL &&
		   (remembered->found->members >> remembered->sought.latest_member & 1) != 0;
}

/*
 * Tries to find a parent row at a ctid guessed from that of a neighbouring id, and returns whether
 * it did. Call this only after parent_is_remembered() has returned false.
 *
 * Rows with consecutive ids usually lie side by side, and reading one costs far less than a descent
 * of the index. The place is only a guess, but any visible row that has the key is a parent. The
 * page exists, because our lock on the table stops VACUUM from truncating it.
 *
 * Our own rows in a table that this statement writes do not count: COPY stores a batch of them
 * before it indexes and checks the first.
 */
bool
find_beside_neighbour(Search *search)
{
	OpenEnd *parent = search->end;
	const Entry *entry = parent->remembered != NULL ? parent->remembered->found : NULL;

	/* A wrong guess would count as a read, and cause needless serialization failures. */
	if (entry == NULL || IsolationIsSerializable())
		return false;

	ItemPointerData address = entry->latest_address;
	int offset = ItemPointerGetOffsetNumber(&address) + parent->remembered->sought.latest_member -
				 entry->latest_member;

	if (offset < FirstOffsetNumber)
		return false;
	ItemPointerSetOffsetNumber(&address, offset);
	return table_tuple_fetch_row_version(parent->table->relation, &address, search->snapshot,
										 search->row) &&
		   !(parent->table->writable && written_by_us(search->row)) &&
		   row_has_key(parent, search->row, search->values);
}

static void
create_table(OpenEnd *parent)
{
	Remembered *remembered = parent->remembered;
	const ColumnSet *columns = parent->end->columns;

	if (remembered->memory == NULL)
	{
		MemoryContext caller = MemoryContextSwitchTo(parent->table->write->memory);
		Form_pg_attribute first =
			TupleDescAttr(RelationGetDescr(parent->table->relation), columns->numbers[0] - 1);

		remembered->memory =
			AllocSetContextCreate(CurrentMemoryContext, "fkmysql parents", ALLOCSET_DEFAULT_SIZES);
		remembered->is_by_value = columns->count == 1 && first->attbyval;
		remembered->is_numeric = columns->count == 1 && first->atttypid == NUMERICOID;
		foreach_ptr (OpenTable, table, remembered->is_numeric ? parent->table->write->tables : NIL)
			if (table->writable || table == parent->table)
				speed_up_comparisons(table->relation);
		initStringInfo(&remembered->scratch);
		MemoryContextSwitchTo(caller);
	}
	remembered->parents = parents_create(remembered->memory, 64, NULL);
}

static Entry *
add_sought(Remembered *remembered)
{
	const Entry *sought = &remembered->sought;
	int size = sought->key & IS_RUN ? 0 : remembered->scratch.len;
	bool found;
	Entry *entry = parents_insert_hash(remembered->parents, sought->key, sought->hash, &found);

	if (size > 0)
		entry->key = PointerGetDatum(
			memcpy(MemoryContextAlloc(remembered->memory, size), remembered->scratch.data, size));
	entry->members = 0;

	/* Count two entries for each, since the hash table is at least half full. */
	remembered->bytes_used += 2 * sizeof(Entry) + size;
	return entry;
}

/*
 * Remembers the parent that the search stands on. Call this only after parent_is_remembered() has
 * returned false for the same values.
 */
void
remember_parent(const Search *search, int budget_kb)
{
	OpenEnd *parent = search->end;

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
		seek(parent, search->values);
	}

	Entry *entry = remembered->found != NULL ? remembered->found : add_sought(remembered);

	entry->latest_address = search->row->tts_tid;
	entry->latest_member = remembered->sought.latest_member;
	entry->members |= UINT64CONST(1) << entry->latest_member;
}
