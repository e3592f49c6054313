/* Holds a transaction's changes in bounded memory. */
#include "load/follow/spool.h"

#include <unistd.h>

#include "port/pg_bswap.h"

#include "load/server/output_script.h"

Spool
empty_spool(void)
{
	Spool spool = {0};

	initStringInfo(&spool.latest);
	return spool;
}

int64
spool_size(const Spool *spool)
{
	return spool->file_bytes + spool->latest.len;
}

/* Call this after each whole change. */
void
spill_if_full(Spool *spool)
{
	if (spool->latest.len < SPOOL_BYTES)
		return;
	if (spool->file == NULL)
		spool->file = open_temporary_file();
	if (fseeko(spool->file, spool->file_bytes, SEEK_SET) != 0 ||
		fwrite(spool->latest.data, spool->latest.len, 1, spool->file) != 1 ||
		fflush(spool->file) != 0)
		pg_fatal("could not write a large transaction to a temporary file: %m");
	spool->file_bytes += spool->latest.len;
	resetStringInfo(&spool->latest);
}

void
truncate_spool(Spool *spool, int64 size)
{
	spool->file_bytes = Min(spool->file_bytes, size);
	spool->latest.len = (int) (size - spool->file_bytes);
	if (spool->file_bytes == 0 && spool->file != NULL)
	{
		fclose(spool->file);
		spool->file = NULL;
	}
}

uint32
number_at(const char *bytes)
{
	uint32 number;

	memcpy(&number, bytes, sizeof(number));
	return pg_ntoh32(number);
}

static void
read_file(const Spool *spool, int64 start, int length, StringInfo piece)
{
	resetStringInfo(piece);
	enlargeStringInfo(piece, length);
	piece->len = (int) pread(fileno(spool->file), piece->data, length, start);
	if (piece->len != length)
		pg_fatal("could not read a temporary file: %m");
}

/* Puts some whole changes from "start" on into "piece": at least one, and none past "end". */
void
read_spool(const Spool *spool, int64 start, int64 end, StringInfo piece)
{
	if (start >= spool->file_bytes)
	{
		resetStringInfo(piece);
		appendBinaryStringInfo(piece, spool->latest.data + (start - spool->file_bytes),
							   (int) (end - start));
		return;
	}
	read_file(spool, start, (int) Min(Min(end, spool->file_bytes) - start, SPOOL_BYTES), piece);

	int whole = 0;

	while (piece->len - whole >= (int) sizeof(uint32) &&
		   number_at(piece->data + whole) <= (uint32) (piece->len - whole))
		whole += (int) number_at(piece->data + whole);
	if (whole == 0)
		read_file(spool, start, (int) number_at(piece->data), piece);
	else
		piece->len = whole;
}

void
free_spool(Spool *spool)
{
	truncate_spool(spool, 0);
	pg_free(spool->latest.data);
}
