/* Keeps track of the place in the log, and of where its transactions begin and end. */
#include "load/binlog/decoder.h"

#include "load/binlog/inflate.h"
#include "load/binlog/logged_statement.h"
#include "load/binlog/row_event.h"

/* This flag of MariaDB's GTID says that one statement follows. Without it, the GTID is a BEGIN. */
#define GTID_IS_STANDALONE 0x01
#define GTID_FLAGS_OFFSET 12

/* These are the settings that come first in a statement's event. */
#define SETTING_FLAGS 0
#define SETTING_SQL_MODE 1
#define SETTING_AUTO_INCREMENT 3
#define SETTING_CHARSETS 4
#define SETTING_CATALOG 6

#define MODE_ANSI_QUOTES (1 << 2)
#define MODE_NO_BACKSLASH_ESCAPES (1 << 20)

#define LOG_WAS_RESET \
	"MySQL's binary log has been reset, or this is another server than was loaded" LOAD_ANEW

typedef enum Phase
{
	BETWEEN_TRANSACTIONS,
	BEFORE_STATEMENT, /* the next statement is a BEGIN, or else a transaction by itself */
	IN_TRANSACTION
} Phase;

struct LogDecoder
{
	const Catalog *catalog;
	const ServerHabits *habits;
	RowReader *rows;
	Payload payload;
	LogFormat format;
	bool has_format; /* some file's has been read */

	/* These are of the latest event that has come from the server. */
	LogPosition start;
	LogPosition end;
	time_t time;
	int64 first_offset; /* the first file's events before this are passed over */

	Phase phase;
	bool has_lasting_change; /* the transaction has changed a table that cannot roll back */
	bool owes_commit;
	StringInfoData name;
	StringInfoData inflated;
};

/* The request for the log has only 32 bits for the offset, but a file can be longer. */
uint32
offset_to_ask_for(LogPosition from)
{
	return from.offset <= PG_UINT32_MAX ? (uint32) from.offset : FIRST_EVENT_OFFSET;
}

LogDecoder *
start_decoder(const Catalog *catalog, const ServerHabits *habits, LogPosition from)
{
	LogDecoder *decoder = pg_malloc(sizeof(LogDecoder));

	*decoder = (LogDecoder){.catalog = catalog,
							.habits = habits,
							.rows = start_row_reader(catalog, habits->whole_double),
							.start = from,
							.end = from,
							.first_offset = from.offset};
	decoder->end.offset = offset_to_ask_for(from);
	initStringInfo(&decoder->name);
	initStringInfo(&decoder->inflated);
	return decoder;
}

void
end_decoder(LogDecoder *decoder)
{
	end_row_reader(decoder->rows);
	free_payload(&decoder->payload);
	pg_free(decoder->name.data);
	pg_free(decoder->inflated.data);
	pg_free(decoder);
}

static void
refuse(LogEntry *entry, const char *reason)
{
	entry->kind = ENTRY_STOP;
	entry->name = reason;
}

static void
begin_entry(LogDecoder *decoder, LogEntry *entry)
{
	*entry = (LogEntry){.kind = ENTRY_NOTHING,
						.start = &decoder->start,
						.end = &decoder->end,
						.time = decoder->time};
}

/* Gives an ENTRY_LOST or ENTRY_STOP whose cause is not in an event. */
void
end_with(LogDecoder *decoder, EntryKind kind, const char *reason, LogEntry *entry)
{
	decoder->start = decoder->end;
	decoder->start.offset = Max(decoder->end.offset, decoder->first_offset);
	begin_entry(decoder, entry);
	entry->kind = kind;
	entry->name = reason;
}

/* Follows an event that changes nothing. */
static void
pass_over(const LogDecoder *decoder, LogEntry *entry)
{
	entry->kind = decoder->phase == BETWEEN_TRANSACTIONS ? ENTRY_COMMIT : ENTRY_NOTHING;
}

/*
 * The server makes up such an event before each file. A file that a crash has ended lacks its own,
 * and may end inside a transaction, which was then rolled back.
 */
