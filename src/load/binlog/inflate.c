/* A payload is inflated a piece at a time, since it holds a whole transaction. */
#include "load/binlog/inflate.h"

#define ZLIB_CONST
#include <zlib.h>
#include <zstd.h>

#include "common/logging.h"

#include "load/binlog/event.h"

#define PIECE_BYTES (128 * 1024)
#define LONGEST_INFLATED (0x3FFFFFFF - 2 * PIECE_BYTES)
#define BEST_ZLIB_RATIO 1032

/* These are the parts of the byte that starts what MariaDB has compressed. */
#define METHOD_MASK 0xF0
#define METHOD_ZLIB 0x80
#define LACKS_ZLIB_HEADER 0x08
#define LENGTH_BYTES_MASK 0x07

/* These are the fields that start a payload, and the values of the second. */
#define FIELD_END 0
#define FIELD_COMPRESSION 2
#define COMPRESSION_ZSTD 0
#define COMPRESSION_NONE 255

/* MariaDB gives this form to a statement, to rows, and to a column's value. */
bool
append_inflated(StringInfo out, Bytes compressed)
{
	int header = take_byte(&compressed);
	uint64 length = take_big_endian(&compressed, header & LENGTH_BYTES_MASK);
	z_stream stream = {.next_in = compressed.at, .avail_in = (uInt) bytes_left(&compressed)};

	if ((header & METHOD_MASK) != METHOD_ZLIB || length > LONGEST_INFLATED ||
		length > BEST_ZLIB_RATIO * (uint64) stream.avail_in)
		return false;
	if (inflateInit2(&stream, header & LACKS_ZLIB_HEADER ? -MAX_WBITS : MAX_WBITS) != Z_OK)
		pg_fatal("out of memory");
	enlargeStringInfo(out, (int) length);
	stream.next_out = (Bytef *) out->data + out->len;
	stream.avail_out = (uInt) length;

	bool is_whole = inflate(&stream, Z_FINISH) == Z_STREAM_END && stream.avail_out == 0;

	out->len += (int) stream.total_out;
	out->data[out->len] = '\0';
	inflateEnd(&stream);
	return is_whole;
}

/* Returns false if the event is damaged. Its body must last until the payload has closed. */
bool
open_payload(Payload *payload, Bytes body)
{
	uint64 compression = COMPRESSION_NONE;

	for (uint64 field; (field = take_packed(&body)) != FIELD_END;)
	{
		Bytes value = take_bytes(&body, take_packed(&body));

		if (field == FIELD_COMPRESSION)
			compression = take_packed(&value);
	}
	if (body.is_damaged || (compression != COMPRESSION_ZSTD && compression != COMPRESSION_NONE))
		return false;
	if (payload->context == NULL)
	{
		initStringInfo(&payload->inflated);
		if ((payload->context = ZSTD_createDCtx()) == NULL)
			pg_fatal("out of memory");
	}
	resetStringInfo(&payload->inflated);
	payload->is_open = true;
	payload->is_compressed = compression == COMPRESSION_ZSTD;
	payload->input = body;
	return true;
}

/* Returns false if there is no more. */
static bool
inflate_piece(Payload *payload)
{
	StringInfo inflated = &payload->inflated;
	ZSTD_inBuffer in = {payload->input.at, bytes_left(&payload->input), 0};

	if (in.size == 0 && !payload->is_inside_frame)
		return false;
	if (!payload->is_compressed)
	{
		append_bytes(inflated, take_bytes(&payload->input, Min(in.size, PIECE_BYTES)));
		return true;
	}
	enlargeStringInfo(inflated, PIECE_BYTES);

	ZSTD_outBuffer out = {inflated->data + inflated->len, PIECE_BYTES, 0};
	size_t status = ZSTD_decompressStream(payload->context, &out, &in);

	take_bytes(&payload->input, in.pos);
	inflated->len += (int) out.pos;
	payload->is_inside_frame = status != 0;
	payload->input.is_damaged |= ZSTD_isError(status) || (in.pos == 0 && out.pos == 0);
	return !payload->input.is_damaged;
}

/* Returns the bytes after the cursor, of which there are as many as wanted if the payload has them.
 */
static Bytes
inflate_at_least(Payload *payload, uint64 wanted)
{
	StringInfo inflated = &payload->inflated;

	if ((uint64) (inflated->len - inflated->cursor) < wanted && wanted <= LONGEST_INFLATED)
	{
		inflated->len -= inflated->cursor;
		memmove(inflated->data, inflated->data + inflated->cursor, inflated->len);
		inflated->cursor = 0;
		while ((uint64) inflated->len < wanted && inflate_piece(payload))
			continue;
	}
	return bytes_at(inflated->data + inflated->cursor, inflated->len - inflated->cursor);
}

/*
 * Returns the next event, which lasts until the next call. The payload closes as its last event is
 * taken, so the caller can tell that a commit is at the end.
 */
Bytes
take_payload_event(Payload *payload)
{
	Bytes header = inflate_at_least(payload, EVENT_HEADER_BYTES);

	take_bytes(&header, EVENT_LENGTH_OFFSET);

	uint64 length = take_little_endian(&header, 4);
	Bytes rest = inflate_at_least(payload, length + 1);
	Bytes event = take_bytes(&rest, length);

	payload->inflated.cursor += (int) bytes_left(&event);
	payload->is_open = bytes_left(&rest) > 0;
	event.is_damaged |= payload->input.is_damaged;
	return event;
}

void
free_payload(Payload *payload)
{
	ZSTD_freeDCtx(payload->context);
	pg_free(payload->inflated.data);
}
