/*
 * Unpacks a file that is a series of gzip members and zstd frames. zlib's own gzread() would not
 * do, since it drops whatever follows the last member.
 */
#include "load/input/compression.h"

#include <unistd.h>
#include <zlib.h>
#include <zstd.h>

#define PACKED_BYTES 65536
#define MARK_BYTES 4
#define GZIP_MARK "\x1F\x8B"
#define ZSTD_MARK "\x28\xB5\x2F\xFD"
#define GZIP_ONLY (MAX_WBITS + 16)
#define TRUNCATED "the compressed file is truncated"

typedef enum Method
{
	METHOD_NONE,
	METHOD_GZIP,
	METHOD_ZSTD
} Method;

struct Unpacker
{
	Report *report;
	const char *path;
	int descriptor;
	bool is_compressed;
	Method method; /* of the stream that is being read; METHOD_NONE between two */
	z_stream gzip;
	ZSTD_DStream *zstd;
	int64 bytes_read;
	bool at_end;
	size_t start; /* the bytes from here to "end" have been read and not yet used */
	size_t end;
	unsigned char packed[PACKED_BYTES];
};

static void refuse(const Unpacker *unpacker, const char *reason) __attribute__((noreturn));

static void
refuse(const Unpacker *unpacker, const char *reason)
{
	stop(unpacker->report, (InputPlace){0}, "could not read \"%s\": %s", unpacker->path, reason);
}

/* Returns the length that a file's name has without the ending that compression gave it. */
size_t
length_without_compression(const char *name)
{
	const char *dot = strrchr(name, '.');

	return dot != NULL && (strcmp(dot, ".gz") == 0 || strcmp(dot, ".zst") == 0)
			   ? (size_t) (dot - name)
			   : strlen(name);
}

/* Makes this many bytes available if the file has them, and returns how many there are. */
static size_t
fill(Unpacker *unpacker, size_t wanted)
{
	while (unpacker->end - unpacker->start < wanted && !unpacker->at_end)
	{
		unpacker->end -= unpacker->start;
		memmove(unpacker->packed, unpacker->packed + unpacker->start, unpacker->end);
		unpacker->start = 0;

		ssize_t count = read(unpacker->descriptor, unpacker->packed + unpacker->end,
							 PACKED_BYTES - unpacker->end);

		if (count < 0)
			refuse(unpacker, strerror(errno));
		unpacker->at_end = count == 0;
		unpacker->end += count;
		unpacker->bytes_read += count;
	}
	return unpacker->end - unpacker->start;
}

static Method
next_method(Unpacker *unpacker)
{
	size_t count = fill(unpacker, MARK_BYTES);
	const unsigned char *next = unpacker->packed + unpacker->start;

	if (count >= strlen(GZIP_MARK) && memcmp(next, GZIP_MARK, strlen(GZIP_MARK)) == 0)
		return METHOD_GZIP;
	if (count < MARK_BYTES)
		return METHOD_NONE;

	/* pzstd starts its files with a frame that holds no data. */
	bool is_skippable = (next[0] & 0xF0) == 0x50 && memcmp(next + 1, "\x2A\x4D\x18", 3) == 0;

	return is_skippable || memcmp(next, ZSTD_MARK, MARK_BYTES) == 0 ? METHOD_ZSTD : METHOD_NONE;
}

/* Returns an unpacker, which passes the bytes through if they are not compressed. */
Unpacker *
begin_unpacking(Report *report, const char *path, int descriptor, CompressionSign sign)
{
	Unpacker *unpacker = pg_malloc0(sizeof(Unpacker));
	bool has_name = path[length_without_compression(path)] != '\0';

	unpacker->report = report;
	unpacker->path = path;
	unpacker->descriptor = descriptor;
	unpacker->is_compressed =
		(has_name || sign == SIGN_CONTENT) && next_method(unpacker) != METHOD_NONE;
	if (has_name && !unpacker->is_compressed && fill(unpacker, MARK_BYTES) < MARK_BYTES)
		refuse(unpacker, TRUNCATED);
	if (has_name && !unpacker->is_compressed && sign == SIGN_NAME)
		refuse(unpacker, "it is damaged, or is not compressed as its name says");
	return unpacker;
}

