/* Checks an event's length and checksum, and reads its header. */
#include "load/binlog/event.h"

#include <zlib.h>

#define CHECKSUM_BYTES 4
#define CHECKSUM_IS_CRC32 1
#define LOG_VERSION 4
#define SERVER_VERSION_BYTES 50

static int
version_number(const char *text)
{
	int version = 0;

	for (int part = 0; part < 3; part++)
	{
		char *end;

		version = version * 100 + (int) (strtoul(text, &end, 10) % 100);
		text = end + (*end == '.');
	}
	return version;
}

/* This event ends with the kind of checksum and room for one, even if the file has none. */
static bool
read_format(Bytes body, LogFormat *format)
{
	char server[SERVER_VERSION_BYTES + 1] = {0};
	int log_version = (int) take_little_endian(&body, 2);
	Bytes server_field = take_bytes(&body, SERVER_VERSION_BYTES);

	memcpy(server, server_field.at, bytes_left(&server_field));
	take_bytes(&body, sizeof(uint32));
	if (log_version != LOG_VERSION || take_byte(&body) != EVENT_HEADER_BYTES ||
		bytes_left(&body) <= CHECKSUM_BYTES)
		return false;

	int checksum_kind = body.end[-CHECKSUM_BYTES - 1];

	*format = (LogFormat){.has_checksums = checksum_kind == CHECKSUM_IS_CRC32,
						  .is_mariadb = strstr(server, "MariaDB") != NULL,
						  .version = version_number(server)};
	return checksum_kind <= CHECKSUM_IS_CRC32;
}

/* Returns NULL, or why the event cannot be read. A format description sets "format". */
const char *
read_event(Bytes bytes, LogFormat *format, Event *event)
{
	Bytes whole = bytes;

	event->time = (uint32) take_little_endian(&bytes, 4);
	event->type = take_byte(&bytes);
	take_bytes(&bytes, sizeof(uint32));
	event->length = (uint32) take_little_endian(&bytes, 4);
	event->end_offset = (uint32) take_little_endian(&bytes, 4);
	event->flags = (int) take_little_endian(&bytes, 2);
	if (bytes.is_damaged || event->length != bytes_left(&whole))
		return DAMAGED_LOG("an event's length is wrong");
	if (event->type == EVENT_FORMAT && !read_format(bytes, format))
		return DAMAGED_LOG("the file's format is not known");
	event->body = bytes;
	if (!format->has_checksums)
		return NULL;
	event->body = take_bytes(&bytes, bytes_left(&bytes) - CHECKSUM_BYTES);
	if (bytes.is_damaged || take_little_endian(&bytes, CHECKSUM_BYTES) !=
								crc32(0, whole.at, event->length - CHECKSUM_BYTES))
		return DAMAGED_LOG("an event's checksum is wrong");
	return NULL;
}
