/*
 * Asks the source for its log, as a replica does, and hands each event to the decoder. libmariadb
 * only carries the packets, since its own decoding fails on several events and types.
 */
#include "load/binlog/log_reader.h"

#include <mariadb/mysql.h>
#include <mariadb/mysqld_error.h>

#include "load/binlog/decoder.h"
#include "load/binlog/event.h"

/* An idle server sends ten heartbeats a second, so after this long the link is dead. */
#define SILENT_SECONDS 30

#define WAIT_AT_END 0  /* the request's flags */
#define PACKET_EVENT 0 /* the first byte of an answer */

/*
 * MySQL 8.4 has renamed the variables. NONE says that this reader knows of checksums, and wants
 * none on the event that comes before the file's format. Capability 4 is that of reading MariaDB's
 * GTIDs.
 */
#define REPLICA_SETTINGS                                                           \
	"SET @master_binlog_checksum = 'NONE', @source_binlog_checksum = 'NONE', "     \
	"@master_heartbeat_period = 100000000, @source_heartbeat_period = 100000000, " \
	"@mariadb_slave_capability = 4"

#define COLLATIONS_QUERY                                                \
	"SELECT id, character_set_name FROM information_schema.collations " \
	"WHERE id IS NOT NULL AND character_set_name NOT LIKE 'utf8%%'"

struct LogReader
{
	SourceUrl url;
	SourceServer *source; /* NULL if it could not be reached */
	Arena arena;
	ServerHabits habits;
	LogDecoder *decoder;
	SourceError error;
	char *reason;
};

static bool
read_collations(LogReader *reader)
{
	SourceResult *result = try_source_query(reader->source, &reader->error, COLLATIONS_QUERY);

	if (result == NULL)
		return false;
	for (int row = 0; row < result->rows; row++)
	{
		Collation collation = {(int) strtol(source_value(result, row, 0), NULL, 10),
							   mysql_charset(source_value(result, row, 1))};

		if (collation.charset != NULL)
			*vector_push(&reader->arena, reader->habits.collations) = collation;
	}
	free_source_result(result);
	return true;
}

static bool
read_whole_double(LogReader *reader)
{
	SourceResult *result =
		try_source_query(reader->source, &reader->error, "SELECT /*!50708 JSON_ARRAY */ (1e0)");

	if (result == NULL)
		return false;
	if (strcmp(source_value(result, 0, 0), "[1]") == 0)
		reader->habits.whole_double = AS_INTEGER;
	free_source_result(result);
	return true;
}

static bool
prepare_session(LogReader *reader)
{
	free_source_result(try_source_query(reader->source, &reader->error, REPLICA_SETTINGS));
	return reader->error.text == NULL && read_collations(reader) && read_whole_double(reader);
}

/* The server ends any other reader with the same id. People give their replicas small numbers. */
static unsigned int
random_server_id(void)
{
	uint32 id;

	if (!pg_strong_random(&id, sizeof(id)))
		pg_fatal("could not generate a random number");
	return id >> 2 | 1U << 30;
}

static void
append_little_endian(StringInfo out, uint32 number, int length)
{
	for (int i = 0; i < length; i++)
		appendStringInfoChar(out, (char) (number >> 8 * i));
}

/* mariadb_rpl_open() would send the same, but Debian's copy of its header does not compile. */
static void
ask_for_log(LogReader *reader, LogPosition from)
{
	MYSQL *connection = reader->source->connection;
	my_bool leaves_answer_unread = true;
	StringInfoData request;

	initStringInfo(&request);
	append_little_endian(&request, offset_to_ask_for(from), 4);
	append_little_endian(&request, WAIT_AT_END, 2);
	append_little_endian(&request, random_server_id(), 4);
	appendStringInfoString(&request, from.file);
	if (connection->methods->db_command(connection, COM_BINLOG_DUMP, request.data, request.len,
										leaves_answer_unread, NULL) != 0)
		note_source_error(reader->source, &reader->error);
	pg_free(request.data);
}

LogReader *
open_log(const SourceUrl *url, Report *report, const Catalog *catalog, LogPosition from)
{
	LogReader *reader = pg_malloc(sizeof(LogReader));

	*reader = (LogReader){.url = *url};
	reader->url.read_seconds = SILENT_SECONDS;

	/* The log must be readable up to a DROP DATABASE. */
	reader->url.database = NULL;
	reader->source = try_source(&reader->url, report, &reader->error);
	if (reader->source != NULL && prepare_session(reader))
		ask_for_log(reader, from);
	reader->decoder = start_decoder(catalog, &reader->habits, from);
	return reader;
}

static const char *
cure_for(const LogReader *reader)
{
	const SourceError *error = &reader->error;

	if (reader->source == NULL && error->number == ER_ACCESS_DENIED_ERROR)
		return "Check the user's password, and run the command again.";
	if (reader->source == NULL)
		return "Check the URL and the user's grants, and run the command again.";
	if (error->number == ER_ACCESS_DENIED_ERROR || error->number == ER_SPECIFIC_ACCESS_DENIED_ERROR)
		return "GRANT REPLICATION SLAVE ON *.* to this user, and run the command again.";
	if (error->number != ER_MASTER_FATAL_ERROR_READING_BINLOG)
		return "Run the command again, and if that does not help, load the tables anew.";
	if (strstr(error->text, "not find") != NULL)
		return "The file has been purged, or the log was reset. Let MySQL keep its log for longer "
			   "(binlog_expire_logs_seconds), and load the tables anew.";
	return "The log is damaged, has been reset, or has lost its end in a crash. To go on, load the "
		   "tables anew.";
}

static void
end_at_error(LogReader *reader, LogEntry *entry)
{
	if (reader->error.is_passing)
	{
		end_with(reader->decoder, ENTRY_LOST, reader->error.text, entry);
		return;
	}
	pg_free(reader->reason);
	reader->reason = psprintf("could not read MySQL's binary log: %s\n  %s", reader->error.text,
							  cure_for(reader));
	end_with(reader->decoder, ENTRY_STOP, reader->reason, entry);
}

void
read_log_entry(LogReader *reader, LogEntry *entry)
{
	if (reader->error.text != NULL)
	{
		end_at_error(reader, entry);
		return;
	}
	if (decode_further(reader->decoder, entry))
		return;

	MYSQL *connection = reader->source->connection;
	unsigned long length = mysql_net_read_packet(connection);

	if ((unsigned int) length == packet_error)
	{
		note_source_error(reader->source, &reader->error);
		end_at_error(reader, entry);
	}
	else if (length == 0 || connection->net.read_pos[0] != PACKET_EVENT)
		end_with(reader->decoder, ENTRY_LOST, "the server has stopped sending its log", entry);
	else
		decode_event(reader->decoder, bytes_at(connection->net.read_pos + 1, length - 1), entry);
}

void
close_log(LogReader *reader)
{
	if (reader->source != NULL)
		abandon_source(reader->source);
	end_decoder(reader->decoder);
	arena_free(&reader->arena);
	pg_free(reader->error.text);
	pg_free(reader->reason);
	pg_free(reader);
}
