/*
 * A libFuzzer target for the decoder of the binary log.
 *
 * An input is a series of events, each as two bytes of length, its type and its body. This file
 * adds the headers, so that a mutation seldom ends at the first check. Type 0 is a whole event.
 */
#include "load/binlog/decoder.h"
#include "load/binlog/event.h"

#include <assert.h>

#define MOST_ENTRIES 10000

/* Each of the tables a, b, c and so on has one column. binlog_seeds.py has the same order. */
static const char *const types[] = {"int",           "bigint unsigned",
									"decimal(20,5)", "float",
									"double",        "bit(9)",
									"char(3)",       "binary(3)",
									"varchar(300)",  "blob",
									"enum('a')",     "set('a','b')",
									"geometry",      "date",
									"time(3)",       "datetime(6)",
									"timestamp",     "time",
									"datetime",      "year",
									"json",          "uuid",
									"inet4",         "inet6"};

static Catalog catalog = {.database = "shop"};
static ServerHabits habits;

static void
fill_catalog(void)
{
	for (size_t i = 0; i < lengthof(types); i++)
	{
		SourceTable *table = vector_push(&catalog.arena, catalog.tables);
		SourceColumn *column = vector_push(&catalog.arena, table->columns);

		table->name = arena_copy(&catalog.arena, &(char){(char) ('a' + i)}, 1);
		table->is_transactional = i > 0;
		table->hidden_columns = 2;
		*column = (SourceColumn){.name = "c", .type_text = types[i]};
		describe_source_column(&catalog.arena, column);
	}
	*vector_push(&catalog.arena, habits.collations) = (Collation){8, mysql_charset("latin1")};
	*vector_push(&catalog.arena, habits.collations) = (Collation){13, mysql_charset("sjis")};
}

static void
check_value(const Literal *value)
{
	assert(value->bytes.data[value->bytes.len] == '\0');
	assert(value->kind == LITERAL_STRING || (value->kind == LITERAL_NULL && value->bytes.len == 0));
}

/* Returns whether the log may be read further. */
static bool
check_entry(const LogEntry *entry)
{
	assert(entry->start != NULL && entry->end != NULL);
	assert(entry->kind > ENTRY_TRUNCATE || entry->table != NULL);
	if (entry->kind == ENTRY_INSERT || entry->kind == ENTRY_UPDATE)
		check_value(entry->after);
	if (entry->kind == ENTRY_UPDATE || entry->kind == ENTRY_DELETE)
		check_value(entry->before);
	if (entry->kind == ENTRY_STOP)
		assert(strstr(entry->name, "\n  ") != NULL &&
			   is_valid_utf8(entry->name, (int) strlen(entry->name)));
	return entry->kind != ENTRY_STOP;
}

/* The event has memory of its own, so that a read past its end is caught. */
static bool
decode(LogDecoder *decoder, int type, Bytes body)
{
	size_t header_bytes = type != 0 ? EVENT_HEADER_BYTES : 0;
	size_t length = header_bytes + bytes_left(&body);
	uint8 *event = pg_malloc0(length);
	LogEntry entry;

	memcpy(event + header_bytes, body.at, bytes_left(&body));
	if (type != 0)
	{
		event[sizeof(uint32)] = (uint8) type;
		event[EVENT_LENGTH_OFFSET] = (uint8) length;
		event[EVENT_LENGTH_OFFSET + 1] = (uint8) (length >> 8);
	}
	decode_event(decoder, bytes_at(event, length), &entry);

	bool goes_on = check_entry(&entry);

	for (int count = 0; goes_on && decode_further(decoder, &entry); count++)
		goes_on = check_entry(&entry) && count < MOST_ENTRIES;
	pg_free(event);
	return goes_on;
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

int
LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	if (catalog.tables.count == 0)
		fill_catalog();
	catalog.ignores_case = size % 2 == 0;

	LogDecoder *decoder = start_decoder(
		&catalog, &habits, (LogPosition){.file = "log.1", .offset = FIRST_EVENT_OFFSET});
	Bytes input = bytes_at(data, size);

	while (bytes_left(&input) > 0)
	{
		uint64 length = take_little_endian(&input, 2);
		int type = take_byte(&input);

		if (!decode(decoder, type, take_bytes(&input, Min(length, bytes_left(&input)))))
			break;
	}
	end_decoder(decoder);
	return 0;
}