static void
decode_rotate(LogDecoder *decoder, Bytes body, LogEntry *entry)
{
	LogPosition next = {.offset = (int64) take_little_endian(&body, 8)};

	if (!decoder->has_format)
		return;
	if (bytes_left(&body) == 0 || bytes_left(&body) >= sizeof(next.file) ||
		next.offset != FIRST_EVENT_OFFSET)
	{
		refuse(entry, DAMAGED_LOG("the name of its next file cannot be read"));
		return;
	}
	memcpy(next.file, body.at, bytes_left(&body));

	int order = strverscmp(next.file, decoder->end.file);

	if (order == 0 && decoder->end.offset == FIRST_EVENT_OFFSET)
		return;
	if (order <= 0 || decoder->end.offset < decoder->first_offset)
	{
		refuse(entry, LOG_WAS_RESET);
		return;
	}
	decoder->end = next;
	decoder->first_offset = 0;
	entry->kind = decoder->phase == BETWEEN_TRANSACTIONS ? ENTRY_COMMIT : ENTRY_ROLLBACK;
}

static void
decode_format(LogDecoder *decoder, const Event *event, LogEntry *entry)
{
	if (decoder->end.file_time != 0 && decoder->end.file_time != event->time)
	{
		refuse(entry, LOG_WAS_RESET);
		return;
	}
	decoder->has_format = true;
	decoder->start.file_time = decoder->end.file_time = event->time;
	if (decoder->end.offset >= decoder->first_offset)
		pass_over(decoder, entry);
}

static void
begin_group(LogDecoder *decoder, Phase phase, LogEntry *entry)
{
	if (decoder->phase != BETWEEN_TRANSACTIONS)
		refuse(entry, DAMAGED_LOG("a transaction has no end"));
	decoder->phase = phase;
}

static void
decode_mariadb_gtid(LogDecoder *decoder, Bytes body, LogEntry *entry)
{
	take_bytes(&body, GTID_FLAGS_OFFSET);
	begin_group(decoder, take_byte(&body) & GTID_IS_STANDALONE ? BEFORE_STATEMENT : IN_TRANSACTION,
				entry);
	if (body.is_damaged)
		refuse(entry, DAMAGED_LOG("a GTID is cut short"));
}

static void
decode_xa_prepare(LogDecoder *decoder, Bytes body, LogEntry *entry)
{
	bool is_one_phase = take_byte(&body) != 0;
	uint32 format = (uint32) take_little_endian(&body, 4);
	uint64 first_length = take_little_endian(&body, 4);
	uint64 second_length = take_little_endian(&body, 4);
	Bytes id = take_bytes(&body, first_length + second_length);

	resetStringInfo(&decoder->name);
	append_xa_name(&decoder->name, (const char *) id.at, (int) bytes_left(&id), (int) first_length,
				   format);
	entry->kind = is_one_phase ? ENTRY_COMMIT : ENTRY_XA_PREPARE;
	entry->name = decoder->name.data;
	if (body.is_damaged)
		refuse(entry, DAMAGED_LOG("an XA transaction's id is cut short"));
}

static const Charset *
charset_of_collation(const LogDecoder *decoder, int id)
{
	foreach_item (Collation, collation, decoder->habits->collations)
		if (collation->id == id)
			return collation->charset;
	return utf8_charset();
}

/* A setting does not give its size, but those that matter here come before any that is unknown. */
static void
read_settings(const LogDecoder *decoder, Bytes settings, LoggedStatement *statement)
{
	while (bytes_left(&settings) > 0)
	{
		int setting = take_byte(&settings);

		if (setting == SETTING_FLAGS || setting == SETTING_AUTO_INCREMENT)
			take_bytes(&settings, sizeof(uint32));
		else if (setting == SETTING_CATALOG)
			take_counted(&settings, 1);
		else if (setting == SETTING_SQL_MODE)
		{
			uint64 sql_mode = take_little_endian(&settings, 8);

			statement->mode.ansi_quotes = (sql_mode & MODE_ANSI_QUOTES) != 0;
			statement->mode.no_backslash_escapes = (sql_mode & MODE_NO_BACKSLASH_ESCAPES) != 0;
		}
		else
		{
			if (setting == SETTING_CHARSETS)
				statement->charset =
					charset_of_collation(decoder, (int) take_little_endian(&settings, 2));
			break;
		}
	}
	statement->mode.double_byte = statement->charset->double_byte;
}

