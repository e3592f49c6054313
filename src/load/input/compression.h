/* Reads a file descriptor, and unpacks gzip and zstd. */
#ifndef FKMYSQL_LOAD_INPUT_COMPRESSION_H
#define FKMYSQL_LOAD_INPUT_COMPRESSION_H

#include "load/common/messages.h"

/* What decides that a file is compressed. */
typedef enum CompressionSign
{
	SIGN_CONTENT, /* its first bytes */
	SIGN_NAME,    /* its name, and it is an error if the first bytes disagree */
	SIGN_BOTH
} CompressionSign;

typedef struct Unpacker Unpacker;

extern size_t length_without_compression(const char *name);
extern Unpacker *begin_unpacking(Report *report, const char *path, int descriptor,
								 CompressionSign sign);
extern int read_unpacked(Unpacker *unpacker, char *into, int wanted);
extern bool is_compressed(const Unpacker *unpacker);
extern int64 packed_bytes_read(const Unpacker *unpacker);
extern void end_unpacking(Unpacker *unpacker);

#endif
