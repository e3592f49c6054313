/* Reads a file or standard input, unpacks it, and converts what the lexer could not read. */
#include "load/input/stream.h"

#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>

#include "load/input/compression.h"

#define READ_BYTES 65536

struct Input
{
	const char *path;
	Report *report;
	int descriptor;
	Unpacker *unpacker; /* NULL if the bytes have been unpacked before */
	int64 size;         /* zero if it is not a regular file */
	iconv_t converter;
	bool is_unicode; /* what comes out is UTF-8, whatever the script says */
	bool is_script;
	bool ended;
	bool held_return; /* a CR that may be half of a CRLF */
	StringInfoData raw;
	ScriptCopy *copy; /* gets all that comes out; or NULL */
	bool is_range;
	int64 start;
	int64 position;
};

static int
read_as_it_is(Input *input, char *into)
{
	if (!input->is_range)
		return (int) read(input->descriptor, into, READ_BYTES);
	return (int) pread(input->descriptor, into, Min(READ_BYTES, input->size - input->position),
					   input->start + input->position);
}

static void
read_raw(Input *input)
{
	enlargeStringInfo(&input->raw, READ_BYTES);

	char *into = input->raw.data + input->raw.len;
	int count = input->unpacker != NULL ? read_unpacked(input->unpacker, into, READ_BYTES)
										: read_as_it_is(input, into);

	if (count < 0)
		stop(input->report, (InputPlace){0}, "could not read \"%s\": %s", input->path,
			 strerror(errno));
	input->raw.len += count;
	input->raw.data[input->raw.len] = '\0';
	input->ended = count == 0;
	input->position += count;
	show_progress(input->report, input->path,
				  input->unpacker != NULL ? packed_bytes_read(input->unpacker) : input->position,
				  input->size);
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

/*
 * Returns the encoding that a byte-order mark shows, and drops the mark, or else returns NULL. SQL
 * starts with ASCII, so even with no mark a script's NULs give UTF-16 away.
 */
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
	static const char *const signatures[][2] = {
		{"PK\003\004", "unzip -p"},     {"BZh", "bzcat"},     {"\3757zXZ", "xzcat"},
		{"\x04\x22\x4D\x18", "lz4cat"}, {"\x1F\x8B", "zcat"}, {"\x28\xB5\x2F\xFD", "zstdcat"}};

	for (size_t i = 0; i < lengthof(signatures); i++)
		if (starts_with(input, signatures[i][0], (int) strlen(signatures[i][0])))
			pg_fatal("\"%s\" is compressed twice, or not with gzip or zstd; pipe it through %s",
					 input->path, signatures[i][1]);
}

static CompressionSign
sign_of(InputKind kind)
{
	if (kind == INPUT_DUMPED)
		return SIGN_NAME;
	return kind == INPUT_BYTES ? SIGN_BOTH : SIGN_CONTENT;
}

/*
 * Opens a file, or standard input for "-". The character set is NULL unless the user or LOAD DATA
 * has named one.
 */
Input *
open_input(Report *report, const char *path, InputKind kind, const Charset *charset)
{
	Input *input = pg_malloc(sizeof(Input));
	struct stat status;

	*input =
		(Input){.path = path,
				.report = report,
				.descriptor = strcmp(path, "-") == 0 ? dup(STDIN_FILENO) : open(path, O_RDONLY),
				.is_script = kind == INPUT_SCRIPT};
	if (input->descriptor < 0 || fstat(input->descriptor, &status) != 0)
		stop(report, (InputPlace){0}, "could not read \"%s\": %s", path, strerror(errno));
	input->unpacker = begin_unpacking(report, path, input->descriptor, sign_of(kind));
	input->size = S_ISREG(status.st_mode) ? status.st_size : 0;
	initStringInfo(&input->raw);
	read_raw(input);
	if (input->is_script)
		refuse_archives(input);

	const char *encoding = kind <= INPUT_TEXT ? marked_encoding(input) : NULL;

	if (encoding == NULL && charset != NULL && charset->coding == CODING_WIDE)
		encoding = charset->iconv_name;
	input->is_unicode = encoding != NULL;
	input->converter = encoding != NULL && strcmp(encoding, "UTF-8") != 0
						   ? iconv_open("UTF-8", encoding)
						   : NO_CONVERTER;
	return input;
}

/*
 * Returns an input for bytes that have already been unpacked and converted. The path is only for
 * messages.
 */
Input *
adopt_input(Report *report, const char *path, int descriptor)
{
	Input *input = pg_malloc(sizeof(Input));

	*input = (Input){
		.path = path, .report = report, .descriptor = descriptor, .converter = NO_CONVERTER};
	initStringInfo(&input->raw);
	return input;
}

Input *
input_of_range(Report *report, const FileRange *range)
{
	Input *input = adopt_input(report, range->path, open_range(range));

	input->is_range = true;
	input->start = range->start;
	input->size = range->end - range->start;
	return input;
}

/* Makes the input add all that it reads to the copy. This must precede the first read_input(). */
void
copy_input_to(Input *input, ScriptCopy *copy)
{
	input->copy = copy;
}

static bool
comes_out_as_in_file(const Input *input, int length)
{
	return input->size > 0 && strcmp(input->path, "-") != 0 && !input->is_unicode &&
		   !is_compressed(input->unpacker) &&
		   input->copy->length + length + input->held_return == input->position;
}

bool
input_is_unicode(const Input *input)
{
	return input->is_unicode;
}

/* Returns how many bytes have been read so far, counted after unpacking and before converting. */
int64
input_bytes_read(const Input *input)
{
	return input->position;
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
		stop(input->report, (InputPlace){0}, "\"%s\" %s", input->path,
			 errno == EINVAL
				 ? "ends in the middle of a character, so it is truncated"
				 : "is not in the encoding that it declares; name its encoding with --encoding");
	buffer->len = (int) (out - buffer->data);
	drop_raw(input, (int) (in - input->raw.data));
}

/* Turns each CRLF from "start" on into LF, as the mysql client does, inside strings too. */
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

/* Appends at least "wanted" bytes to the buffer. Returns false if the input ends first. */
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
		if (input->copy != NULL)
			add_to_copy(input->copy, buffer->data + start, buffer->len - start,
						comes_out_as_in_file(input, buffer->len - start));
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
	if (input->unpacker != NULL)
		end_unpacking(input->unpacker);
	close(input->descriptor);
	pg_free(input->raw.data);
	pg_free(input);
}

/* Returns the text of a small file, which the caller frees. */
StringInfoData
read_whole_file(Report *report, const char *path)
{
	Input *input = open_input(report, path, INPUT_TEXT, NULL);
	StringInfoData text;

	initStringInfo(&text);
	while (read_input(input, &text, READ_BYTES))
		continue;
	close_input(input);
	return text;
}