/* Returns false if the event is damaged. */
static bool
read_query(LogDecoder *decoder, const Event *event, LoggedStatement *statement)
{
	Bytes body = event->body;

	take_bytes(&body, 2 * sizeof(uint32));

	int database_length = take_byte(&body);
	bool has_failed = take_little_endian(&body, 2) != 0;
	Bytes settings = take_counted(&body, 2);
	const char *database = (const char *) take_bytes(&body, database_length).at;

	if (take_byte(&body) != 0 || body.is_damaged || !is_valid_utf8(database, database_length))
		return false;
	if (event->type == EVENT_COMPRESSED_QUERY)
	{
		resetStringInfo(&decoder->inflated);
		if (!append_inflated(&decoder->inflated, body))
			return false;
		body = bytes_at(decoder->inflated.data, decoder->inflated.len);
	}
	*statement = (LoggedStatement){
		.text = (const char *) body.at,
		.length = (int) bytes_left(&body),
		.database = database,
		.mode = {.mariadb = decoder->format.is_mariadb, .version = decoder->format.version},
		.charset = utf8_charset(),
		.is_in_doubt = has_failed || (event->flags & EVENT_USES_SESSION) != 0};
	read_settings(decoder, settings, statement);
	return true;
}

static void
decode_query(LogDecoder *decoder, const Event *event, LogEntry *entry)
{
	LoggedStatement statement;

	if (!read_query(decoder, event, &statement))
	{
		refuse(entry, DAMAGED_LOG("a statement's event cannot be read"));
		return;
	}

	StatementEffect effect = effect_of_statement(decoder->catalog, &statement, &decoder->name);

	entry->kind = effect.kind;
	entry->table = effect.table;
	entry->name = decoder->name.data;
	if (effect.begins_transaction)
		decoder->phase = IN_TRANSACTION;
	else if (decoder->phase != IN_TRANSACTION && effect.kind == ENTRY_NOTHING)
		entry->kind = ENTRY_COMMIT;
	else if (decoder->phase != IN_TRANSACTION && effect.kind == ENTRY_TRUNCATE)
		decoder->owes_commit = true;
}

static void
decode_other(LogDecoder *decoder, const Event *event, LogEntry *entry)
{
	bool has_rows = is_row_event(event);

	if ((has_rows || event->type == EVENT_TABLE_MAP) && decoder->phase != IN_TRANSACTION)
		refuse(entry, DAMAGED_LOG("it has rows outside a transaction"));
	else if (has_rows)
		read_first_row(decoder->rows, event, entry);
	else if (event->type == EVENT_TABLE_MAP)
		read_table_map(decoder->rows, event, entry);
	else if (event->flags & EVENT_MAY_BE_IGNORED)
		pass_over(decoder, entry);
	else
	{
		resetStringInfo(&decoder->name);
		appendStringInfo(&decoder->name,
						 "the log has an event of type %d, which is not known and may have changed "
						 "the tables" LOAD_ANEW,
						 event->type);
		refuse(entry, decoder->name.data);
	}
}

/* Decodes an event that may also be part of a payload. */
static void
decode_content(LogDecoder *decoder, const Event *event, LogEntry *entry)
{
	switch (event->type)
	{
		case EVENT_GTID:
		case EVENT_ANONYMOUS_GTID:
		case EVENT_TAGGED_GTID:
			begin_group(decoder, BEFORE_STATEMENT, entry);
			break;
		case EVENT_MARIADB_GTID:
			decode_mariadb_gtid(decoder, event->body, entry);
			break;
		case EVENT_QUERY:
		case EVENT_COMPRESSED_QUERY:
			decode_query(decoder, event, entry);
			break;
		case EVENT_XID:
			entry->kind = ENTRY_COMMIT;
			break;
		case EVENT_XA_PREPARE:
			decode_xa_prepare(decoder, event->body, entry);
			break;
		case EVENT_STOP:
		case EVENT_INTVAR:
		case EVENT_RAND:
		case EVENT_USER_VARIABLE:
		case EVENT_IGNORABLE:
		case EVENT_ROWS_QUERY:
		case EVENT_PREVIOUS_GTIDS:
		case EVENT_TRANSACTION_CONTEXT:
		case EVENT_VIEW_CHANGE:
		case EVENT_ANNOTATE_ROWS:
		case EVENT_CHECKPOINT:
		case EVENT_GTID_LIST:
		case EVENT_START_ENCRYPTION:
			pass_over(decoder, entry);
			break;
		case EVENT_BEGIN_LOAD:
		case EVENT_APPEND_BLOCK:
		case EVENT_EXECUTE_LOAD:
		case EVENT_DELETE_FILE:
			refuse(entry, STATEMENT_FORMAT_REASON);
			break;
		case EVENT_INCIDENT:
			refuse(entry, "the log has an incident, which means that MySQL could not log some "
						  "changes" LOAD_ANEW);
			break;
		default:
			decode_other(decoder, event, entry);
	}
}

