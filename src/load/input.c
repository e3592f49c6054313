/* Reads a file or standard input, through gzip and, where the lexer could not read it, iconv. */
#include "load/load.h"

#include <fcntl.h>
#include <iconv.h>
#include <sys/stat.h>
#include <unistd.h>
#include <zlib.h>

#define CHUNK_SIZE 65536

struct Input
{
	const char *path;
	gzFile file;
	int64 size; /* zero if it is not a regular file */
	iconv_t converter;
	bool is_unicode; /* what comes out is UTF-8, whatever the script says */
	bool is_script;
	bool ended;
	bool held_return; /* a CR that may be half of a CRLF */
	StringInfoData raw;
};

static void
read_raw(Input *input)
{
	int status;

	enlargeStringInfo(&input->raw, CHUNK_SIZE);

	int count = gzread(input->file, input->raw.data + input->raw.len, CHUNK_SIZE);
	const char *problem = gzerror(input->file, &status);

	if (count < 0 || (count == 0 && status != Z_OK))
	{
		clear_progress();
		pg_fatal("could not read \"%s\": %s", input->path,
				 status == Z_BUF_ERROR ? "the compressed file is truncated"
				 : status == Z_ERRNO   ? strerror(errno)
									   : problem);
	}
	input->raw.len += count;
	input->raw.data[input->raw.len] = '\0';
	input->ended = count == 0;
	show_progress(input->path, gzoffset(input->file), input->size);
}

static void
drop_raw(Input *input, int count)
{
	input->raw.len -= count;
	memmove(input->raw.data, input->raw.data + count, input->raw.len + 1);
}

static bool
starts_with(const Input *input, const char *bytes, int length)
{
	return input->raw.len >= length && memcmp(input->raw.data, bytes, length) == 0;
}

/* SQL starts with ASCII, so even with no byte-order mark the NULs give UTF-16 away. */
static const char *
marked_encoding(Input *input)
{
	static const struct
	{
		const char *mark;
		int length;
		const char *encoding;
	} marks[] = {{"\xEF\xBB\xBF", 3, "UTF-8"},
				 {"\xFF\xFE\0\0", 4, "UTF-32LE"},
				 {"\0\0\xFE\xFF", 4, "UTF-32BE"},
				 {"\xFF\xFE", 2, "UTF-16LE"},
				 {"\xFE\xFF", 2, "UTF-16BE"}};
	const char *bytes = input->raw.data;

	for (size_t i = 0; i < lengthof(marks); i++)
		if (starts_with(input, marks[i].mark, marks[i].length))
		{
			drop_raw(input, marks[i].length);
			return marks[i].encoding;
		}
	if (!input->is_script || input->raw.len < 4 || (bytes[0] == '\0') == (bytes[1] == '\0') ||
		(bytes[0] == '\0') != (bytes[2] == '\0') || (bytes[1] == '\0') != (bytes[3] == '\0'))
		return NULL;
	return bytes[0] == '\0' ? "UTF-16BE" : "UTF-16LE";
}

static void
refuse_archives(const Input *input)
{
	static const char *const signatures[][2] = {{"PK\003\004", "unzip -p"},
												{"BZh", "bzcat"},
												{"\3757zXZ", "xzcat"},
												{"\x28\xB5\x2F\xFD", "zstdcat"}};

	for (size_t i = 0; i < lengthof(signatures); i++)
		if (starts_with(input, signatures[i][0], (int) strlen(signatures[i][0])))
			pg_fatal("\"%s\" is compressed, but not with gzip; pipe it through %s", input->path,
					 signatures[i][1]);
}

static const char *
choose_encoding(Input *input)
{
	const char *marked = marked_encoding(input);
	const char *names = input->is_script ? strstr(input->raw.data, "SET NAMES ") : NULL;

	if (marked != NULL)
		return marked;
	if (options.encoding != NULL || names == NULL)
		return options.encoding != NULL && charset_is_multibyte(options.encoding)
				   ? iconv_name(options.encoding)
				   : NULL;
	names += strlen("SET NAMES ");
	names += strspn(names, "'\"");
	names = pnstrdup(
		names, strspn(names, "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789"));
	return charset_is_multibyte(names) ? iconv_name(names) : NULL;
}

Input *
open_input(const char *path, bool is_script)
{
	Input *input = pg_malloc0(sizeof(Input));
	int descriptor = strcmp(path, "-") == 0 ? dup(STDIN_FILENO) : open(path, O_RDONLY);
	struct stat status;

	if (descriptor < 0 || fstat(descriptor, &status) != 0 ||
		(input->file = gzdopen(descriptor, "rb")) == NULL)
		pg_fatal("could not read \"%s\": %m", path);
	gzbuffer(input->file, CHUNK_SIZE);
	input->path = path;
	input->size = S_ISREG(status.st_mode) ? status.st_size : 0;
	input->is_script = is_script;
	initStringInfo(&input->raw);
	read_raw(input);
	if (is_script)
		refuse_archives(input);

	const char *encoding = choose_encoding(input);

	input->is_unicode = encoding != NULL;
	input->converter = encoding != NULL && !charset_is_utf8(encoding)
						   ? iconv_open("UTF-8", encoding)
						   : NO_CONVERTER;
	return input;
}

bool
input_is_unicode(const Input *input)
{
	return input->is_unicode;
}

static void
convert(Input *input, StringInfo buffer)
{
	size_t in_left = input->raw.len;
	size_t out_left = 4 * in_left;

	enlargeStringInfo(buffer, (int) out_left);

	char *in = input->raw.data;
	char *out = buffer->data + buffer->len;

	if (iconv(input->converter, &in, &in_left, &out, &out_left) == (size_t) -1 &&
		(errno != EINVAL || input->ended))
	{
		clear_progress();
		pg_fatal(
			"\"%s\" %s", input->path,
			errno == EINVAL
				? "ends in the middle of a character, so it is truncated"
				: "is not in the encoding that it declares; name its encoding with --encoding");
	}
	buffer->len = (int) (out - buffer->data);
	drop_raw(input, (int) (in - input->raw.data));
}

/* The mysql client reads CRLF as LF, inside strings too. */
static void
join_line_ends(Input *input, StringInfo buffer, int start)
{
	char *end = buffer->data + buffer->len;
	char *out = memchr(buffer->data + start, '\r', buffer->len - start);

	input->held_return = false;
	if (out == NULL)
		return;
	for (const char *in = out; in < end; in++)
	{
		if (*in == '\r' && in + 1 == end && !input->ended)
			input->held_return = true;
		else if (*in != '\r' || in + 1 == end || in[1] != '\n')
			*out++ = *in;
	}
	buffer->len = (int) (out - buffer->data);
}

/* Appends at least this many bytes. False if the input ends first. */
bool
read_input(Input *input, StringInfo buffer, int wanted)
{
	for (int goal = buffer->len + wanted; buffer->len < goal;)
	{
		int start = buffer->len;

		if (input->held_return)
			appendStringInfoChar(buffer, '\r');
		if (input->converter != NO_CONVERTER)
			convert(input, buffer);
		else
		{
			appendBinaryStringInfo(buffer, input->raw.data, input->raw.len);
			resetStringInfo(&input->raw);
		}
		if (input->is_script)
			join_line_ends(input, buffer, start);
		buffer->data[buffer->len] = '\0';
		if (input->ended)
			return false;
		read_raw(input);
	}
	return true;
}

void
close_input(Input *input)
{
	if (input->converter != NO_CONVERTER)
		iconv_close(input->converter);
	gzclose(input->file);
	pg_free(input->raw.data);
	pg_free(input);
}
