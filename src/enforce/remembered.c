/*
 * The parents that this statement has already found and locked.
 *
 * Keys are compared by their bytes. Two spellings of one value are just looked up twice. A key
 * that is one number shares its entry with its neighbours, so a million dense ids fit in 1 MB.
 */
#include "enforce/write.h"

#include "access/xact.h"
#include "common/hashfn.h"
#include "utils/datum.h"
#include "utils/memutils.h"
#include "utils/rel.h"

/* A short statement does better without a table. */
#define LOOKUPS_BEFORE_REMEMBERING 4

#define KEYS_PER_ENTRY 64

typedef struct Remembered
{
	MemoryContext memory;
	struct parents_hash *parents;
	uint64 parent_changes;
	int lookups;
	size_t bytes_used;
	bool by_value; /* an entry's key is a run of numbers; otherwise a bytea of all the values */
	StringInfoData scratch;
} Remembered;

typedef struct Entry
{
	Datum key;
	uint64 members;
	uint32 hash;
	ItemPointerData latest_address;
	uint8 latest_member;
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
		return values[0] / KEYS_PER_ENTRY;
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

static int
member_of(const Remembered *remembered, const Datum *values)
{
	return remembered->by_value ? (int) (values[0] % KEYS_PER_ENTRY) : 0;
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

static const Entry *
find_entry(OpenEnd *parent, const Datum *values)
{
	Remembered *remembered = parent->remembered;

	if (remembered == NULL)
		return NULL;
	if (remembered->parent_changes != parent_changes(parent->table->keys->table))
		forget_all(remembered);
	return remembered->parents != NULL
			   ? parents_lookup(remembered->parents, make_key(parent, values))
			   : NULL;
}

bool
parent_is_remembered(OpenEnd *parent, const Datum *values)
{
	const Entry *entry = find_entry(parent, values);

	return entry != NULL && (entry->members >> member_of(parent->remembered, values) & 1) != 0;
}

/*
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
	const Entry *entry = find_entry(parent, search->values);

	/* A wrong guess would count as a read, and cause needless serialization failures. */
	if (entry == NULL || IsolationIsSerializable())
		return false;

	ItemPointerData address = entry->latest_address;
	int offset = ItemPointerGetOffsetNumber(&address) +
				 member_of(parent->remembered, search->values) - entry->latest_member;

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

/* Call it when parent_is_remembered has said no, with the search standing on the parent. */
void
remember_parent(const Search *search, int budget_kb)
{
	OpenEnd *parent = search->end;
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

	Entry *entry = parents_insert(remembered->parents, make_key(parent, search->values), &found);

	if (!found)
	{
		int size = remembered->by_value ? 0 : remembered->scratch.len;

		if (size > 0)
			entry->key = PointerGetDatum(memcpy(MemoryContextAlloc(remembered->memory, size),
												remembered->scratch.data, size));
		entry->members = 0;

		/* The table is at least half full. */
		remembered->bytes_used += 2 * sizeof(Entry) + size;
	}
	entry->latest_address = search->row->tts_tid;
	entry->latest_member = (uint8) member_of(remembered, search->values);
	entry->members |= UINT64CONST(1) << entry->latest_member;
}