/* Begins the next stream, and returns false if the file has ended. Zeros may pad a file. */
static bool
begin_stream(Unpacker *unpacker)
{
	unpacker->method = next_method(unpacker);
	if (unpacker->method == METHOD_GZIP &&
		(unpacker->gzip.state != NULL ? inflateReset(&unpacker->gzip)
									  : inflateInit2(&unpacker->gzip, GZIP_ONLY)) != Z_OK)
		pg_fatal("out of memory");
	if (unpacker->method == METHOD_ZSTD && unpacker->zstd == NULL)
	{
		if ((unpacker->zstd = ZSTD_createDStream()) == NULL)
			pg_fatal("out of memory");

		/* zstd --long may use a larger window than the library accepts by default. */
		ZSTD_DCtx_setParameter(unpacker->zstd, ZSTD_d_windowLogMax,
							   ZSTD_dParam_getBounds(ZSTD_d_windowLogMax).upperBound);
	}
	while (unpacker->method == METHOD_NONE && fill(unpacker, 1) > 0)
		if (unpacker->packed[unpacker->start++] != 0)
			refuse(unpacker, "something that is not compressed follows its compressed data");
	return unpacker->method != METHOD_NONE;
}

static void
unpack_gzip(Unpacker *unpacker, ZSTD_inBuffer *in, ZSTD_outBuffer *out)
{
	z_stream *gzip = &unpacker->gzip;

	gzip->next_in = unpacker->packed + in->pos;
	gzip->avail_in = (uInt) (in->size - in->pos);
	gzip->next_out = (Bytef *) out->dst + out->pos;
	gzip->avail_out = (uInt) (out->size - out->pos);

	int status = inflate(gzip, Z_NO_FLUSH);

	if (status == Z_STREAM_END)
		unpacker->method = METHOD_NONE;
	else if (status != Z_OK && status != Z_BUF_ERROR)
		refuse(unpacker, psprintf("the compressed file is damaged: %s",
								  gzip->msg != NULL ? gzip->msg : zError(status)));
	in->pos = in->size - gzip->avail_in;
	out->pos = out->size - gzip->avail_out;
}

static void
unpack_zstd(Unpacker *unpacker, ZSTD_inBuffer *in, ZSTD_outBuffer *out)
{
	size_t status = ZSTD_decompressStream(unpacker->zstd, out, in);

	if (ZSTD_isError(status))
		refuse(unpacker, psprintf("the compressed file is damaged: %s", ZSTD_getErrorName(status)));
	if (status == 0)
		unpacker->method = METHOD_NONE;
}

/* Returns how many bytes it has read, which is less than "wanted" only at the end of the file. */
int
read_unpacked(Unpacker *unpacker, char *into, int wanted)
{
	ZSTD_outBuffer out = {into, wanted, 0};

	while (!unpacker->is_compressed && out.pos < out.size && fill(unpacker, 1) > 0)
	{
		size_t count = Min(out.size - out.pos, unpacker->end - unpacker->start);

		memcpy(into + out.pos, unpacker->packed + unpacker->start, count);
		unpacker->start += count;
		out.pos += count;
	}
	while (unpacker->is_compressed && out.pos < out.size &&
		   (unpacker->method != METHOD_NONE || begin_stream(unpacker)))
	{
		bool has_input = fill(unpacker, 1) > 0;
		ZSTD_inBuffer in = {unpacker->packed, unpacker->end, unpacker->start};
		size_t before = out.pos;

		(unpacker->method == METHOD_GZIP ? unpack_gzip : unpack_zstd)(unpacker, &in, &out);
		unpacker->start = in.pos;
		if (!has_input && out.pos == before && unpacker->method != METHOD_NONE)
			refuse(unpacker, TRUNCATED);
	}
	return (int) out.pos;
}

bool
is_compressed(const Unpacker *unpacker)
{
	return unpacker->is_compressed;
}

int64
packed_bytes_read(const Unpacker *unpacker)
{
	return unpacker->bytes_read;
}

/* Frees the unpacker. The caller closes the descriptor. */
void
end_unpacking(Unpacker *unpacker)
{
	if (unpacker->gzip.state != NULL)
		inflateEnd(&unpacker->gzip);
	ZSTD_freeDStream(unpacker->zstd);
	pg_free(unpacker);
}