/* Notes what the entry does to the transaction. */
static void
finish_entry(LogDecoder *decoder, LogEntry *entry)
{
	bool ends_transaction = entry->kind >= ENTRY_COMMIT && entry->kind <= ENTRY_XA_ROLLBACK;

	if (entry->kind <= ENTRY_TRUNCATE)
		decoder->has_lasting_change |= !entry->table->is_transactional;
	else if (decoder->has_lasting_change &&
			 (entry->kind == ENTRY_ROLLBACK || entry->kind == ENTRY_ROLLBACK_TO))
		refuse(entry, "the log rolls back a change to a table that has no transactions, so its "
					  "rows are not known" LOAD_ANEW);
	else if (ends_transaction && decoder->payload.is_open)
		refuse(entry, DAMAGED_LOG("a compressed transaction goes on after its end"));
	else if (ends_transaction)
	{
		decoder->phase = BETWEEN_TRANSACTIONS;
		decoder->has_lasting_change = false;
	}
}

/*
 * Moves past the event. Its header has only the low bits of its end, and since MariaDB 11.4 not
 * even those inside a transaction. Adding up lengths would not do, since MariaDB holds some events
 * back.
 */
static void
move_past(LogDecoder *decoder, const Event *event)
{
	LogPosition *end = &decoder->end;
	bool describes_file = event->type == EVENT_FORMAT || event->type == EVENT_START_ENCRYPTION;

	if (end->offset == FIRST_EVENT_OFFSET)
		decoder->start = *end;
	decoder->start.offset = end->offset;

	/* A file's first events are also sent to a reader that starts further on. */
	if ((event->flags & EVENT_IS_ARTIFICIAL) != 0 ||
		(describes_file && event->end_offset != end->offset + event->length))
		return;
	end->offset += event->length;
	if (event->end_offset != 0)
		end->offset += (uint32) (event->end_offset - end->offset);
	decoder->start.offset = end->offset - event->length;
}

static void
decode_in_file(LogDecoder *decoder, const Event *event, LogEntry *entry)
{
	move_past(decoder, event);
	if (event->type == EVENT_ROTATE)
		decode_rotate(decoder, event->body, entry);
	else if (event->type == EVENT_FORMAT)
		decode_format(decoder, event, entry);
	else if (!decoder->has_format)
		refuse(entry, DAMAGED_LOG("the file's format is not given"));
	else if (decoder->start.offset < decoder->first_offset)
	{
		if (decoder->end.offset > decoder->first_offset)
			refuse(entry, LOG_WAS_RESET);
	}
	else if (event->type != EVENT_PAYLOAD)
		decode_content(decoder, event, entry);
	else if (!open_payload(&decoder->payload, event->body))
		refuse(entry, DAMAGED_LOG("a compressed transaction's header cannot be read"));
}

void
decode_event(LogDecoder *decoder, Bytes bytes, LogEntry *entry)
{
	Event event;
	const char *damage = read_event(bytes, &decoder->format, &event);

	decoder->time = event.time;
	begin_entry(decoder, entry);
	if (damage != NULL)
		end_with(decoder, ENTRY_STOP, damage, entry);
	else if (event.type != EVENT_HEARTBEAT && event.type != EVENT_HEARTBEAT_V2)
		decode_in_file(decoder, &event, entry);
	else if (decoder->end.offset < decoder->first_offset)
		end_with(decoder, ENTRY_STOP, LOG_WAS_RESET, entry);
	else
		entry->kind = ENTRY_IDLE;
	finish_entry(decoder, entry);
}

/* The events in a payload have no checksums, and no places of their own. */
static void
decode_from_payload(LogDecoder *decoder, LogEntry *entry)
{
	Bytes bytes = take_payload_event(&decoder->payload);
	Event event;

	if (bytes.is_damaged || read_event(bytes, &(LogFormat){0}, &event) != NULL)
		refuse(entry, DAMAGED_LOG("a compressed transaction cannot be inflated"));
	else
		decode_content(decoder, &event, entry);
}

/* Gives the latest event's next entry. Returns false if it has no more. */
bool
decode_further(LogDecoder *decoder, LogEntry *entry)
{
	begin_entry(decoder, entry);
	if (has_more_rows(decoder->rows))
		read_next_row(decoder->rows, entry);
	else if (decoder->owes_commit)
	{
		decoder->owes_commit = false;
		entry->kind = ENTRY_COMMIT;
	}
	else if (decoder->payload.is_open)
		decode_from_payload(decoder, entry);
	else
		return false;
	finish_entry(decoder, entry);
	return true;
}
